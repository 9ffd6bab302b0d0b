"""Written by tools/benchmarks/fit_key.py. Change them by running it, not by hand."""

from myoduet.hand._signs import KeySigns, SingleSigns

KEY = KeySigns(
    bias=-30.3,
    third=5.7,
    one_sensor=-2.3,
    band=5.8,
    unfinished=-9.2,
    weakness=-5.7,
    ground=-2.5,
    unrest=-3.8,
    earlier_peak=-1.8,
    between=-3.4,
    after=-4.4,
    unlike_heights=-0.8,
    unlike_patterns=-6.5,
    unlike_lengths=-5.5,
    unlike_pauses=-3.5,
    short=-9.7,
    hurried=-2.3,
    slow_rise=-5.5,
)
SINGLE = SingleSigns(
    bias=-8.6,
    one_sensor=-2.6,
    band=2.9,
    weakness=-0.7,
    weaker_than_grip=-6.0,
    ground=-1.9,
    at_once=-3.1,
    unrest=-1.5,
    after=-3.9,
    wavering=-3.3,
    unlike_pattern=-6.9,
    short=-0.7,
    slow_rise=-0.5,
)

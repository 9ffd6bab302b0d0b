"""Written by tools/benchmarks/fit_key.py. Change them by running it, not by hand."""

from myoduet.hand._signs import KeySigns, SingleSigns

KEY = KeySigns(
    bias=-30.6,
    third=5.8,
    one_sensor=-2.3,
    two_on_a_band=5.0,
    three_on_a_band=4.9,
    unfinished=-9.6,
    weakness=-5.3,
    ground=-3.0,
    unrest=-3.4,
    earlier_peak=-2.1,
    between=-3.2,
    after=-4.4,
    unlike_heights=-0.5,
    unlike_patterns=-10.9,
    unlike_lengths=-5.8,
    unlike_pauses=-4.3,
    short=-9.1,
    hurried=-3.7,
    slow_rise=-0.9,
)
SINGLE = SingleSigns(
    bias=-8.5,
    one_sensor=-2.6,
    band=3.3,
    weakness=-0.8,
    weaker_than_grip=-6.3,
    ground=-1.6,
    at_once=-3.4,
    unrest=-1.6,
    after=-4.1,
    wavering=-2.8,
    unlike_pattern=-7.9,
    short=-0.0,
    slow_rise=-0.3,
)

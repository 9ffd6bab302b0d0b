"""Written by tools/benchmarks/fit_key.py. Change them by running it, not by hand."""

from myoduet.hand._signs import KeySigns, SingleSigns

KEY = KeySigns(
    bias=-32.5,
    third=6.2,
    one_sensor=-2.7,
    two_on_a_band=5.2,
    three_on_a_band=4.6,
    weakness=-5.4,
    ground=-3.3,
    unrest=-3.3,
    earlier_peak=-2.3,
    between=-3.2,
    after=-5.2,
    unlike_heights=-0.3,
    unlike_patterns=-12.2,
    unlike_lengths=-6.8,
    unlike_pauses=-4.6,
    short=-9.5,
    hurried=-3.9,
    slow_rise=-0.1,
)
SINGLE = SingleSigns(
    bias=-8.8,
    one_sensor=-2.7,
    band=2.7,
    weakness=-0.7,
    weaker_than_grip=-6.5,
    ground=-1.7,
    at_once=-3.5,
    unrest=-1.6,
    after=-4.2,
    wavering=-2.7,
    unlike_pattern=-8.8,
    short=-0.1,
    slow_rise=-0.5,
)

"""Written by tools/benchmarks/fit_key.py. Change them by running it, not by hand."""

from myoduet.hand._signs import KeySigns, SingleSigns

KEY = KeySigns(
    bias=-31.7,
    third=5.9,
    one_sensor=-2.5,
    two_on_a_band=5.9,
    three_on_a_band=6.1,
    weakness=-5.3,
    ground=-3.0,
    unrest=-3.4,
    earlier_peak=-2.3,
    between=-3.1,
    after=-5.2,
    unlike_heights=-0.6,
    unlike_patterns=-11.0,
    unlike_lengths=-6.5,
    unlike_pauses=-4.3,
    short=-9.2,
    hurried=-3.9,
    slow_rise=-0.2,
    unnamed_on_a_band=-1.6,
    strange_on_a_band=-4.2,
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

"""Written by tools/benchmarks/fit_key.py. Change them by running it, not by hand."""

from myoduet.hand._signs import KeySigns, SingleSigns

KEY = KeySigns(
    bias=-28.2,
    third=5.4,
    one_sensor=-2.4,
    band=6.3,
    weakness=-5.3,
    ground=-2.8,
    unrest=-2.8,
    earlier_peak=-1.9,
    between=-3.0,
    after=-5.0,
    unlike_heights=-0.3,
    unlike_patterns=-7.1,
    unlike_lengths=-5.9,
    unlike_pauses=-3.5,
    short=-8.9,
    hurried=-3.0,
    slow_rise=-3.5,
)
SINGLE = SingleSigns(
    bias=-6.6,
    one_sensor=-1.9,
    band=2.4,
    weakness=-1.0,
    weaker_than_grip=-5.1,
    ground=-1.2,
    earlier_peak=1.6,
    unrest=-3.2,
    after=-3.2,
    wavering=-2.4,
    unlike_pattern=-7.2,
    uncommanded=-0.3,
    short=-1.1,
    slow_rise=-0.8,
)

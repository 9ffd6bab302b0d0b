"""Written by tools/benchmarks/fit_key.py. Change them by running it, not by hand."""

from myoduet.hand._signs import KeySigns, SingleSigns

KEY = KeySigns(
    bias=-25.3,
    third=5.9,
    one_sensor=-2.3,
    band=1.0,
    weakness=-2.4,
    ground=-4.0,
    unrest=-1.7,
    earlier_peak=-2.2,
    between=-2.9,
    after=-4.2,
    unlike_heights=-2.2,
    unlike_patterns=-4.6,
    unlike_lengths=-3.0,
    unlike_pauses=-3.0,
    short=-6.2,
    hurried=-3.9,
    slow_rise=-5.3,
)
SINGLE = SingleSigns(-10, -1.8, 2, -4, -2, -1, -1, -3, -2, -4, -1, -1, -3, -1)

"""What can be chosen, by name."""

from dataclasses import asdict, dataclass

from myoduet.errors import MyoduetError

CHOICES = {
    "matcher": (
        *("fingerprint", "peaks", "peaks-mel", "mfcc", "fuzzy", "efunn"),
        *("gmm", "hmm", "dtw", "mlp", "lda", "svm"),
    ),
    "fusion": ("geomean", "agree", "tiebreak", "shortlist", "sum", "blend", "adaptive", "cnn", "fingerprint"),
    "cnn_input": ("bands", "raw", "spectrogram", "mfcc"),
    "span": ("window", "whole", "early"),
}
"""The default comes first."""
GESTURES, DIRECT, ONE_MUSCLE = "gestures", "direct", "one-muscle"
CONTROLS = ("elbow", DIRECT, ONE_MUSCLE)
"""Those that need no trained recogniser."""
HAND_CONTROLS = (GESTURES, DIRECT, ONE_MUSCLE)
"""Those that a calibration chooses from."""
BEST = "best"
NOT_WITH_EVERYDAY = "--everyday works with the default methods, direct control and one-muscle control only"
MATCHER_ALONE = "fingerprint"
"""Decisions call the second recogniser `fingerprint` whichever matcher it is, and so does fusion."""


def canonical(part: str, name: str) -> str:
    """The listed spelling of a choice."""
    name = name.strip().lower()
    if (part, name) == ("fusion", "matcher"):
        return MATCHER_ALONE
    if name not in CHOICES[part]:
        raise MyoduetError(
            f"there is no {part.replace('_', ' ')} {name!r}; choose from {', '.join(CHOICES[part])}"
        )
    return name


@dataclass(frozen=True)
class Method:
    matcher: str = CHOICES["matcher"][0]
    fusion: str = CHOICES["fusion"][0]
    cnn_input: str = CHOICES["cnn_input"][0]
    span: str = CHOICES["span"][0]

    def __post_init__(self) -> None:
        for part, name in asdict(self).items():
            object.__setattr__(self, part, canonical(part, name))

    @property
    def stretched(self) -> bool:
        return self.span != "window"

    @property
    def default_cnn(self) -> bool:
        return self.cnn_input == Method.cnn_input and not self.stretched

    @property
    def default_matcher(self) -> bool:
        return self.matcher == Method.matcher and not self.stretched

    def flags(self) -> str:
        """The options of `myoduet train` that choose it; empty for the default."""
        changed = {part: name for part, name in asdict(self).items() if name != CHOICES[part][0]}
        return " ".join(f"--{part.replace('_', '-')} {name}" for part, name in changed.items())

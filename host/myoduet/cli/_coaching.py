"""What a terminal draws beside the cues: the arm's position, and how well the sensors are placed."""

from typing import Any

from myoduet.decision import REST
from myoduet.methods.choices import ONE_MUSCLE

_State = dict[str, Any]

_BAR_CELLS = 16
_BLOCKS = " .:|#"
# Seen from the side, facing right.
_ARMS = {
    "front": ("  O    ", "  |\\__o", " / \\   "),
    "down": ("  O    ", "  |\\   ", " / \\o  "),
    "up": ("  O  /o", "  |_/  ", " / \\   "),
    "out": ("  O____o", "  |    ", " / \\   "),
}


def arm_picture(position: _State) -> str:
    top, middle, bottom = _ARMS.get(position["name"], ("",) * 3)
    return f"{top}\n{middle:<11}Arm position: {position['words']}\n{bottom}"


def effort_bar(bar: _State | None) -> str:
    """The range that is asked for lies between the brackets."""
    if not bar:
        return ""
    cells = _cells(bar["level"])
    low, high = (round(_BAR_CELLS * end) for end in bar["asked"])
    return f"{cells[:low]}[{cells[low:high]}]{cells[high:]}  "


def key_words(control: str | None) -> str:
    return f"pause, then {'contract' if control == ONE_MUSCLE else 'open'} briefly twice"


def made_by(gesture: str, movements: _State) -> str:
    return f"{movements[gesture]} for {gesture}" if movements.get(gesture, gesture) != gesture else gesture


def cue_words(cue: str, movements: _State) -> str:
    return "relax" if cue == REST else f"NOW {made_by(cue, movements)}"


def placing_line(placing: _State) -> tuple[str, str]:
    """The cue; then how good the place is, and each sensor's level in each contraction."""
    cells, mark = _cells(placing["quality"]), round(_BAR_CELLS * placing["good_from"])
    levels = (
        f"{each['gesture']} [{''.join(_BLOCKS[round(4 * level)] for level in each['levels'])}]"
        for each in placing["contractions"]
    )
    cue = cue_words(placing["cue"], placing["movements"])
    return cue, f"{cells[:mark]}|{cells[mark:]}  {' '.join(levels)}"


def _cells(share: float) -> str:
    return ("#" * round(_BAR_CELLS * share)).ljust(_BAR_CELLS, ".")

"""The two tables that version 2 adds to a hand profile: [keep_hold] and [grips]."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from myoduet.decision import REST
from myoduet.recordings.labels import gesture_key
from myoduet.toml_tables import Table

_Pose = Mapping[str, float]


@dataclass(frozen=True)
class KeepHoldRule:
    on: bool | None = None
    """None, which is off, until the profile's owner has chosen."""
    above: float = 0.4
    """The hand is closed while a gripping joint is bent further than this."""
    latch_after_s: float = 6.0
    """From the end of the gesture that closed it."""
    firm: float = 0.5
    """Higher asks for a stronger single open. At 1, only the key lets go."""
    muscle_lock: bool = True


@dataclass(frozen=True)
class GripList:
    gesture: str = "fist"
    """The closing gesture. Its own pose is the first grip of the list."""
    others: tuple[str, ...] = ()
    open_forms: Mapping[str, _Pose] = field(default_factory=dict)
    next_gesture: str = "cocontraction"
    hold_open_s: float = 0.0
    """0: holding the hand open does not step."""


def keep_hold_rule(table: Table, release_pose: _Pose, gripping: Collection[str]) -> KeepHoldRule:
    usual = KeepHoldRule()
    on = table.flag("on", False)
    rule = KeepHoldRule(
        on=on if "on" in table.keys else None,
        above=table.number("above", 0.1, 0.9, usual.above),
        latch_after_s=table.number("latch_after_s", 0, 3600, usual.latch_after_s),
        firm=table.number("firm", 0, 1, usual.firm),
        muscle_lock=table.flag("muscle_lock", usual.muscle_lock),
    )
    table.refuse_unknown_keys()
    for joint in gripping:
        if on and release_pose[joint] > rule.above:
            table.refuse(
                "above",
                f"is {rule.above:g} and the release pose leaves {joint} at {release_pose[joint]:g}, "
                "so the hand would never count as open; raise it, or open that pose further",
            )
    return rule


def grip_list(table: Table, poses: Mapping[str, _Pose], gripping: Collection[str]) -> GripList:
    usual, others, forms = GripList(), table.texts("others"), table.table("open_forms")
    for name in others:
        if not set(poses.get(name, ())) & set(gripping):
            table.refuse("others", f"names {name!r}, which is no pose of the fingers; use one from [poses]")
    open_forms = {}
    for name in forms.keys:
        form = forms.table(name)
        if name not in poses:
            forms.refuse(name, "is not a pose; remove it, or add it to [poses]")
        open_forms[name] = {joint: form.number(joint, 0, 1, 0) for joint in gripping}
        form.refuse_unknown_keys()
    grips = GripList(
        gesture=table.text("gesture", usual.gesture),
        others=others,
        open_forms=open_forms,
        next_gesture=table.text("next_gesture", usual.next_gesture),
        hold_open_s=table.number("hold_open_s", 0, 10, usual.hold_open_s),
    )
    table.refuse_unknown_keys()
    if gesture_key(grips.next_gesture) in (REST, gesture_key(grips.gesture)):
        table.refuse("next_gesture", f'is {grips.next_gesture!r}; give a gesture that is free, or ""')
    return grips

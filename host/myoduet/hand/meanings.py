"""What each gesture means on one hand, with its current grip."""

from typing import NamedTuple

from myoduet.decision import REST
from myoduet.hand.keep_hold import Grasp
from myoduet.hand.profile import HandProfile, Pose

_FORM_SHARE = 0.35  # a grip with no open form of its own is shown closed this far


class Meaning(NamedTuple):
    poses: list[Pose]
    """One for each part. The current grip comes first, so that the other part has the last word."""
    opens: bool
    """A pair never does: a turn of the wrist is too easily read as a turn with an open."""
    bends: bool
    steps: bool
    """To the next grip."""


class Meanings(dict[str, Meaning]):
    """By gesture. Each is worked out once, since several are needed at every decision."""

    def __init__(self, profile: HandProfile, grip: str | None) -> None:
        self.grips = profile.grip_names
        self.grip = grip if grip in self.grips else next(iter(self.grips), None)
        """The pose that the closing gesture means. None if the profile has no list of grips."""
        self._profile, self._grasp = profile, Grasp(profile, (), {})

    def __missing__(self, gesture: str) -> Meaning:
        profile, steps = self._profile, self._profile.steps_grips(gesture)
        parts = profile.parts_of(gesture) if gesture != REST and profile.pose_for(gesture) else ()
        poses: list[Pose] = []
        for part in () if steps else parts:
            if self.grip and profile.is_closing_gesture(part):
                poses.insert(0, profile.poses[self.grip])
            elif pose := profile.pose_for(part):
                poses.append(pose)
        opens = len(parts) == 1 and any(map(self._grasp.opens, poses))
        self[gesture] = Meaning(poses, opens, any(map(self._grasp.bends, poses)), steps)
        return self[gesture]

    @property
    def opening(self) -> Meaning:
        """Of a movement that is like no gesture, where it is taken for an open."""
        return Meaning([self._grasp.of_fingers(dict.fromkeys(self._profile.joints, 0.0))], True, False, False)

    def next_grip(self) -> str:
        return self.grips[(self.grips.index(self.grip) + 1) % len(self.grips)]

    def open_form(self, grip: str) -> Pose:
        profile = self._profile
        fingers = {name: at for name, at in profile.poses[grip].items() if profile.joints[name].grips}
        return profile.grips.open_forms.get(grip) or {name: at * _FORM_SHARE for name, at in fingers.items()}

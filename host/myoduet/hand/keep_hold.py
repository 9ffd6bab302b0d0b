"""Which fingers may hold something, and what a pose would do to it. Positions are in full travels."""

from collections.abc import Collection, Iterable

from myoduet.hand.profile import HandProfile, Pose

# More than a count of the chip, and less than loosens a grip.
SLACK = 0.02
# A release takes a finger to the release pose only if that leaves it no further bent than this.
_RELEASED = 0.3


class Grasp:
    """A finger holds from when it is bent past `above`, or meets an object, until it is *sent* open.

    So neither easing, nor another profile, nor a restart can make the hand forget what it holds.
    """

    def __init__(self, profile: HandProfile, held: Iterable[str], closing_to: Pose) -> None:
        self._profile, self._above = profile, profile.keep_hold.above
        self._fingers = [name for name, joint in profile.joints.items() if joint.grips]
        self.held = self._in_order(set(held))
        self.closing_to = closing_to
        self._sent_open: set[str] = set()

    def send(self, pose: Pose, by_gesture: bool) -> None:
        """The joints have been sent towards `pose`."""
        fingers = self.of_fingers(pose)
        self._sent_open -= fingers.keys()
        self._sent_open |= {name for name, at in fingers.items() if at <= self._above}
        if fingers:
            self.closing_to = pose if by_gesture and self.bends(pose) else {}

    def follow(self, positions: Pose, touching: Collection[str], moving: bool) -> None:
        bent = {name for name in self._fingers if positions[name] > self._above}
        self.held = self._in_order({*self.held} - self._sent_open | bent | {*touching})
        if not moving:
            self._sent_open = set()

    def forget(self, fingers: Iterable[str]) -> None:
        self.held = self._in_order({*self.held} - {*fingers})

    def bends(self, pose: Pose) -> bool:
        return any(at > self._above for at in self.of_fingers(pose).values())

    def opens(self, pose: Pose) -> bool:
        """It moves fingers, and leaves none of them bent."""
        return bool(self.of_fingers(pose)) and not self.bends(pose)

    def is_kept_by(self, pose: Pose, positions: Pose) -> bool:
        """It opens no finger, or it is the grip that the hand is taking, which may straighten some."""
        fingers = self.of_fingers(pose).items()
        tightens = all(at > positions[name] - SLACK for name, at in fingers) and not self.opens(pose)
        return tightens or self.of_fingers(pose) == self.of_fingers(self.closing_to) != {}

    def is_squeeze(self, pose: Pose, positions: Pose, touching: Collection[str]) -> bool:
        """It is the grip that the hand already has, so it leaves nothing to close."""
        left = (at - positions[name] for name, at in self.of_fingers(pose).items() if name not in touching)
        nothing_left = all(-SLACK < way < self._profile.easing.by + SLACK for way in left)
        return nothing_left and self.bends(pose) and self.is_kept_by(pose, positions)

    def released(self, positions: Pose) -> Pose:
        """The release pose, made sure to open every finger and to bend none."""
        pose = self._profile.poses[self._profile.motion.release_pose]
        opened = self.opened({name: pose[name] for name in self._fingers}, positions)
        return {**pose, **{name: at if pose[name] <= _RELEASED else 0.0 for name, at in opened.items()}}

    def opened(self, pose: Pose, positions: Pose) -> Pose:
        """An opening pose, in which no finger bends further, and one that holds while hardly bent lets go."""
        fingers = {name: min(at, positions[name]) for name, at in self.of_fingers(pose).items()}
        hardly_bent = (name for name in fingers if name in self.held and positions[name] <= self._above)
        return {**pose, **fingers, **dict.fromkeys(hardly_bent, 0.0)}

    def of_fingers(self, pose: Pose) -> dict[str, float]:
        return {name: pose[name] for name in self._fingers if name in pose}

    def _in_order(self, names: set[str]) -> tuple[str, ...]:
        return tuple(name for name in self._fingers if name in names)


def can_let_go(profile: HandProfile, gestures: Iterable[str]) -> bool:
    """Whether one of a model's gestures opens this hand. If none does, keeping hold would trap the wearer."""
    singles = (name for name in gestures if len(profile.parts_of(name)) == 1)
    poses = (profile.pose_for(name) or {} for name in singles if not profile.steps_grips(name))
    return any(map(Grasp(profile, (), {}).opens, poses))

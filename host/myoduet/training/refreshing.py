"""Adapting a bundle from about a second of each gesture, and adding or removing gestures."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from myoduet.bundle import Bundle
from myoduet.errors import MyoduetError
from myoduet.recognition import codec
from myoduet.recognition.fingerprint import FingerprintIndex
from myoduet.recordings.labels import gesture_key
from myoduet.recordings.recording import Recording
from myoduet.signal.frontend import FrontEnd
from myoduet.signal.layout import turned
from myoduet.training import prepare
from myoduet.training._everyday import ignoring, with_everyday
from myoduet.training._rest import check_rest
from myoduet.training.assemble import assemble, remembered, typical_windows, with_self_test
from myoduet.training.carry_over import _turn, carried_over
from myoduet.training.examples import Examples, collect
from myoduet.training.levels import level_calibration, usual_log_distances

_STEPS = 400
_LEAST_SECONDS = 0.5
_WIDENING_RANGE = (0.7, 3.0)


def _kept_gestures(bundle: Bundle, remove: Sequence[str]) -> list[int]:
    keys = [gesture_key(name) for name in bundle.gestures]
    for name in remove:
        if gesture_key(name) not in keys[1:]:
            raise MyoduetError(f"cannot remove {name!r}; choose from {', '.join(bundle.gestures[1:])}")
    return [number for number, key in enumerate(keys) if key not in map(gesture_key, remove)]


def _widening(bundle: Bundle, kept: list[int], fresh: Examples, front: FrontEnd) -> float:
    """How much further from its references a gesture may now lie and still count as familiar.

    One take shows that the signal has moved, but not exactly where to. So the allowance goes
    half the way, on a log scale, to the distance between this take and the old references.
    """
    known = fresh.take((fresh.label > 0) & (fresh.label < len(kept)))
    if not len(known):
        return 1.0
    index = FingerprintIndex(codec.decode(bundle.fingerprints, front.layout), front.layout)
    now = usual_log_distances(index.scores(index.distances(known.features))[:, kept], known.label)
    before = np.log(bundle.calibration.familiar)[kept][np.unique(known.label)]
    return float(np.clip(np.exp(np.median(now - before) / 2), *_WIDENING_RANGE))


def refresh(
    bundle: Bundle,
    recording: Recording | None = None,
    *,
    remove: Sequence[str] = (),
    everyday: Sequence[Recording] = (),
) -> Bundle:
    """Adapt a bundle to how the signal looks now, and add or remove gestures.

    Parameters
    ----------
    bundle : Bundle
        Trained with the default methods; for `everyday` alone, a control will do too. It is not changed.
    recording : Recording | None
        Labelled, with at least 0.5 s of each gesture in it. Gestures new to the bundle are
        added, and those missing from the recording are kept.
    remove : sequence of str
        Gestures to drop. One that is also in `recording` is learned afresh from it.
    everyday : sequence of Recording
        Ordinary activity to ignore, as in `train`. It replaces what the bundle ignored before.

    Returns
    -------
    Bundle
        A new one. `heldout` is not measured again, and is empty if the gestures changed.

    Raises
    ------
    MyoduetError
        If the bundle uses other methods, there is nothing to do, the recording does not suit the
        bundle or fails the signal check, or `remove` names an unknown gesture or all of them.
    """
    if bundle.method and (recording is not None or remove):
        raise MyoduetError("only the default methods can be refreshed; train this bundle again instead")
    if recording is None and not remove and not everyday:
        raise MyoduetError("there is nothing to do; give a recording, --everyday, or a gesture to remove")
    if recording is not None or remove:
        bundle = _retrained(bundle, recording, remove)
    return with_everyday(bundle, everyday) if everyday else bundle


def _retrained(bundle: Bundle, recording: Recording | None, remove: Sequence[str]) -> Bundle:
    kept = _kept_gestures(bundle, remove)
    names = tuple(bundle.gestures[number] for number in kept)
    front, random = FrontEnd(bundle.front_end), np.random.default_rng(bundle.refreshes)
    examples = remembered(bundle, [kept.index(g) if g in kept else -1 for g in range(len(bundle.gestures))])
    signal, widening, turn = bundle.self_test_signal, 1.0, 0.0
    if recording is not None:
        prepare.check_labelled(recording)
        recording = bundle.suited(recording)
        recordings = prepare.with_shared_names([prepare.at_rate(recording, bundle.rate)], names)
        names, label = recordings[0].names, recordings[0].label
        assert label is not None
        recorded = np.unique(label[label > 0]).tolist()
        prepare.check_enough(recordings, recorded, _LEAST_SECONDS)
        prepare.check_signals([recording], bundle.rate, bundle.signal)
        check_rest(recordings, bundle.signal, known=bundle.gestures)
        fresh = collect(front, recordings).usable()
        prepare.check_usable(fresh.label, recorded or [0], names)
        widening, turn = _widening(bundle, kept, fresh, front), _turn(examples, fresh, front.layout)
        examples = carried_over(examples, fresh, front.layout, random, takes=bundle.refreshes + 1)
        signal = typical_windows(fresh, recordings, front)
    if len(names) < 2:
        raise MyoduetError("that would leave no gesture but rest; keep at least one")
    old = bundle.calibration
    familiar = [widening * old.familiar[number] for number in kept]
    familiar += [widening * float(np.median(old.familiar[1:]))] * (len(names) - len(kept))
    calibration = replace(old, familiar=tuple(familiar), **level_calibration(examples, front))
    result = assemble(examples, names, front, calibration, _STEPS, random)
    if len(bundle.everyday):
        result = ignoring(result, turned(bundle.everyday, front.layout, turn))
    result = result.with_movements(bundle.movements)
    heldout = bundle.heldout if names == bundle.gestures else {}
    return with_self_test(
        replace(result, channel_names=bundle.channel_names, heldout=heldout, refreshes=bundle.refreshes + 1),
        signal,
    )

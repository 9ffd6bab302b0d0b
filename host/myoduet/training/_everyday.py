"""From a minute of ordinary activity to references of what the hand should ignore."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from myoduet.bundle import Bundle
from myoduet.errors import MyoduetError
from myoduet.methods.choices import DIRECT, NOT_WITH_EVERYDAY, ONE_MUSCLE
from myoduet.recognition import codec
from myoduet.recognition.fingerprint import FingerprintIndex, nearness
from myoduet.recordings.recording import Recording
from myoduet.signal.frontend import FrontEnd
from myoduet.training import prepare
from myoduet.training.examples import measured
from myoduet.training.references import _clusters

_LEAST_SECONDS = 5.0
_MOST_WINDOWS = 6000
_REFERENCES, _FEWEST_WINDOWS_EACH = 12, 6
# A window is blocked if it is nearly as close to the everyday references as to its own gesture's.
_TOO_NEAR, _MOST_BLOCKED = 1.3, 0.15

_log = logging.getLogger(__name__)


def with_everyday(bundle: Bundle, recordings: Sequence[Recording]) -> Bundle:
    """`bundle`, with what it ignores learned anew from `recordings`. Their labels are not used."""
    front, signals = FrontEnd(bundle.front_end), [_signal(recording, bundle) for recording in recordings]
    if bundle.method.get("control") in (DIRECT, ONE_MUSCLE):
        from myoduet.training.methods.controls.everyday import ignoring_everyday

        return ignoring_everyday(bundle, signals)
    if bundle.method:
        raise MyoduetError(NOT_WITH_EVERYDAY)
    index = FingerprintIndex(codec.decode(bundle.fingerprints, front.layout), front.layout)
    features = np.concatenate([_windows(signal, front) for signal in signals])
    features = features[index.scores(index.distances(features)).argmax(axis=1) > 0]  # rest is ignored anyway
    count = min(_REFERENCES, len(features) // _FEWEST_WINDOWS_EACH)
    if not count:
        _log.warning("note: nothing in the everyday movement looks like a gesture")
        return replace(bundle, everyday=np.zeros((0, 0), np.float16))
    cluster = _clusters(index.place(features), count, np.random.default_rng(0))
    references = np.array([features[cluster == number].mean(axis=0) for number in range(cluster.max() + 1)])
    return ignoring(bundle, references)


def ignoring(bundle: Bundle, references: np.ndarray) -> Bundle:
    """`bundle`, ignoring those of `references` that would not keep it from obeying a gesture."""
    layout = FrontEnd(bundle.front_end).layout
    index = FingerprintIndex(codec.decode(bundle.fingerprints, layout), layout)
    windows, label = bundle.memory_features.astype(np.float32), bundle.memory_label
    own = index.scores(index.distances(windows))[np.arange(len(label)), label]
    places = index.place(references.astype(np.float32))
    distances = np.square(index.place(windows)[:, None] - places).sum(axis=2)
    kept, too_like = np.ones(len(references)), []
    for gesture, name in enumerate(bundle.gestures[1:], 1):
        near, limit = distances[label == gesture], own[label == gesture] - np.log(_TOO_NEAR)
        while kept.any() and (blocked := nearness(near, kept) > limit).mean() > _MOST_BLOCKED:
            kept[np.bincount(np.where(kept, near[blocked], np.inf).argmin(axis=1)).argmax()] = 0
            too_like.append(name)
    if too_like:
        names = ", ".join(dict.fromkeys(too_like))
        _log.warning("warning: part of the everyday movement is too like %s to be ignored", names)
    return replace(bundle, everyday=references[kept > 0].astype(np.float16))


def _signal(recording: Recording, bundle: Bundle) -> np.ndarray:
    with prepare.naming(recording):
        recording = bundle.suited(recording)
        if recording.seconds < _LEAST_SECONDS:
            raise MyoduetError(
                f"{recording.seconds:.1f} s of everyday movement is too little; record about a minute"
            )
    prepare.check_signals([recording], bundle.rate, bundle.signal)
    return prepare.at_rate(recording, bundle.rate).emg


def _windows(emg: np.ndarray, front: FrontEnd) -> np.ndarray:
    stride = front.hop * (1 + len(emg) // (front.hop * _MOST_WINDOWS))
    ends = np.arange(front.window, len(emg) + 1, stride)
    return np.concatenate([front.features(*batch) for batch in measured(front, emg, ends)])

"""The Python names that a release's manual showed are still at the paths that it gave."""

import inspect
from pkgutil import resolve_name

import pytest

# A name may have its parameters: in order, and after a * by keyword.
SHOWN = {
    "api": """REST Bundle Conditions Decision Doubt Forearm MyoduetError Pipeline Placement Recording
        check_recording load_bundle read_recording refresh replay score train write_recording""",
    "api:Decision": """sample cnn fingerprint fused command confidence speed hold drifted reference resting
        channels placement readaptations""",
    "api:Placement": "turn finding request",
    "bundle": "load_bundle(path) Bundle.save(self,path) Bundle.describe",
    "errors": "MyoduetError require",
    "evaluation.metrics": "score(decisions,recording)",
    "learning": "refresh(bundle,recording,*,remove)",
    "pipeline": """Pipeline(bundle,caution,*,rate,adapt) Pipeline.push(self,samples,active) Pipeline.reset
        Pipeline.placement replay(recording,bundle,caution,*,adapt)""",
    "placement": "Placement",
    "recordings": "Recording(emg,rate,label,names) read_recording(path) write_recording(path,recording)",
    "signal.check": "check_recording SignalMonitor(channels,rate) SignalMonitor.push",
    "simulation.board": "EmulatedBoard",
    "simulation.forearm": """Forearm(*,channels) Forearm.record(*,repetitions,gestures)
        Forearm.generate(self,gesture,*,seconds)""",
    "training": """train(recordings,*,seed,start_from,progress,everyday)
        refresh(bundle,recording,*,remove,everyday)""",
    # From the examples of a new source, servo driver and matcher.
    "hand.profile": "Driver Joint",
    "hand.servos": "Servos ServosLost",
    "methods.clips": "Clips",
    "methods.measures": "hudgins",
    "methods.scorer": "Scorer.standard flat",
    "methods.stored": "Arrays",
    "runtime.devices.base": "ServoDevice SourceDevice",
    "sources.base": "Block Source SourceLost",
    "training.methods.training_set": "TrainingSet standardised",
}


@pytest.mark.parametrize("owner", SHOWN)
def test_what_a_manual_showed_is_still_there(owner):
    for shown in SHOWN[owner].split():
        name, _, parameters = shown.removesuffix(")").partition("(")
        found = resolve_name(f"myoduet.{owner}{'.' if ':' in owner else ':'}{name}")
        if parameters:
            in_order, _, keywords = (part.replace(",", " ").split() for part in parameters.partition("*"))
            today = list(inspect.signature(found).parameters)
            assert today[: len(in_order)] == in_order and set(keywords) <= set(today), shown

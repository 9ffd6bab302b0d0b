"""Later versions of the hand profile and the saved state. Like a release's, the samples are never edited."""

from dataclasses import astuple
from pathlib import Path

from myoduet.hand.posture import Posture
from myoduet.hand.profile import load_profile
from myoduet.runtime.saved_state import SavedState
from support.hand import INMOOV, Worn

FORMATS = Path(__file__).parent / "formats"


def test_a_version_2_profile_keeps_every_value():
    profile = load_profile(FORMATS / "hand-2.toml")
    assert astuple(profile.keep_hold) == (True, 0.3, 2, 0.4, False)
    assert astuple(profile.grips) == (
        "flexion",
        ("key",),
        {"key": {"thumb": 0, "fingers": 0.9}},
        "radial",
        1.5,
    )
    assert profile.pose_for("flexion+radial") == profile.poses["key"]


def test_a_version_2_profile_keeps_its_power_table():
    assert astuple(load_profile(FORMATS / "hand-2-power.toml").power) == (0x44, 0.01, 8.4, 6.8, 4.5, 0.2)


def test_a_version_2_state_keeps_the_muscle_lock_and_the_grip():
    posture = SavedState(FORMATS / "hand-state-2.json", 0.5).posture
    assert posture == Posture({"thumb": 0.6, "fingers": 0.9}, {}, True, True, "key")


def test_a_version_3_state_is_latched_by_its_positions(tmp_path):
    text = (FORMATS / "hand-state-3.json").read_text().replace("0.25", "0.9")
    (tmp_path / "state.json").write_text(text)
    assert Worn(posture=SavedState(tmp_path / "state.json", 0.5).posture).hand.holding == "latched"


def test_a_version_4_state_keeps_hold_of_a_wide_object():
    posture = SavedState(FORMATS / "hand-state-4.json", 0.5).posture
    assert posture.held == tuple(posture.touching) == tuple(posture.closing_to) == tuple(INMOOV.poses["fist"])
    assert posture.positions["index"] < 0.4 and Worn(posture=posture).hand.posture == posture

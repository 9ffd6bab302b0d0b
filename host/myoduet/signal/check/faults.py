"""The faults that the signal check can name, and what to do about each."""

OK = "ok"
FLAT = "flat"
RAILED = "railed"
CLIPPING = "clipping"
HUM = "hum"
LOOSE = "loose"
FLOATING = "floating"
MOTION = "motion"
REPEATED = "repeated"
RATE = "rate"
FOREIGN = "foreign"
UNJUDGED = "unjudged"

ADVICE = {
    OK: "",
    FLAT: "no signal arrives: check this sensor's power and cable, and that it is wired to this input",
    RAILED: "the input is at a limit, or far above any calibrated gesture: check the sensor's supply and "
    "its reference electrode, and calibrate again if you changed its gain",
    CLIPPING: "strong contractions exceed the input's range: make gestures more gently, "
    "or turn the gain down if the sensor has one",
    HUM: "mains hum drowns the muscle: run on battery, unplug chargers, clean the skin and re-seat "
    "this electrode and the reference",
    LOOSE: "the electrode has poor contact: clean and moisten the skin, tighten the strap and check the plug",
    FLOATING: "this input only repeats the one before it, so its wire is off: check this sensor's "
    "signal wire and plug, or lower the number of channels if it has no sensor",
    MOTION: "the electrode or its cable moves on the skin: tighten the strap and tape the cable down",
    REPEATED: "samples are read more often than the converter makes them: lower the rate, "
    "or speed up the converter",
    RATE: "the true sample rate is far from the declared one: correct the rate setting or pass --rate",
    FOREIGN: "this looks like a tone or knocks, not like a muscle: record the sensor's input and no "
    "microphone, and move away from whatever whines",
    UNJUDGED: "the signal check itself failed on this signal: report it as a bug, with a recording",
}

UNUSABLE = frozenset({FLAT, RAILED, HUM, LOOSE, FLOATING, UNJUDGED})
"""Control must leave such a channel out. The other faults are warnings."""

"""The names under /api/. Each is a method of `Panel`, whose parameters are the keys of the JSON body."""

VERSION = 1
LONGEST_NAME = 60
"""Of a model, in characters."""

QUERIES = ("state", "hand", "models", "usage", "usage_csv", "patterns", "progress")
ACTIONS = (
    *("lock", "unlock", "release", "caution", "sensitivity", "unadapt"),
    *("start", "arm", "resume", "redo", "activate", "stop", "dismiss", "practice", "plugs"),
    *("everyday", "skip", "preview", "leave_out", "movements", "place", "learn", "practise_key"),
    *("setup", "jog", "show", "joint", "pose", "grip", "copy_hand"),
    *("keep_hold", "grip_list", "choose_grip"),
    *("rollback", "use", "rename"),
)

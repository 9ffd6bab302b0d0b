"""The hand's states, and the one table of what leads from each to the next.

An event that the table does not list for a state is ignored there. docs/holding.md draws this table, and a
test compares the two.
"""

from enum import StrEnum, auto


class State(StrEnum):
    OPEN = auto()
    """No finger holds anything."""
    SHAPED = auto()
    """In a grip's open form, whose bent fingers hold nothing."""
    CLOSED = auto()
    """It may hold something, so it takes no grip that would open a finger. One firm open opens it."""
    LATCHED = auto()
    """As closed, and only the key opens it."""
    LETTING_GO = auto()
    """It opens all the way, though the wearer relaxes."""
    SHAPING = auto()
    """On its way to the open form of a grip that the page chose."""
    POSING = auto()
    """Carrying out a jog or a cue."""
    RELEASING = auto()
    LOCKED_BY_MUSCLE = auto()
    LOCKED = auto()
    RELEASING_LOCKED = auto()


class Event(StrEnum):
    # What the fingers and the clock tell:
    HOLD = auto()
    EMPTY = auto()
    FORM = auto()
    """The fingers are bent, but only into a grip's open form."""
    LATCH = auto()
    UNLATCH = auto()
    """The wearer has gripped anew, or a change of profile or model has turned keeping hold off."""
    DONE = auto()
    """The move that the state makes is over, or has been cut short."""
    # What the wearer's muscles do:
    GRIP = auto()
    LET_GO = auto()
    NEXT_GRIP = auto()
    THREE_SQUEEZES = auto()
    THREE_OPENS = auto()
    # What the button, the page and the host do:
    CHOOSE_GRIP = auto()
    JOG = auto()
    RELEASE = auto()
    LOCK = auto()
    UNLOCK = auto()
    RESTART = auto()


OBEYING = (State.OPEN, State.SHAPED, State.CLOSED, State.LATCHED, State.LETTING_GO)
"""The states in which gestures move the hand."""
REQUESTS = (State.SHAPING, State.POSING, State.RELEASING, State.RELEASING_LOCKED)
"""Those whose move needs no signal."""
LOCKS = (State.LOCKED_BY_MUSCLE, State.LOCKED, State.RELEASING_LOCKED)
_FREE = (*OBEYING, State.SHAPING, State.POSING)

# Where it is not known what the fingers hold, the way leads to LATCHED, and EMPTY leads on from there.
_TABLE: tuple[tuple[Event, tuple[State, ...], State], ...] = (
    (Event.HOLD, (State.OPEN,), State.CLOSED),
    (Event.EMPTY, (State.CLOSED, State.LATCHED), State.OPEN),
    (Event.FORM, (State.LATCHED,), State.SHAPED),
    (Event.LATCH, (State.CLOSED,), State.LATCHED),
    (Event.UNLATCH, (State.LATCHED,), State.CLOSED),
    (Event.DONE, (State.LETTING_GO,), State.CLOSED),
    (Event.DONE, (State.SHAPING,), State.SHAPED),
    (Event.DONE, (State.POSING, State.RELEASING), State.LATCHED),
    (Event.DONE, (State.RELEASING_LOCKED,), State.LOCKED),
    (Event.GRIP, (State.SHAPED,), State.OPEN),
    (Event.GRIP, (State.LETTING_GO,), State.CLOSED),
    (Event.LET_GO, (State.SHAPED, State.CLOSED, State.LATCHED), State.LETTING_GO),
    (Event.NEXT_GRIP, (State.OPEN, State.SHAPED), State.SHAPED),
    (Event.THREE_SQUEEZES, (State.CLOSED, State.LATCHED), State.LOCKED_BY_MUSCLE),
    (Event.THREE_OPENS, (State.LOCKED_BY_MUSCLE,), State.LATCHED),
    (Event.CHOOSE_GRIP, (State.OPEN, State.SHAPED, State.SHAPING), State.SHAPING),
    (Event.JOG, _FREE, State.POSING),
    (Event.RELEASE, (*_FREE, State.RELEASING), State.RELEASING),
    (Event.RELEASE, LOCKS, State.RELEASING_LOCKED),
    (Event.LOCK, tuple(State), State.LOCKED),
    (Event.UNLOCK, (State.LOCKED_BY_MUSCLE, State.LOCKED), State.LATCHED),
    (Event.UNLOCK, (State.RELEASING_LOCKED,), State.RELEASING),
    # No move is taken up again, and nobody knows for how long the fingers have been closed.
    (Event.RESTART, (State.CLOSED, State.LETTING_GO, State.POSING, State.RELEASING), State.LATCHED),
    (Event.RESTART, (State.SHAPING,), State.SHAPED),
    (Event.RESTART, (State.RELEASING_LOCKED,), State.LOCKED),
)

TRANSITIONS = {(state, event): to for event, states, to in _TABLE for state in states}

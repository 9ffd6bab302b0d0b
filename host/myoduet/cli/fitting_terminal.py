"""A fitting session in a terminal. It shows the same state as the page, and asks for the same actions."""

import argparse
import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

from myoduet.cli import _practice
from myoduet.cli._coaching import arm_picture, effort_bar, key_words, made_by, placing_line
from myoduet.decision import REST
from myoduet.errors import MyoduetError

if TYPE_CHECKING:
    from myoduet.cli.fitting_host import Ask

State = dict[str, Any]

_POLL_S = 0.05
_SENSORS_S, _TAKE_OVER_S = 10.0, 15.0
_EVERYDAY_TASK = (
    "For a minute, move as on any day: walk, type, use a phone, reach for things. Make none of the gestures."
)


def add_session_options(parser: argparse.ArgumentParser) -> argparse._MutuallyExclusiveGroup:
    """Returns the group of flags that choose what to do."""
    add = parser.add_argument
    add(
        "--gestures",
        metavar="A,B,...",
        help="by default the model's, or as many usual ones as the sensors can carry",
    )
    add(
        "--movements",
        metavar="A=B,...",
        help="make gesture A with the movement B: fist=flexion,open=extension",
    )
    add("--repetitions", type=int, metavar="N", help="how often each gesture is made (3)")
    add("--guided-by-hand", action="store_true", help="the hand shows the cues; the board's button starts it")
    add("--now", action="store_true", help="with --guided-by-hand: do not wait for the button")
    instead = parser.add_mutually_exclusive_group()
    instead.add_argument("--resume", action="store_true", help="go on with a session that was cut short")
    instead.add_argument("--redo", metavar="GESTURE", help="make one gesture of the latest session again")
    return instead


def check_session_options(args: argparse.Namespace) -> None:
    if args.resume or args.redo is not None:
        if args.gestures or args.repetitions or read_movements(args):
            raise MyoduetError("a session keeps its gestures and repetitions; leave those flags out")
        if args.guided_by_hand and not args.now:
            raise MyoduetError("the button only starts new sessions; empty the hand and add --now")
    read_movements(args)
    if args.now and not args.guided_by_hand:
        raise MyoduetError("--now goes with --guided-by-hand; add that, or leave it out")


def read_movements(args: argparse.Namespace) -> dict[str, str] | None:
    if (given := getattr(args, "movements", None)) is None:
        return None
    pairs = [each.partition("=") for each in given.split(",")]
    if not all(gesture.strip() and movement.strip() for gesture, _, movement in pairs):
        raise MyoduetError("--movements takes GESTURE=MOVEMENT, such as fist=flexion,open=extension")
    return {gesture.strip(): movement.strip() for gesture, _, movement in pairs}


class Terminal:
    def __init__(self, ask: "Ask") -> None:
        self.ask = ask
        self._animated = sys.stdout.isatty()
        self._shown: str | None = None
        self._warned: set[str] = set()
        self._phase: str | None = None
        self._position: State | None = None

    def begin(self, kind: str, args: argparse.Namespace, **more: Any) -> None:
        """`more` goes into a new session's plan."""
        self.wait_for_sensors()
        if args.resume and (self.ask("state", {})["session"] or {}).get("phase") == "review":
            return
        if args.resume or args.redo is not None:
            which = {} if args.resume else {"gesture": args.redo}
            self.ask("resume" if args.resume else "redo", which | {"guided": args.guided_by_hand})
            return
        gestures = None if args.gestures is None else args.gestures.split(",")
        plan = {"kind": kind, "gestures": gestures, "repetitions": args.repetitions}
        more["movements"] = read_movements(args)
        plan |= {key: value for key, value in more.items() if value}  # an older host knows none of them
        if gestures and kind == "calibration":
            for warning in self.ask("preview", {"gestures": gestures}).get("warnings", ()):
                self.say(f"warning: {warning}")
        if not args.guided_by_hand or args.now:
            self.ask("start", plan | {"guided": args.guided_by_hand})
            return
        before = (self.ask("state", {})["session"] or {}).get("number", 0)
        self.ask("arm", plan)
        self.say(
            "Empty the hand. Hold the board's button for five seconds, let go, and copy what the hand does. "
            "When its fingers drum briefly, move the arm to the next position."
        )
        self._until(lambda state: (state["session"] or {}).get("number", 0) > before)

    def follow(self) -> State:
        """Show the cues until the session is done or wants a decision."""
        while True:
            with self._stopping_on_interrupt():
                session = self._until(self._show_session)["session"]
            if session is None:
                raise MyoduetError("the session was discarded on the fitting page; start again")
            if session["phase"] != "paused":
                return dict(session)
            saved = f"{session['takes_done']} of {session['takes']} takes are saved"
            if not session["takes"]:
                if self.question(f"Paused: {session['problem']}.\nEnter starts again, n stops: ") != "":
                    raise MyoduetError(session["problem"])
            elif self.question(f"Paused: {session['problem']}. {saved}.\nEnter resumes, n stops: ") != "":
                raise MyoduetError(
                    f"{session['problem']}; {saved}" + ", so use --resume" * bool(session["takes_done"])
                )
            self.ask("resume", {"guided": session["guided"]})

    def practise(self, repetitions: int | None, test: str = "motion") -> State:
        self.wait_for_sensors()
        rounds = {} if repetitions is None else {"repetitions": repetitions}
        self.ask("practice", rounds | ({"test": test} if test == "target" else {}))
        if test == "target":
            self.say(_practice.TARGET_HELP)
        with self._stopping_on_interrupt():
            return dict(self._until(self._show_practice)["practice"])

    def practise_key(self) -> str | None:
        """Gives what went wrong, if anything."""

        def is_over(state: State) -> bool:
            practice = state["key_practice"]
            if practice["waiting"]:
                dots, left_s = ("@" * state["key_heard"]).ljust(2, "o"), math.ceil(practice["left_s"])
                self._show(
                    f"NOW {key_words(state['model']['control'])}", f"{dots}  opens by itself in {left_s} s"
                )
            return not practice["busy"]

        try:
            self.ask("practise_key", {})
            return self._until(is_over)["key_practice"]["problem"]
        except MyoduetError as error:
            return str(error)
        except KeyboardInterrupt:
            self.ask("stop", {})
            return "it was stopped"

    def place_sensors(self, movements: dict[str, str] | None) -> None:
        self.wait_for_sensors()
        self.ask("place", {"movements": movements})
        self.say("Follow the cues, and move the sensors until the bar passes its mark. Ctrl-C ends this.")
        advice = None
        try:
            while placing := self.ask("state", {})["placing"]:
                if placing["cue"] == REST and placing["advice"] not in (None, advice):
                    advice = placing["advice"]
                    self.say(f"{advice[0].upper()}{advice[1:]}.")
                self._show(*placing_line(placing))
                time.sleep(_POLL_S)
        except KeyboardInterrupt:
            self.ask("stop", {})
        self._end_line()

    def check_plugs(self, guided: bool) -> None:
        self.wait_for_sensors()
        self.ask("plugs", {"guided": guided})
        self.say(f"Relax for two seconds, then make {self.ask('state', {})['plugs']['gesture']} and hold it.")
        with self._stopping_on_interrupt():
            found = self._until(lambda state: not state["plugs"]["busy"])["plugs"]
        if found["problem"]:
            raise MyoduetError(found["problem"])
        self._until(
            lambda state: "exchanged" in (state["adaptation"] or "") or found["result"] == "right", 2.0
        )
        right = found["result"] == "right"
        self.say(
            "The plugs are as at calibration." if right else "The plugs are exchanged; the hand follows that."
        )

    def wait_for_sensors(self) -> None:
        state = self._until(lambda state: state["traces"], _SENSORS_S)
        if not state["traces"]:
            raise MyoduetError(
                state["link_problem"] or "the sensors send nothing; check their cable and power"
            )

    def wait_for_model(self, sha256: str) -> bool:
        def failed(state: State) -> bool:
            return sha256[:12] in (state["model_problem"] or "")

        state = self._until(lambda state: state["model_sha256"] == sha256 or failed(state), _TAKE_OVER_S)
        if failed(state):
            raise MyoduetError(f"{state['model_problem']}; calibrate again")
        return bool(state["model_sha256"] == sha256)

    def question(self, prompt: str) -> str | None:
        """None when there is nobody to ask."""
        if not (sys.stdin and sys.stdin.isatty()):
            return None
        self._end_line()
        try:
            return input(prompt).strip()
        except EOFError:
            return "n"

    def say(self, text: str) -> None:
        self._end_line()
        print(text, flush=True)

    def _end_line(self) -> None:
        if self._animated and self._shown:
            print("\r\x1b[K", end="")
        self._shown = None

    def _show(self, text: str, changing: str = "") -> None:
        """A terminal gets one line that is kept up to date; a pipe gets a line for each new `text`."""
        if self._animated:
            print(f"\r{text}  {changing}\x1b[K", end="", flush=True)
        elif text != self._shown:
            print(text, flush=True)
        self._shown = text

    def _show_session(self, state: State) -> bool:
        session = state["session"]
        if not session:
            return True
        unposed = [f"{name} has no pose, so it will move nothing" for name in session.get("unposed", ())]
        for warning in (*unposed, *session.get("warnings", ())):
            if warning not in self._warned:
                self._warned.add(warning)
                self.say(f"warning: {warning}")
        before, self._phase = self._phase, session["phase"]
        if before == "everyday" != self._phase:
            self.say("\a" * self._animated + "The everyday movement is over.")
        if self._phase == "everyday":
            self._show_minute(session, begins=before != "everyday")
        elif cue := session["cue"]:
            where = f"take {session['takes_done'] + 1} of {session['takes']}"
            clock = (
                f"{math.ceil(cue['left_s'])}  [{'signal check' if session['phase'] == 'checking' else where}]"
            )
            if (position := cue.get("position")) and position != self._position:
                self._position = position
                self.say(arm_picture(position))
            movements = session.get("movements", {})
            if cue["gesture"] != REST:
                self._show(
                    f"NOW {made_by(cue['gesture'], movements)} ({cue['effort']})",
                    effort_bar(cue.get("bar")) + clock,
                )
            else:
                self._show(
                    f"relax; next: {made_by(cue['next'], movements)}" if cue["next"] else "relax", clock
                )
        elif session["phase"] == "training":
            self._show("training", f"{'#' * round(20 * session['progress']):.<20} {session['progress']:.0%}")
        return not session["busy"]

    def _show_minute(self, session: State, begins: bool) -> None:
        if begins:
            self.say(_EVERYDAY_TASK)
            if session["guided"]:
                skip = " To skip it, tap the button twice." * bool(session["takes"])
                self.say(f"The fingers drum when it starts and when it ends.{skip}")
        minute = session["minute"]
        self._show("move about" if minute["moving"] else "get ready", str(math.ceil(minute["left_s"])))

    def _show_practice(self, state: State) -> bool:
        practice = state["practice"]
        if practice["busy"]:
            self._show(*_practice.trial_line(practice, state.get("movements", {})))
        return not practice["busy"]

    def _until(self, done: Callable[[State], Any], seconds: float = math.inf) -> State:
        deadline = time.monotonic() + seconds
        while not done(state := self.ask("state", {})) and time.monotonic() < deadline:
            time.sleep(_POLL_S)
        return state

    @contextmanager
    def _stopping_on_interrupt(self) -> Iterator[None]:
        try:
            yield
        except (KeyboardInterrupt, BrokenPipeError):
            with suppress(MyoduetError):
                self.ask("stop", {})
            print("\nStopped. The finished takes are saved; --resume goes on from them.", file=sys.stderr)
            raise

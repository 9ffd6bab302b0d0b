"""`myoduet calibrate`: record, train and activate a model."""

import argparse
from contextlib import nullcontext
from pathlib import Path

from myoduet.cli import _practice, _review
from myoduet.cli._unused import warn_unused
from myoduet.cli.fitting_terminal import (
    State,
    Terminal,
    add_session_options,
    check_session_options,
    read_movements,
)
from myoduet.cli.output_path import check_output
from myoduet.cli.run import add_settings_options, read_settings
from myoduet.errors import MyoduetError
from myoduet.methods.choices import BEST, HAND_CONTROLS


def configure(parser: argparse.ArgumentParser) -> None:
    instead = add_session_options(parser)
    instead.add_argument(
        "--refresh", action="store_true", help="adapt the active model: 15 s for six gestures"
    )
    instead.add_argument(
        "--practice",
        nargs="?",
        const="motion",
        choices=("motion", "target"),
        help="try the active model in the Motion Test, or in the Target Achievement Control test",
    )
    instead.add_argument(
        "--undo-adaptation", action="store_true", help="forget what the hand has adapted to by itself"
    )
    instead.add_argument(
        "--plugs", action="store_true", help="two sensors: make one gesture, and exchanged plugs are followed"
    )
    instead.add_argument(
        "--place",
        action="store_true",
        help="while you place the sensors, show how well two contractions differ",
    )
    instead.add_argument(
        "--only-everyday", action="store_true", help="teach the active model to ignore everyday movement"
    )
    instead.add_argument("--learn", metavar="A,B,...", help="add or redo these alone, in the active model")
    instead.add_argument("--remove", metavar="A,B,...", help="take these out of the active model")
    parser.add_argument(
        "--everyday",
        action=argparse.BooleanOptionalAction,
        help="end with a minute of everyday movement, for the hand to ignore; by default it is offered",
    )
    parser.add_argument(
        "--control",
        choices=(BEST, *HAND_CONTROLS),
        help="calibrate for this one; best takes the one that is recommended",
    )
    parser.add_argument(
        "--and-learn", action="store_true", help="with --practice: learn from the Motion Test, if that helps"
    )
    parser.add_argument("--out", type=Path, metavar="M", help="also write the new model here")
    parser.add_argument(
        "--yes", action="store_true", help="activate without asking, unless the model is poor"
    )
    add_settings_options(parser)


def run(args: argparse.Namespace) -> None:
    from myoduet.cli.fitting_host import own_host, running_host
    from myoduet.fitting.plan import CALIBRATION, CHANGE, EVERYDAY, REFRESH
    from myoduet.runtime.devices.base import servo_device

    check_session_options(args)
    # A program may bring its own `args`.
    plugs, place, control, learn = (
        getattr(args, flag, None) for flag in ("plugs", "place", "control", "and_learn")
    )
    if learn and (args.practice != "motion" or args.repetitions == 1):
        raise MyoduetError("--and-learn needs a Motion Test of two rounds or more; give --practice")
    if control and (args.practice or args.undo_adaptation or plugs or place):
        raise MyoduetError("--control goes with a calibration; leave it out")
    if args.practice and (args.gestures or args.guided_by_hand or args.out):
        raise MyoduetError("--practice makes no model; leave out --gestures, --guided-by-hand and --out")
    if args.everyday and (args.practice or args.undo_adaptation or args.resume or args.redo is not None):
        raise MyoduetError(
            "--everyday goes with a new calibration or refresh; use --only-everyday afterwards"
        )
    changes = args.learn is not None or args.remove is not None
    if changes and args.gestures:
        raise MyoduetError("--learn and --remove name their own gestures; leave out --gestures")
    if args.remove is not None and args.guided_by_hand:
        raise MyoduetError("--remove records nothing; leave out --guided-by-hand")
    if args.undo_adaptation:
        unused = ("gestures", "repetitions", "guided_by_hand", "out", "yes")
        warn_unused(args, unused, "with --undo-adaptation", guided_by_hand=False, yes=False)
    elif plugs:
        unused = ("gestures", "repetitions", "everyday", "out", "yes")
        warn_unused(args, unused, "with --plugs", yes=False)
    elif place:
        unused = ("gestures", "repetitions", "guided_by_hand", "out", "yes")
        warn_unused(args, (*unused, "everyday"), "with --place", guided_by_hand=False, yes=False)
    elif args.practice:
        warn_unused(args, ["yes"], "with --practice", yes=False)
    elif args.only_everyday or args.remove is not None:
        warn_unused(args, ["repetitions"], "where no gesture is recorded")
    args.gestures = args.learn if changes else args.gestures
    if args.out:
        check_output(args.out, [])
    settings = read_settings(args)
    running = running_host(settings, args)
    if plugs and not (running or settings.models):
        raise MyoduetError("the result must be kept for the hand; start the host first, or give --models DIR")
    if not (running or settings.models or args.out or args.practice or place):
        raise MyoduetError(
            "there is nowhere to put the model; give --models DIR to activate it, or --out FILE"
        )
    # A host of our own runs with no servos, and so would not check this itself.
    if args.gestures and not (running or args.refresh) and servo_device(settings).has_hand:
        profile, names = settings.hand_profile(), [name.strip() for name in args.gestures.split(",")]
        profile.check_pairs(names)
        for name in profile.unposed(filter(None, names)):
            print(f"warning: {name} has no pose, so it will move nothing")
    sessions = args.out.with_name(f"{args.out.stem}-sessions") if args.out and not settings.models else None
    with nullcontext(running) if running else own_host(settings, sessions, args.guided_by_hand) as ask:
        terminal = Terminal(ask)
        if args.undo_adaptation:
            ask("unadapt", {})
            terminal.wait_for_sensors()  # by when the request has been taken
            return terminal.say("The hand starts again from its calibration.")
        if plugs:
            return terminal.check_plugs(args.guided_by_hand)
        if place:
            return terminal.place_sensors(read_movements(args))
        if args.practice:
            _report_practice(terminal, terminal.practise(args.repetitions, args.practice))
            return _offer_lesson(terminal, bool(learn))
        can_activate = not ask("models", {})["fixed"]
        if not (can_activate or args.out):
            raise MyoduetError(
                "the running host has one fixed model; give --out FILE, or run it with --models DIR"
            )
        kind = REFRESH if args.refresh else EVERYDAY if args.only_everyday else CALIBRATION
        kind = CHANGE if changes else kind
        offered_by_hand = args.everyday is None and args.guided_by_hand and kind == CALIBRATION
        remove = None if args.remove is None else args.remove.split(",")
        terminal.begin(
            kind,
            args,
            everyday=args.everyday or offered_by_hand,
            remove=remove,
            control=None if control == BEST else control,
        )
        if args.everyday is False and (terminal.ask("state", {})["session"].get("minute") or {}).get("due"):
            terminal.ask("skip", {})
        session = _review.decide(terminal, args, can_activate)
        if sha256 := session["activated"]:
            in_use = running and terminal.wait_for_model(sha256)
            when = (
                "in use" if in_use else "active from the next rest" if running else "active for myoduet run"
            )
            terminal.say(f"The new model {sha256[:12]} is {when}.")
            if in_use and session["kind"] == CALIBRATION and not (args.yes or session["guided"]):
                _offer_key(terminal)
        terminal.say(f"The recordings are in {session['folder']}.")


def _offer_key(terminal: Terminal) -> None:
    prompt = "To practise letting go, empty the hand and answer y: it closes by itself. Enter skips that: "
    while terminal.ask("state", {}).get("needs_key") and terminal.question(prompt) == "y":
        if not (problem := terminal.practise_key()):
            return terminal.say("You let go.")
        terminal.say(f"Not this time: {problem}.")


def _offer_lesson(terminal: Terminal, wanted: bool) -> None:
    if not wanted and terminal.ask("state", {}).get("can_learn"):
        wanted = terminal.question(
            "Learn from this test, if that makes the hand better? Enter does, n does not: "
        ) in ("", "y")
    if wanted:
        terminal.ask("learn", {})
        _review.report_lesson(terminal, terminal.follow()["lesson"])


def _report_practice(terminal: Terminal, practice: State) -> None:
    terminal.say("\n".join(_practice.results(practice)))
    if practice["problem"]:
        raise MyoduetError(f"the test ended early: {practice['problem']}")

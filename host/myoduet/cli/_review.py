"""The end of a calibration in a terminal: what was found, and what is done about it."""

import argparse
from pathlib import Path

from myoduet.cli._coaching import key_words
from myoduet.cli.fitting_terminal import State, Terminal
from myoduet.errors import MyoduetError
from myoduet.methods.choices import BEST, GESTURES

_Step = tuple[str, State]  # a route and its keys

_OFFER = "A minute of everyday movement teaches the hand what to ignore. To record it first, answer +."
_MOST_CONFUSIONS = 3


def decide(terminal: Terminal, args: argparse.Namespace, can_activate: bool) -> State:
    """Follow the session, with any redos, until its model has been taken or left."""
    from myoduet.bundle import load_bundle
    from myoduet.fitting.folder import SessionFolder

    while True:
        session = terminal.follow()
        folder = SessionFolder(Path(session["folder"]))
        _report(terminal, session)
        step, reviewed = None, session["phase"] == "review"
        if reviewed and not (args.yes or session["guided"]):
            step = _asked(terminal, session, args.everyday is None and session.get("everyday") is False)
        action, arguments = step or _unasked(session, getattr(args, "control", None), folder.bundle)
        if action != "activate":
            terminal.ask(action, arguments)
            if action == "dismiss":
                return session
            continue
        control = arguments.get("control", folder.plan.control)
        if not folder.plan.adapts and terminal.ask("hand", {})["keep_hold"]["on"]:
            terminal.say(f"To let go of what you carry: {key_words(control)}, or three times if need be.")
        if args.out:
            load_bundle(folder.bundle_for(control)).save(args.out)
            terminal.say(f"The model is written to {args.out}.")
        if not reviewed:
            return session
        terminal.ask(*(action, arguments) if can_activate else ("dismiss", {}))
        return terminal.ask("state", {})["session"] or session


def report_lesson(terminal: Terminal, lesson: State) -> None:
    for key, name in (("before", "The model in use"), ("after", "After learning from the other rounds, it")):
        right, wrong = lesson[key]["right"], lesson[key]["wrong"]
        terminal.say(f"{name} got {right} of {lesson['trials']} trials right, with wrong moves in {wrong}.")
    undo = "That is better, so it is kept. myoduet rollback undoes it."
    terminal.say(undo if lesson["better"] else "That is no better, so nothing changes.")


def _report(terminal: Terminal, session: State) -> None:
    if not (review := session["review"]):
        return
    if not review.get("choices") or review["choices"][0]["control"] == GESTURES:
        terminal.say(
            f"The model is {review['verdict']}: {review['accuracy']} % right on signal that it had not seen."
        )
    for each in review["confusions"][:_MOST_CONFUSIONS]:
        terminal.say(
            f"  {each['gesture']} was taken for {each['taken_for']} {each['share']:.0%} of the time."
        )
    for choice in review.get("choices", ()):
        terminal.say(f"{'*' if choice['recommended'] else ' '} {choice['name']}: {choice['figures']}.")
        if choice["recommended"] and choice["cost"]:
            terminal.say(f"    {choice['how']} {choice['cost']}")
    if session["repetitions"] == 1:
        terminal.say("With one repetition the figures flatter: they test on what was just learned.")
    if step := review.get("next"):
        terminal.say(f"{step['why'][0].upper()}{step['why'][1:]}.")


def _asked(terminal: Terminal, session: State, offer: bool) -> _Step | None:
    """None when there is nobody to ask."""
    from myoduet.recordings.labels import gesture_key

    review = session["review"] or {}
    best = review.get("next") or {"action": "activate", "arguments": {}, "label": "Activate"}
    controls = list(dict.fromkeys(each["control"] for each in review.get("choices", ())))
    steps: dict[str, _Step] = {"y": ("activate", {}), "n": ("dismiss", {})}
    steps |= {control: ("activate", {"control": control}) for control in controls}
    steps |= {gesture_key(name): ("redo", {"gesture": name}) for name in session["gestures"]}
    steps[""] = best["action"], best["arguments"]
    others = ["a gesture's name redoes that", "n leaves all as it was"]
    if spare := [
        name
        for name in session["gestures"]
        if review.get("confusions") and name not in review.get("essential", ())
    ]:
        steps |= {gesture_key(f"-{name}"): ("leave_out", {"gesture": name}) for name in spare}
        others.insert(1, "-NAME leaves it out")
    if len(controls) > 1 or best["action"] != "activate":
        others.insert(0, f"{' or '.join(controls)} takes that control")
    prompt = f"Or: {', '.join(others)}.\nEnter: {best['label'].lower()}. "
    if offer and (review.get("usable", True) or best["action"] == "activate"):
        steps["+"], prompt = ("everyday", {}), f"{_OFFER}\n{prompt}"
    while (answer := terminal.question(prompt)) is not None:
        if step := steps.get(gesture_key(answer)):
            return step
    return None


def _unasked(session: State, control: str | None, bundle: Path) -> _Step:
    """Only `--control best` may change what was asked for."""
    review = session["review"] or {}
    choices = [each for each in review.get("choices", ()) if each["reliable"]]
    best = next((each for each in choices if each["recommended"]), None)
    if control == BEST and best and session["phase"] == "review":
        fewer = best["control"] == GESTURES and len(best["gestures"]) < len(session["gestures"])
        return (
            ("leave_out", review["next"]["arguments"])
            if fewer
            else ("activate", {"control": best["control"]})
        )
    if control not in (None, BEST, session.get("control")) and control in (
        each["control"] for each in choices
    ):
        return "activate", {"control": control}
    sound = review.get("usable", review["verdict"] != "poor") if review else not session.get("doubtful")
    if sound and control in (None, BEST, session.get("control")):
        return "activate", {}
    instead = ", take the recommendation with --resume --control best" * bool(best)
    raise MyoduetError(
        f"the new model confuses gestures and is not used; repeat one with --redo GESTURE{instead}, "
        f"or deploy {bundle} as it is"
    )

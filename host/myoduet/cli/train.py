import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from myoduet.cli._everyday import add_everyday_option, load_everyday
from myoduet.cli._flags import add_flags
from myoduet.cli._unused import warn_unused
from myoduet.cli.output_path import check_output
from myoduet.cli.progress import progress_bar
from myoduet.cli.recording_options import (
    add_recording_options,
    add_signal_option,
    add_trust_option,
    load_recordings,
)
from myoduet.errors import MyoduetError
from myoduet.files import Seen
from myoduet.methods.choices import BEST, CHOICES, CONTROLS, DIRECT, NOT_WITH_EVERYDAY, Method

if TYPE_CHECKING:
    from myoduet.bundle import Bundle
    from myoduet.hand.profile import HandProfile
    from myoduet.recordings import Recording

_PARTS = {
    "matcher": "the second recogniser",
    "fusion": "how the two are fused; the last two are either alone",
    "cnn_input": "what the CNN is shown",
    "span": "what is recognised: the latest window, a whole gesture, or its part so far",
}


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("recordings", nargs="+", type=Path, metavar="REC", help="one or more people's")
    add("--out", required=True, type=Path, metavar="M", help="the bundle to write (.myo)")
    add("--from", dest="start_from", type=Path, metavar="BUNDLE", help="start from this model")
    add_everyday_option(parser)
    add_flags(parser, "seed")
    add = parser.add_argument_group("other methods (the first name is the default)").add_argument
    for part, meaning in _PARTS.items():
        names = CHOICES[part]
        add(
            f"--{part.replace('_', '-')}",
            default=names[0],
            metavar="NAME",
            help=f"{meaning}: {', '.join(names)}",
        )
    add(
        "--control",
        choices=(*CONTROLS, BEST),
        help="tune thresholds in place of a recogniser; best tries both ways, and takes the better",
    )
    add("--muscles", metavar="A,B", help="with --control: the labels of the muscles")
    add("--hand", metavar="PROFILE", help="with --control direct or best: the hand that it is for (inmoov)")
    add_signal_option(parser)
    add_trust_option(parser)
    add_recording_options(parser)


def run(args: argparse.Namespace) -> None:
    from myoduet.bundle import load_bundle
    from myoduet.hand.abilities import Abilities
    from myoduet.hand.profile import load_profile
    from myoduet.training import refresh, train

    method = Method(**{part: getattr(args, part) for part in CHOICES})
    if args.control and (method != Method() or args.start_from):
        raise MyoduetError(
            f"--control takes no other method or model; leave out {method.flags() or '--from'}"
        )
    tuned, hand = args.control in CONTROLS, getattr(args, "hand", None)
    if args.muscles and not tuned:
        raise MyoduetError(f"--muscles belongs to --control; give it with one of {', '.join(CONTROLS)}")
    if args.everyday and (args.control == "elbow" or method != Method()):
        raise MyoduetError(NOT_WITH_EVERYDAY)
    warn_unused(args, ["seed"] * tuned, "with --control, where nothing is random", seed=0)
    warn_unused(args, ["hand"] * (args.control not in (DIRECT, BEST)), "without --control direct or best")
    profile = load_profile(hand or "inmoov")
    check_output(args.out, [*args.recordings, *args.everyday])
    out = Seen(args.out)
    start_from = load_bundle(args.start_from) if args.start_from else None
    if start_from and not start_from.cnn:
        raise MyoduetError(f"{args.start_from} has no trained recogniser to start from; leave out --from")
    recordings, everyday = load_recordings(args.recordings, args), load_everyday(args)
    with progress_bar("training") as progress:
        if args.control == BEST:
            bundle = _best(recordings, profile, args, progress)
        elif args.control:
            from myoduet.training.methods import train_control

            muscles = args.muscles.split(",") if args.muscles else ()
            bundle = train_control(
                recordings, args.control, muscles=muscles, warn=_warn, wrist=Abilities.of(profile).wrist
            )
        elif method != Method():
            from myoduet.training.methods import train_method

            bundle = train_method(
                recordings, method, seed=args.seed, start_from=start_from, progress=progress
            )
        else:
            bundle = train(recordings, seed=args.seed, start_from=start_from, progress=progress)
        bundle = refresh(bundle, everyday=everyday) if everyday else bundle
    out.check()
    bundle.save(args.out)
    print(f"{args.out}: {', '.join(bundle.gestures)}")
    if bundle.heldout:
        print(f"held-out accuracy {bundle.heldout['accuracy']} %")
    if not bundle.cnn or method.matcher == "fuzzy":
        print(f"read or edit it with: myoduet rules {args.out}")


def _best(
    recordings: list["Recording"],
    profile: "HandProfile",
    args: argparse.Namespace,
    progress: Callable[[float], None],
) -> "Bundle":
    from myoduet.fitting.next_step import described
    from myoduet.hand.abilities import Abilities
    from myoduet.training import train
    from myoduet.training.choosing import only, try_controls

    abilities = Abilities.of(profile, dict.fromkeys(name for each in recordings for name in each.names[1:]))
    choices = try_controls(recordings, abilities, seed=args.seed, progress=progress)
    for each in described(choices.describe()):
        print(f"{'*' if each['recommended'] else ' '} {each['name']}: {each['figures']}")
        if each["recommended"] and each["cost"]:
            print(f"    {each['how']} {each['cost']}")
    best = choices.recommended
    if not best.reliable:
        _warn("none of them is reliable; move the sensors, or use other movements, and record again")
    return best.bundle or train([only(each, best.gestures) for each in recordings], seed=args.seed)


def _warn(text: str) -> None:
    print("warning:", text, file=sys.stderr)

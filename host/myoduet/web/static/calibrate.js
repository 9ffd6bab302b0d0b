import { act, button } from "./api.js";
import { chooser, showChooser } from "./chooser.js";
import { cueStage } from "./cues.js";
import { $, el, notice, percent, redraw, sentence, setText } from "./dom.js";
import { bandMoved, minuteStage, showMinute } from "./everyday.js";
import { keyOffer, showKeyPractice } from "./key.js";
import { electrodePills } from "./live.js";
import { placingCard, showPlacing } from "./placing.js";
import { redoPicker, reviewed, warnings } from "./review.js";

const STEPS = { checking: "Signal", cueing: "Gestures", everyday: "Everyday", training: "Training", review: "Review" };

const stage = cueStage();
const [bar, remaining, electrodes] = [
  el("progress", { ariaLabel: "Progress" }),
  el("span.muted.small"),
  el(".row.pills"),
];
const trials = ({ right, wrong, recognised }, total) =>
  `${right} of ${total} right, ${wrong} with a wrong move, recognised ${percent(recognised)} of the time`;

function learned({ better, before, after, trials: total }) {
  const undo = async () => (await act("rollback")) && act("dismiss");
  return [
    el(
      ".message",
      el("h2.name", better ? "The hand has learned from it" : "That was no better"),
      el("p", `Before: ${trials(before, total)}.`),
      el("p", `After: ${trials(after, total)}.`),
      el("p.muted", "Each round was tried after learning from the other rounds only.", !better && " Nothing has changed."),
    ),
    el(".row.end", better && el("button", { onclick: undo }, "Undo"), button("button.primary", "Close", "dismiss")),
  ];
}

function finished(session, state) {
  if (session.lesson) return learned(session.lesson);
  const inUse = state.model_sha256 === session.activated;
  const failed = state.model_problem?.includes(session.activated?.slice(0, 12));
  const [heading, detail] = !session.activated
    ? ["Recording saved", session.folder]
    : inUse
      ? ["The new model is in use", "You can go back to the one before it under Settings."]
      : failed
        ? ["The new model failed", sentence(state.model_problem)]
        : ["The new model is not in use yet", "It takes over when you relax the arm."];
  const practise = async () => (await act("dismiss")) && (location.hash = "practise");
  const practised = state.key_practice && !state.key_practice.problem;
  const key = inUse && session.kind === "calibration" && !practised && keyOffer(".inset", state);
  return [
    el(key ? ".message.minute" : ".message", el("h2.name", heading), el("p.muted", detail)),
    key,
    el(
      ".row.end",
      button("button", "Close", "dismiss"),
      session.activated && el(key ? "button" : "button.primary", { onclick: practise }, "Try it out"),
    ),
  ];
}

function body(session, state) {
  const progress = el(".row.tight", el(".grow.stack.snug", bar, remaining), button("button", "Stop", "stop"));
  const recorded = session.takes > 0 && session.takes_done === session.takes;
  const skip = async () => (await act("skip")) && act("resume");
  switch (session.phase) {
    case "checking":
      return [stage.element, progress, electrodes];
    case "cueing":
      return [stage.element, progress];
    case "everyday":
      return [
        minuteStage(),
        el(".row.end", session.takes ? button("button", "Skip it", "skip") : button("button", "Stop", "dismiss")),
      ];
    case "training":
      return [
        el(".message", el("h2.name", "Training"), el("p.muted", "You can relax. Your recordings are saved.")),
        progress,
      ];
    case "paused":
      return [
        el(
          ".message",
          el("h2.name", "Paused"),
          session.takes > 0 && el("p.muted", `${session.takes_done} of ${session.takes} takes are saved.`),
        ),
        notice("warn", `${sentence(session.problem ?? "")}.`),
        electrodes,
        el(
          ".row.spread",
          recorded ? redoPicker(session) : el("span"),
          el(
            ".row",
            button("button", "Start over", "dismiss"),
            recorded && session.minute.due && el("button", { onclick: skip }, "Skip everyday movement"),
            button("button.primary", "Resume", "resume"),
          ),
        ),
      ];
    case "review":
      return reviewed(session);
    default:
      return finished(session, state);
  }
}

function steps(session) {
  const { kind, phase, takes, takes_done } = session;
  const cued = takes > 0 && kind !== "practice";
  const has = { checking: cued, cueing: cued, everyday: session.everyday, training: kind !== "recording" };
  const phases = Object.keys(STEPS).filter((each) => has[each] ?? kind === "calibration");
  const next = takes_done < takes ? (takes_done ? "cueing" : "checking") : session.minute.due ? "everyday" : "training";
  const at = phase === "done" ? phases.length : phases.indexOf(phase === "paused" ? next : phase);
  return el(
    "ol.steps",
    phases.map((each, step) => el(step < at ? "li.past" : step === at ? "li.now" : "li", STEPS[each])),
  );
}

export function showCalibration(state, hand) {
  const { session, placing } = state;
  if (!placing && showKeyPractice(state)) return;
  if (placing) {
    redraw($("calibrate-view"), "placing", () => el(".medium", placingCard()));
    return showPlacing(placing, hand);
  }
  const key = session
    ? [
        session.number,
        session.phase,
        session.problem,
        session.warnings,
        session.minute.due,
        session.unposed,
        session.busy,
        session.phase === "done" && [state.model_sha256, state.model_problem, state.needs_key],
      ]
    : [state.model?.can_refresh, state.model?.control, state.needs_key, bandMoved(state)];
  redraw($("calibrate-view"), key, () =>
    el(
      ".medium.stack",
      session ? el(".card.stack", steps(session), body(session, state)) : chooser(state),
      session && session.phase !== "review" && warnings(session),
    ),
  );
  if (!session) return showChooser(state, hand);
  if (session.phase === "everyday") return showMinute(session.minute);
  redraw(electrodes, state.electrodes, () => electrodePills(state.electrodes));
  if (session.cue) {
    stage.show({ ...session.cue, seconds: session.cue.left_s }, hand, session.movements);
    bar.value = session.takes_done / session.takes;
    const where =
      session.phase === "checking"
        ? "Checking the electrodes"
        : `Take ${session.takes_done + 1} of ${session.takes}`;
    setText(remaining, `${where} · ${Math.ceil(session.left_s)} s left`);
  } else {
    bar.value = session.progress ?? 0;
    setText(remaining, percent(session.progress ?? 0));
  }
}

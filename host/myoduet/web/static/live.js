import { adaptation } from "./adaptation.js";
import { act } from "./api.js";
import { $, el, notice, redraw, sentence, setText, title } from "./dom.js";
import { drawFigure, servoPose } from "./figure.js";
import { gripButtons, keepHoldOffer } from "./grasp.js";
import { showKey } from "./key.js";
import { prefer, preferred } from "./preferences.js";

const bytes = (text) => Int8Array.from(atob(text), (letter) => letter.charCodeAt(0));

$("opinions").open = preferred("details");
$("opinions").ontoggle = (event) => prefer("details", event.target.open);

export const movesNothing = (gestures) =>
  gestures.length > 0 &&
  notice(
    "warn",
    el("strong", `${gestures.map(title).join(", ")} will move nothing on this hand. `),
    el("a", { href: "#hand" }, "Choose a pose"),
    " for each gesture of the model.",
  );

export function showHand(element, positions, hand) {
  redraw(element, positions, () => drawFigure(servoPose(positions, hand), "The hand as its servos stand"));
}

function electrodeAdvice(electrodes) {
  const faults = new Map();
  electrodes.forEach((electrode, index) => {
    if (electrode.advice) faults.set(electrode.status, [...(faults.get(electrode.status) ?? []), index + 1]);
  });
  return [...faults.values()].map((numbers) => {
    const { usable, advice } = electrodes[numbers[0] - 1];
    return notice(
      usable ? "warn" : "bad",
      el("strong", `Electrode ${numbers.join(", ")}. `),
      `${sentence(advice)}.`,
    );
  });
}

const tone = ({ status, usable }) =>
  status === null ? "plain" : status === "ok" ? "good" : usable ? "warn" : "bad";

export const electrodePills = (electrodes) =>
  electrodes.map((each, index) => el(`span.pill.${tone(each)}`, `${index + 1} ${each.status ?? "?"}`));

function drawTraces(canvas, traces, electrodes) {
  const ratio = window.devicePixelRatio;
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) => Math.round(size * ratio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d");
  pen.clearRect(0, 0, width, height);
  if (!traces) return;
  const colour = (name) => getComputedStyle(canvas).getPropertyValue(name);
  const [low, high, active] = [traces.low, traces.high, traces.active].map(bytes);
  const x = (column) => ((column + traces.columns - active.length) * width) / traces.columns;
  pen.fillStyle = colour("--accent-soft");
  active.forEach((on, column) => {
    const [left, right] = [x(column), x(column + 1)].map(Math.round);
    if (on) pen.fillRect(left, 0, right - left, height);
  });
  const lane = height / electrodes.length;
  electrodes.forEach((electrode, channel) => {
    const y = (values, column) =>
      lane * (channel + 0.5 - (0.48 * values[column * electrodes.length + channel]) / 127);
    pen.beginPath();
    for (let column = 0; column < active.length; column++)
      pen.lineTo(x(column + 0.5), y(high, column) - ratio / 2);
    for (let column = active.length - 1; column >= 0; column--)
      pen.lineTo(x(column + 0.5), y(low, column) + ratio / 2);
    pen.fillStyle = colour(electrode.usable ? "--accent" : "--bad");
    pen.fill();
  });
}

function nextStep(state) {
  const waiting = { paused: "A calibration is paused. ", review: "A new model waits for you. " }[state.session?.phase];
  if (waiting) return notice("warn", waiting, el("a", { href: "#calibrate" }, "Go on with it"), ".");
  if (!state.gestures.length) {
    return notice(
      "warn",
      "This hand has no model yet. ",
      el("a", { href: "#calibrate" }, "Calibrate it"),
      ".",
    );
  }
  if (state.lacks.length) {
    const cannot = `None of your gestures can ${state.lacks.join(" or ")} this hand. `;
    return notice("bad", cannot, el("a", { href: "#calibrate" }, "Calibrate again"), ".");
  }
  if (!state.decision?.drifted || state.wanted_gestures.length) return null;
  const onclick = () => act("start", { kind: "refresh" }).then(() => (location.hash = "calibrate"));
  return notice("warn", "The signal has drifted from the model. ", el("button", { onclick }, "Refresh now"));
}

// What the next contraction will do, where that depends on more than the contraction.
function mode({ model, decision, closed, holding, gestures }) {
  if (model?.control === "one-muscle" && holding === "latched") return "";
  if (model?.control === "one-muscle") return `The next contraction ${closed ? "opens" : "closes"} the hand.`;
  const elsewhere = model?.control === "direct" && decision?.reference && decision.reference !== "hand" && gestures.length > 3;
  return elsewhere ? `The ${decision.reference} is selected. Tense both muscles briefly to change.` : "";
}

export function showLive(state, hand) {
  const { decision, electrodes, positions } = state;
  showHand($("live-hand"), positions, hand);
  showKey($("key"), state);
  const found = [state.adaptation, state.conditions, state.wanted_gestures];
  redraw($("adaptation"), found, () => adaptation(state, hand));
  const due = [state.session?.phase, state.gestures, decision?.drifted, state.wanted_gestures, state.unposed, state.lacks];
  redraw($("next-step"), due, () => [nextStep(state), movesNothing(state.unposed)]);
  redraw($("grasp"), [hand, state.grip], () => [gripButtons(hand, state.grip), keepHoldOffer(hand)]);
  for (const name of ["command", "cnn", "fingerprint", "fused"])
    setText($(name), decision ? title(decision[name]) : "–");
  setText($("why"), state.why ? `${sentence(state.why.words)}.` : mode(state));
  $("why").classList.toggle("warn", Boolean(state.why));
  $("command").classList.toggle("commanding", state.state === "active" && decision?.command !== "rest");
  $("fingerprint").title = decision?.reference ?? "";
  for (const name of ["confidence", "speed"]) $(name).value = decision?.[name] ?? 0;

  const joints = Object.keys(positions);
  redraw($("joints"), joints, () => joints.map((name) => el("label", el("progress"), title(name))));
  $("joints")
    .querySelectorAll("progress")
    .forEach((bar, index) => (bar.value = positions[joints[index]]));

  redraw($("electrodes"), electrodes, () =>
    electrodes.map((each, index) =>
      el("li", el("b", index + 1), el(`span.pill.${tone(each)}`, each.status ?? "?")),
    ),
  );
  redraw($("electrode-advice"), electrodes, () => electrodeAdvice(electrodes));
  drawTraces($("traces"), state.traces, electrodes);
}

// The minute of ordinary activity that teaches the hand what to ignore.

import { act } from "./api.js";
import { el, setText } from "./dom.js";

export const REFRESH_FIRST = "The band is not where the model knows it. Do a refresh first.";
const TASK = "Walk, type, use a phone, reach for things. Make none of your gestures.";
const WHY = "Move as on any day for one minute. The hand learns to ignore that, and makes fewer wrong moves.";

const [heading, count] = [el("h2.name"), el(".count")];

export const minuteStage = () =>
  el(
    ".message.minute",
    heading,
    el("p", TASK),
    count,
    el("p.muted", "You need not watch the screen. The hand ignores gestures until the minute is over."),
  );

export function showMinute({ moving, left_s }) {
  setText(heading, moving ? "Move as on any day" : "Get ready to move about");
  setText(count, String(Math.max(1, Math.ceil(left_s))));
}

export const offer = (selector, name, detail, ...buttons) =>
  el(`${selector}.row.spread`, el(".grow.words", el("h2", name), el("p.muted", detail)), buttons);

// The last thing that a calibration records.
export function lastStep({ minute }) {
  const record = (label) => el("button", { onclick: () => act("everyday") }, label);
  return minute.saved
    ? offer(".inset", "Everyday movement is recorded", "The new model has learned from it.", record("Record it again"))
    : offer(".inset", "First one more minute, if you like", `${WHY} Leave the band where it is.`, record("Record a minute"));
}

export const bandMoved = (state) => Math.abs(state.turn ?? 0) >= 0.5 || state.wanted_gestures.length > 0;

export const everydayOffer = (state) =>
  offer(
    "",
    "Everyday movement",
    bandMoved(state) ? REFRESH_FIRST : WHY,
    el("button", { disabled: bandMoved(state), onclick: () => act("start", { kind: "everyday" }) }, "Record a minute"),
  );

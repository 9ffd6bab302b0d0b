// The key that lets go of a carried grip. The page never calls it so, because Key is also a grip.

import { act, button } from "./api.js";
import { $, confirmed, el, notice, redraw, sentence, setText } from "./dom.js";
import { offer } from "./everyday.js";

export const byTurns = (state) => state.model?.control === "one-muscle";
export const verb = (state) => (byTurns(state) ? "contract" : "open");
export const theKey = (state) => `pause, then ${verb(state)} briefly twice`;
export const awaitsKey = (state) =>
  state.holding === "latched" && (state.state === "active" || state.reason === "rest" || state.locked_by_muscle);

// A third dot appears only when it is needed.
export function showKey(element, state) {
  const [heard, locked] = [state.key_heard, state.locked_by_muscle];
  const hint = [
    "Relax first. Half a second each, half a second apart.",
    "Heard one. Again.",
    "Heard two. Once more.",
    "That was not clear. Relax, and start again.",
  ][heard];
  const words = locked ? `To unlock: ${verb(state)} briefly three times` : `To let go: ${theKey(state)}`;
  const dots = Array.from({ length: locked || heard > 1 ? 3 : 2 }, (_, at) => el(at < heard ? "i.heard" : "i"));
  redraw(element, awaitsKey(state) && [heard, words], () =>
    awaitsKey(state) && [el("b", words), el(".dots", dots), el("span.small", hint)],
  );
}

async function practise() {
  const detail = "It closes by itself, so empty it and keep your fingers clear. If you cannot open it, it opens after half a minute.";
  if (await confirmed("Close the hand?", detail, "Close the hand")) act("practise_key");
}

export const keyOffer = (selector, state) =>
  state.needs_key &&
  offer(
    selector,
    "Letting go",
    `While you carry something, the hand stays shut until you ${theKey(state)}.`,
    el(selector ? "button.primary" : "button", { onclick: practise }, "Practise letting go"),
  );

const [meter, left] = [el(".key", { role: "status" }), el("p.muted")];
let following = false;

// True while the practice, or its result, takes the place of the view.
export function showKeyPractice(state) {
  const { busy, waiting, problem, left_s } = state.key_practice ?? {};
  following = busy || (following && state.key_practice && problem !== "it was stopped");
  if (!following) return false;
  const done = el(problem ? "button" : "button.primary", { onclick: () => (following = false) }, "Done");
  const again = el(problem ? "button.primary" : "button", { onclick: practise }, "Try again");
  const advice = problem
    ? `Relax the arm for a second. Then ${verb(state)} twice, equally firmly, and relax fully in between. If the hand stays shut, add a third.`
    : `For a few seconds after you grip, one firm ${byTurns(state) ? "contraction" : "open"} is enough. Later, let go as you just did.`;
  const heading = waiting ? "Now let go" : busy ? "The hand is closing" : problem ? "Not this time" : "You let go";
  redraw($("calibrate-view"), [heading, problem], () =>
    el(
      ".medium.card.stack",
      el(".message.minute", el("h2.name", heading)),
      busy ? [meter, left] : [problem && notice("warn", `${sentence(problem)}.`), el("p", advice)],
      el(".row.end", busy ? button("button", "Skip, and open the hand", "stop") : [done, again]),
    ),
  );
  showKey(meter, state);
  setText(left, waiting ? `The hand opens by itself in ${Math.ceil(left_s)} s.` : "Relax the arm.");
  return true;
}

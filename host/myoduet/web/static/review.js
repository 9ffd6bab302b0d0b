// The end of a calibration: the one next step, the ways to control the hand, and what was confused.

import { act, button } from "./api.js";
import { adopt } from "./chooser.js";
import { confirmed, el, notice, percent, sentence, title } from "./dom.js";
import { lastStep } from "./everyday.js";
import { movesNothing } from "./live.js";

const FLATTERS = "With one repetition, this flatters: the hand is tested on the contraction that it learned from.";

function matrix({ gestures, shares }) {
  const cell = (share, right) => {
    const element = el("td", share >= 0.005 ? String(Math.round(100 * share)) : "");
    const strength = right ? 100 * share : Math.min(100, 250 * share);
    // Neither dark nor light figures can be read on the tones in between.
    const strong = strength > 70;
    const tone = strong ? 100 : 0.5 * strength;
    element.style.background = `color-mix(in srgb, var(${right ? "--accent" : "--bad"}) ${tone}%, var(--sunken))`;
    element.classList.toggle("strong", strong);
    return element;
  };
  const head = el(
    "tr",
    el("td"),
    gestures.map((name) => el("th", { scope: "col" }, el("span", title(name)))),
  );
  const rows = shares.map((row, made) =>
    el(
      "tr",
      el("th", { scope: "row" }, title(gestures[made])),
      row.map((share, taken) => cell(share, made === taken)),
    ),
  );
  const caption = el("caption", "Rows: what you did. Columns: what it was taken for, in %.");
  const table = el("table.matrix", caption, head, rows);
  table.style.setProperty("--columns", gestures.length);
  return el(".scroll.fitted", { tabIndex: 0 }, table);
}

export function redoPicker(session) {
  const choice = el(
    "select",
    { ariaLabel: "Gesture to redo" },
    session.gestures.map((name) => el("option", { value: name }, title(name))),
  );
  return el(
    ".row.tight",
    choice,
    el("button", { onclick: () => act("redo", { gesture: choice.value }) }, "Redo"),
  );
}

export const warnings = (session) => [
  session.warnings.map((warning) => notice("warn", `${sentence(warning)}.`)),
  !session.busy && movesNothing(session.unposed),
];

const usedAnyway = () => confirmed("Use this anyway?", "The hand may make moves that you did not mean.", "Use it");

// Gestures that are left out, or made in another way, stay so for the next calibration and refresh.
async function take(action, body) {
  if ((await act(action, body)) && action !== "redo") adopt();
}

function choice({ control, gestures, name, how, figures, cost, reliable, recommended }, session) {
  const spare = control === "gestures" ? session.gestures.filter((each) => !gestures.includes(each)) : [];
  const onclick = async () => {
    if (spare.length) take("leave_out", { gesture: spare[0], others: spare.slice(1) });
    else if (reliable || (await usedAnyway())) take("activate", { control });
  };
  const best = ["movements", "redo"].includes(session.review.next.action) ? "Best so far" : "Recommended";
  const [tone, words] = !reliable ? ["bad", "Not reliable"] : recommended ? ["good", best] : ["plain", "Works too"];
  return el(
    "li.row.tight",
    el(
      ".grow",
      el(".row", el("b", sentence(name)), el(`span.pill.${tone}`, words)),
      el(".small", `${figures}.`),
      el(".muted.small", [how, cost].filter(Boolean).join(" ")),
    ),
    el("button", { onclick, ariaLabel: `Choose ${name}` }, "Use"),
  );
}

function details(session) {
  const { accuracy, confusions } = session.review;
  const confusion = (each) =>
    el("li", `${title(each.gesture)} was taken for ${each.taken_for} ${percent(each.share)} of the time.`);
  return el(
    "details",
    el("summary", "What was taken for what"),
    el(
      ".stack",
      el("p", `${accuracy} % right, on signal that the model had not seen.`),
      confusions.length > 0 && el("ol.small", confusions.map(confusion)),
      matrix(session.review),
    ),
  );
}

// A change of single gestures has no figures to go by.
function unscored(session) {
  const [first] = session.gestures;
  const redo = session.doubtful && first;
  return [
    session.doubtful ? notice("warn", "Usable, but a redo would help.") : notice("good", "The new model is ready."),
    warnings(session),
    el(
      ".row.end",
      button("button", "Discard", "dismiss"),
      button(redo ? "button" : "button.primary", "Activate", "activate"),
      redo && button("button.primary", `Redo ${first}`, "redo", { gesture: first }),
    ),
  ];
}

export function reviewed(session) {
  const { review } = session;
  if (!review) return unscored(session);
  const { action, arguments: body, label, why } = review.next;
  const [finding, ...cure] = why.split(". ");
  const taken = review.choices.find(({ control }) => control === body.control);
  return [
    el(
      `.notice.stack.snug.${action === "activate" ? "good" : "warn"}`,
      el("h2", sentence(finding)),
      cure.length > 0 && el("p", `${cure.join(". ")}.`),
      taken && el("p", [`${taken.figures}.`, taken.cost && taken.how, taken.cost].filter(Boolean).join(" ")),
      session.repetitions === 1 && el("p", FLATTERS),
      el(".row.end", el("button.primary", { onclick: () => take(action, body) }, label)),
    ),
    warnings(session),
    action === "activate" && lastStep(session),
    !(review.choices.length === 1 && taken) &&
      el(
        "",
        el("h2", "Ways to control the hand"),
        el("p.muted.small", "Each was tried on contractions that it had not learned from."),
        el("ol.history", review.choices.map((each) => choice(each, session))),
      ),
    details(session),
    el(".row.spread", redoPicker(session), button("button", "Discard", "dismiss")),
  ];
}

// What can be started under Calibrate, and with which gestures.

import { act, post } from "./api.js";
import { MOVEMENTS, movementOf, picture } from "./cues.js";
import { confirmed, el, notice, redraw, sentence, setText, title } from "./dom.js";
import { REFRESH_FIRST, bandMoved, everydayOffer, offer } from "./everyday.js";
import { keyOffer } from "./key.js";
import { movesNothing } from "./live.js";
import { preferences, preferred } from "./preferences.js";

const BAND = 6; // sensors

// The wearer's own ticks, which outlast a change of model. Other gestures are ticked if the model has them.
const ticks = new Map();
const [tiles, remarks, choices] = [el(".tiles"), el(".stack", { role: "status" }), el("")];
const repetitions = el(
  "select",
  { ariaLabel: "Repetitions" },
  [1, 2, 3, 4, 5].map((count) => el("option", { value: count, selected: count === 3 }, `${count} × each`)),
);
const madeBy = el(".stack.snug");
const [summary, placing] = [el("p.muted"), el("")];
let [usual, suggested, basic] = [[], [], []];
let [known, ownMovements] = [{}, null];
let refusal = null;
let previewed = null;
let preview = {};

const same = (one, other) => one.toLowerCase() === other.toLowerCase();
const listed = () => [...new Set([...usual, ...suggested, ...ticks.keys()])];
const chosen = () => listed().filter((name) => ticks.get(name) ?? usual.includes(name));
const movements = (gestures = chosen()) =>
  Object.fromEntries(Object.entries(ownMovements ?? known).filter(([name]) => gestures.includes(name)));

// From now on, the next model's own gestures and movements count.
export function adopt() {
  ticks.clear();
  ownMovements = null;
}

// A movement means one thing only, so a gesture of its name gives way.
function makeBy(changes) {
  ownMovements = { ...(ownMovements ?? known), ...changes };
  for (const movement of Object.values(changes)) {
    if (chosen().includes(movement) && movementOf(movement, ownMovements) === movement) {
      ticks.set(movement, Object.hasOwn(changes, movement));
    }
  }
}

function movementRows() {
  const row = (gesture) => {
    const now = movementOf(gesture, movements());
    const options = [...new Set([gesture, now, ...MOVEMENTS])].map((value) =>
      el("option", { value, selected: value === now }, title(value)),
    );
    const onchange = (event) => makeBy({ [gesture]: event.target.value });
    return el("label.row.tight.named", el("b", title(gesture)), el("select", { ariaLabel: `Movement for ${gesture}`, onchange }, options));
  };
  const wrist = Object.fromEntries(basic.map((name, place) => [name, ["flexion", "extension"][place]]));
  return [
    el("p.muted.small", "Any contraction can stand for any gesture. Two sensors tell the wrist's bends apart most easily."),
    el(".row", el("button", { onclick: () => makeBy(wrist) }, "Close and open with the wrist")),
    chosen().map(row),
  ];
}

// The host is asked first, so that a pair which this hand cannot make is explained and never listed.
async function add(name) {
  const reversed = name.split("+").reverse().join("+");
  try {
    await post("preview", { gestures: [name] });
    ticks.set(listed().find((each) => same(each, name) || same(each, reversed)) ?? name, true);
    refusal = null;
  } catch (error) {
    refusal = error.message;
  }
}

function ownGesture() {
  const own = el("input", { placeholder: "Another gesture", ariaLabel: "Another gesture", maxLength: 40, required: true });
  const onsubmit = (event) => {
    event.preventDefault();
    if (own.value.trim()) add(own.value.trim());
    own.value = "";
  };
  return el("form.row.tight", { onsubmit }, own, el("button", "Add"));
}

const parts = ["First of a pair", "Second of a pair"].map((ariaLabel) => el("select", { ariaLabel }));

const pair = () =>
  el(
    "details",
    el("summary", "Two joints at once"),
    el("p.muted.small", "A pair is a gesture of its own, in which you make two movements together."),
    el(
      ".row",
      el(".row.tight", parts[0], "+", parts[1]),
      el("button", { onclick: () => add(parts.map((part) => part.value).join("+")) }, "Add the pair"),
    ),
  );

function newCalibration() {
  const start = (guided) =>
    act("start", {
      gestures: chosen(),
      repetitions: Number(repetitions.value),
      movements: movements(),
      control: guided ? preview.control : null,
      guided,
      everyday: guided,
    });
  const startGuided = async () =>
    (await confirmed(
      "Let the hand show the gestures?",
      "It will move by itself, so empty it first. When its fingers drum briefly, move your arm: first in front of you, then hanging, then raised. When they drum after the last gesture, move as on any day until they drum again. To skip that minute, tap the button twice.",
      "Start",
    )) && start(true);
  return el(
    ".card.stack",
    el("", el("h2", "New calibration"), summary),
    tiles,
    remarks,
    el(
      ".row.end",
      el("button", { onclick: startGuided }, "Let the hand lead"),
      el("button.primary", { onclick: () => start(false) }, "Start"),
    ),
    el(".row.spread", ownGesture(), repetitions),
    el("", el("details", el("summary", "Use other movements"), madeBy), pair()),
    choices,
  );
}

function placingOffer(sensors) {
  const what = basic.length > 1 ? "how well closing and opening differ" : "how well your contraction is heard";
  const onclick = () => act("place", { movements: movements(basic) });
  return offer(".card", `Place the sensor${sensors > 1 ? "s" : ""}`, `See ${what}, while you try other places.`, el("button", { onclick }, "Place"));
}

export async function removeGesture(gesture) {
  const detail = "The other gestures stay as they are, and the present model stays under Settings.";
  if (!(await confirmed(`Remove ${gesture}?`, detail, "Remove"))) return;
  ticks.delete(gesture); // or the next refresh would bring it back
  begin({ kind: "change", remove: [gesture] });
}

const begin = async (plan) => (await act("start", plan)) && (location.hash = "calibrate");
export const learnGesture = (gesture) => begin({ kind: "change", gestures: [gesture] });

const added = () => chosen().filter((name) => !usual.includes(name));
const refreshAdds = el("strong");
const single = el("select", { ariaLabel: "Single gesture" });
const learn = el("button", { onclick: () => learnGesture(single.value) });
const remove = el("button", { onclick: () => removeGesture(single.value) }, "Remove");

const takesMinute = (model) => model?.can_refresh || ["direct", "one-muscle"].includes(model?.control);

const currentModel = (state) =>
  el(
    ".card.stack.ruled",
    state.model.can_refresh && offer(
      "",
      "Quick refresh",
      ["If the hand obeys less well than it did: each gesture once, 15 seconds for six. ", refreshAdds],
      el("button", { onclick: () => begin({ kind: "refresh", gestures: [...usual, ...added()] }) }, "Refresh"),
    ),
    everydayOffer(state),
    keyOffer("", state),
    state.model.can_refresh && offer(
      "",
      "One gesture",
      bandMoved(state) ? REFRESH_FIRST : "Add, redo or remove it, and leave the others as they are.",
      el(".row.tight", single, learn, remove),
    ),
  );

// Few sensors have to be put on the right muscles first.
export function chooser(state) {
  const cards = [takesMinute(state.model) && currentModel(state), newCalibration()];
  return !state.model && state.electrodes.length < BAND ? [placing, cards] : [cards, placing];
}

function showRemarks(hand) {
  const asked = JSON.stringify([chosen(), movements(), hand.revision]);
  if (asked !== previewed) {
    previewed = asked;
    post("preview", { gestures: chosen(), movements: movements() }).then(
      (answer) => asked === previewed && (preview = answer),
      (error) => asked === previewed && (preview = { warnings: error.refused && chosen().length ? [error.message] : [] }),
    );
  }
  const { unposed = [], warnings = [], control, seconds } = preview;
  redraw(remarks, [refusal, unposed, warnings], () => [
    refusal && notice("bad", `${sentence(refusal)}.`),
    warnings.map((warning) => notice("warn", `${sentence(warning)}.`)),
    movesNothing(unposed),
  ]);
  const what = control === "one-muscle" ? "One contraction will close the hand, and the next will open it." : "Choose the gestures.";
  const time = seconds ? ` Three rounds take ${Math.round(seconds)} s, each with the arm in another position.` : "";
  setText(summary, what + time);
}

export function showChooser(state, hand) {
  [usual, suggested, basic] = [state.usual_gestures, hand.suggested, state.basic_gestures];
  known = state.model?.control === "one-muscle" ? { [basic[0]]: movementOf(basic[0], state.movements) } : state.movements;
  redraw(placing, basic, () => placingOffer(state.electrodes.length));
  redraw(madeBy, [chosen(), movements()], movementRows);
  redraw(tiles, [listed(), ownMovements ?? known], () =>
    listed().map((name) => {
      const made = movementOf(name, ownMovements ?? known);
      return el(
        "label.tile",
        el("input", { type: "checkbox", value: name, onchange: (event) => ticks.set(name, event.target.checked) }),
        picture(made, hand),
        title(name),
        made !== name && el(".muted.small", `by ${made}`),
      );
    }),
  );
  for (const box of tiles.querySelectorAll("input")) box.checked = chosen().includes(box.value);
  const singles = listed().filter((name) => !name.includes("+"));
  parts.forEach((part, place) =>
    redraw(part, singles, () =>
      singles.map((name) => el("option", { value: name, selected: name === ["fist", "pronation"][place] }, title(name))),
    ),
  );
  redraw(single, [listed(), usual], () => listed().map((name) => el("option", { value: name }, title(name))));
  setText(learn, usual.includes(single.value) ? "Redo" : "Teach");
  learn.disabled = bandMoved(state);
  remove.disabled = !usual.includes(single.value) || state.essential.includes(single.value);
  setText(refreshAdds, added().length ? `It also adds ${added().join(", ")}.` : "");
  redraw(choices, [preferred("side"), preferred("sound")], preferences);
  showRemarks(hand);
}

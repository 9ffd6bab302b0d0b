// Keeping hold, and the list of grips that the closing gesture can mean.

import { act } from "./api.js";
import { el, notice, title } from "./dom.js";
import { byTurns, theKey } from "./key.js";

const HOLD_OPEN_S = 1.5;

export function keepHoldOffer(hand) {
  if (!hand.keep_hold.suggested || !hand.editable) return null;
  const onclick = () => act("keep_hold", { on: true });
  return notice(
    "warn",
    "One misread gesture can make this hand drop what it holds. It can keep hold until you open it on purpose. ",
    el("button", { onclick }, "Keep hold"),
  );
}

export function gripButtons(hand, current) {
  const { names, gesture } = hand.grip_list;
  const button = (name) =>
    el(
      name === current ? "button.primary" : "button",
      { onclick: () => act("choose_grip", { name }), ariaPressed: String(name === current) },
      title(name),
    );
  return (
    names.length > 0 &&
    el(".stack.snug", el(".label", `Grip for ${title(gesture)}`), el(".row", names.map(button)))
  );
}

function tick(words, checked, disabled, change) {
  const onchange = (event) => change(event.target.checked);
  return el("label.row.tight.tick", el("input", { type: "checkbox", checked, disabled, onchange }), words);
}

export function keepHoldCard(hand, edit, state) {
  const { on, can_let_go, latch_after_s, muscle_lock } = hand.keep_hold;
  const how =
    `A closed hand ignores other grips. For ${latch_after_s} s, while the arm is calm, one firm ` +
    `${byTurns(state) ? "contraction" : "open"} lets go. After that, ${theKey(state)}, or three times if that is not enough.`;
  return el(
    ".card.stack",
    el("", el("h2", "Keeping hold"), el("p.muted", how)),
    on && !can_let_go && notice("warn", "No gesture opens this hand, so it does not keep hold."),
    el(
      "",
      tick("Keep hold of things", on, !hand.editable, (on) => edit("keep_hold", { on })),
      !byTurns(state) && tick(
        "Three quick squeezes lock the hand, and three quick opens unlock it",
        on && muscle_lock,
        !hand.editable || !on,
        (muscle_lock) => edit("keep_hold", { on, muscle_lock }),
      ),
    ),
  );
}

export function gripListCard(hand, edit) {
  const { names, gesture, others, next_gesture, hold_open_s } = hand.grip_list;
  const disabled = !hand.editable;
  const fingers = hand.joints.filter((joint) => joint.grips);
  const own = hand.grips.find((each) => each.gesture === gesture)?.pose ?? names[0] ?? gesture;
  const unlisted = hand.poses.filter(
    ({ name, positions }) => ![own, ...others].includes(name) && fingers.some((joint) => positions[joint.name]),
  );
  const choice = (ariaLabel, nothing, options, selected, change) =>
    el(
      "select",
      { ariaLabel, disabled, onchange: (event) => change(event.target.value) },
      el("option", { value: "" }, nothing),
      options.map((value) => el("option", { value, selected: value === selected }, title(value))),
    );
  const listed = (name) => {
    const onclick = () => edit("grip_list", { others: others.filter((other) => other !== name) });
    return el("button", { onclick, disabled, ariaLabel: `Remove ${name} from the list` }, `${title(name)} ×`);
  };
  const add = (name) => edit("grip_list", { others: [...others, name] });
  const free = hand.grips.map((each) => each.gesture).filter((name) => name !== gesture);
  const why = `${title(gesture)} closes the current grip. Choose it under Live, or step to the next by muscle.`;
  return el(
    ".card.stack",
    el("", el("h2", "More grips"), el("p.muted", why)),
    el(
      ".row",
      el("b", title(own)),
      others.map(listed),
      choice("Add a grip", "Add a grip", unlisted.map((pose) => pose.name), null, add),
    ),
    names.length > 0 && [
      tick(`Step by holding the open hand open for ${hold_open_s || HOLD_OPEN_S} s`, hold_open_s > 0, disabled, (on) =>
        edit("grip_list", { hold_open_s: on ? HOLD_OPEN_S : 0 }),
      ),
      el(
        "label.row",
        "Step with a gesture",
        choice("Step with a gesture", "None", free, next_gesture, (name) =>
          edit("grip_list", { next_gesture: name }),
        ),
      ),
    ],
  );
}

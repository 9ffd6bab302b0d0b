import { act, button, latestOnly } from "./api.js";
import { picture } from "./cues.js";
import { $, confirmed, el, notice, redraw, title } from "./dom.js";
import { gripListCard, keepHoldCard, keepHoldOffer } from "./grasp.js";
import { showHand } from "./live.js";

const NUDGE_US = 10;
const RENEW_MS = 1500;
const RUN_MS = 1000;

const jog = latestOnly("jog");
const figure = el(".figure");
const mode = el(".stack");
const sliders = new Map();
const unfolded = new Set();
let chosenPose = null;
let revision = 0;
let edits = Promise.resolve();
let nudged = {};
let renewedAt = 0;

// A refused edit leaves the profile as it was, so the fields have to be put back.
async function edit(name, body) {
  const done = await (edits = edits.then(() => act(name, body))); // in the order of the presses
  if (!done) revision++;
  return done;
}

function endStop(joint, position, editable) {
  const key = (position === 0) === joint.reversed ? "max_us" : "min_us";
  const end = `${title(joint.name)} end ${position}`;
  const field = el("input", {
    type: "number",
    value: joint[key],
    ariaLabel: `${end} in µs`,
    disabled: !editable,
  });
  const set = async (value) =>
    (await edit("joint", { joint: joint.name, [key]: value })) && jog({ joint: joint.name, position });
  const nudge = (sign, word) => {
    const onclick = () => {
      // In a run of quick presses the field may have been redrawn from a profile that is a press behind.
      const running = nudged.end === end && nudged.revision === revision && performance.now() - nudged.at < RUN_MS;
      field.valueAsNumber = (running ? nudged.value : field.valueAsNumber) + sign * NUDGE_US;
      nudged = { end, revision, value: field.valueAsNumber, at: performance.now() };
      set(nudged.value);
    };
    return el(
      "button.square",
      { onclick, ariaLabel: `${word} ${end}`, disabled: !editable },
      sign > 0 ? "+" : "−",
    );
  };
  // A typed value may be far off, so the joint is not sent there.
  field.onchange = () => {
    nudged = {};
    edit("joint", { joint: joint.name, [key]: field.valueAsNumber || 0 });
  };
  const label = joint.grips ? ["Straight", "Bent"][position] : ["Left end", "Right end"][position];
  return el(
    ".stack.snug",
    el("span.muted.small", `${label}, µs`),
    el(".row.tight", nudge(-1, "Lower"), field, nudge(1, "Raise")),
  );
}

function topSpeed(joint, editable) {
  const now = Number((1 / joint.speed).toFixed(2));
  const seconds = [...new Set([0.3, 0.4, 0.5, 0.7, 1, 1.5, 2, 3, now])];
  const onchange = (event) => edit("joint", { joint: joint.name, speed: Number((1 / event.target.value).toFixed(3)) });
  const options = seconds
    .sort((one, other) => one - other)
    .map((value) => el("option", { value, selected: value === now }, `${value} s`));
  return el(
    ".stack.snug",
    el("span.muted.small", "Speed, end to end"),
    el("select", { ariaLabel: `Speed of ${joint.name}`, disabled: !editable, onchange }, options),
  );
}

function jointRow(joint, editable) {
  const oninput = () => jog({ joint: joint.name, position: slider.valueAsNumber });
  const slider = el("input", {
    type: "range",
    min: 0,
    max: 1,
    step: 0.01,
    ariaLabel: `Move ${joint.name}`,
    oninput,
  });
  slider.addEventListener("input", () => (slider.touchedAt = performance.now()));
  sliders.set(joint.name, slider);
  const onchange = (event) => edit("joint", { joint: joint.name, reversed: event.target.checked });
  const reversed = el(
    "label.row.tight",
    el("input", { type: "checkbox", checked: joint.reversed, disabled: !editable, onchange }),
    "Reversed",
  );
  const ends = el(
    ".row.ends",
    { hidden: !unfolded.has(joint.name) },
    endStop(joint, 0, editable),
    endStop(joint, 1, editable),
    topSpeed(joint, editable),
    reversed,
  );
  const onclick = (event) => {
    ends.hidden = unfolded.delete(joint.name);
    if (!ends.hidden) unfolded.add(joint.name);
    event.target.ariaExpanded = String(!ends.hidden);
  };
  const toggle = el(
    "button.quiet",
    { onclick, ariaLabel: `Adjust ${joint.name}`, ariaExpanded: String(!ends.hidden) },
    "Adjust",
  );
  return el(".joint", el(".row.tight", el("b", title(joint.name)), slider, toggle), ends);
}

const poseOptions = (hand, selected) =>
  hand.poses.map(({ name }) => el("option", { value: name, selected: name === selected }, title(name)));

function poses(hand) {
  const disabled = !hand.editable;
  const choice = el(
    "select",
    { ariaLabel: "Pose", onchange: () => (chosenPose = choice.value) },
    poseOptions(hand, chosenPose),
  );
  const change = (label, detail, body) => {
    const onclick = async () =>
      (await confirmed(`${label} ${choice.value}?`, detail, label)) &&
      edit("pose", { name: choice.value, ...body });
    return el("button", { onclick, disabled }, label);
  };
  const name = el("input", {
    placeholder: "New pose",
    ariaLabel: "New pose",
    required: true,
    maxLength: 40,
    disabled,
  });
  const onsubmit = async (event) => {
    event.preventDefault();
    chosenPose = name.value.trim();
    const taken = hand.poses.some((pose) => pose.name === chosenPose);
    if (!taken || (await confirmed(`Replace ${chosenPose}?`, "A pose of that name exists.", "Replace")))
      edit("pose", { name: chosenPose });
  };
  return el(
    ".card.stack",
    el("", el("h2", "Poses"), el("p.muted", "Show a pose, adjust the joints, and save it.")),
    el(
      ".row",
      choice,
      el("button", { onclick: () => act("show", { pose: choice.value }) }, "Show"),
      change("Replace", "Its joints take the positions that they have now.", {}),
      change("Delete", "It is removed from this hand.", { delete: true }),
    ),
    el("form.row.tight", { onsubmit }, name, el("button", { disabled }, "Save pose")),
  );
}

function grips(hand) {
  const row = ({ gesture, pose, note }) => {
    const name = [picture(gesture, hand), el("b.grow", title(gesture))];
    if (note) return el(".grip", name, el("span.muted", title(note)));
    const onchange = (event) => edit("grip", { gesture, pose: event.target.value });
    const nothing = el("option", { value: "none" }, "Nothing");
    const choice = el(
      "select",
      { ariaLabel: `Grip for ${gesture}`, onchange, disabled: !hand.editable },
      nothing,
      poseOptions(hand, pose),
    );
    return el("label.grip", name, choice);
  };
  return el(".card.stack", el("h2", "What each gesture does"), el(".grips", hand.grips.map(row)));
}

export function showServos(state, hand) {
  redraw($("hand-view"), [hand, revision, state.model?.control], () => {
    const fixed = notice(
      "warn",
      "These are the settings that come with myoduet, and they cannot be changed. ",
      hand.can_copy
        ? el(".row", button("button.primary", "Make my own copy", "copy_hand"))
        : "To keep a copy of your own, start myoduet with --models and a folder.",
    );
    const joints = el(
      ".card.stack",
      el(
        "",
        el("h2", "Joints"),
        el("p.muted", "Drag a joint to move it. Adjust its speed, and set each end stop just short of where the servo strains."),
      ),
      !hand.editable && fixed,
      el(
        "",
        hand.joints.map((joint) => jointRow(joint, hand.editable)),
      ),
    );
    return el(
      ".columns",
      el(".card.stack.pinned", el("h2", hand.name), figure, mode),
      el(
        ".stack",
        keepHoldOffer(hand),
        joints,
        poses(hand),
        grips(hand),
        hand.joints.some((joint) => joint.grips) && [keepHoldCard(hand, edit, state), gripListCard(hand, edit)],
      ),
    );
  });
  showHand(figure, state.positions, hand);
  redraw(mode, state.setting_up, () =>
    state.setting_up
      ? [
          el("p.muted.small", "Gestures are ignored while you adjust the hand."),
          el("button.primary", { onclick: leaveServos }, "Done"),
        ]
      : el("p.muted.small", "Moving a joint here pauses gesture control."),
  );
  const now = performance.now();
  for (const [name, slider] of sliders) {
    if (!(now - slider.touchedAt < 2500)) slider.value = state.positions[name];
  }
  if (state.setting_up && now - renewedAt > RENEW_MS) {
    renewedAt = now;
    act("setup", { on: true });
  }
}

export function leaveServos() {
  renewedAt = performance.now();
  act("setup", { on: false });
}

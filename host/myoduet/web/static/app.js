// The page asks for the host's state again only when it has drawn the last, so a slow phone just sees fewer frames.

import { act, get } from "./api.js";
import { showCalibration } from "./calibrate.js";
import { $, confirmed, sentence, setText } from "./dom.js";
import { awaitsKey } from "./key.js";
import { showLive } from "./live.js";
import { showPower } from "./power.js";
import { showPractice } from "./practise.js";
import { leaveServos, showServos } from "./servos.js";
import { showSettings } from "./settings.js";
import { announce } from "./sound.js";
import { showUsage } from "./usage.js";

const FRAME_MS = 50;
const RETRY_MS = 1000;
const VIEWS = new Map(
  Object.entries({
    live: showLive,
    calibrate: showCalibration,
    practise: showPractice,
    hand: showServos,
    usage: showUsage,
    settings: showSettings,
  }),
);
const STATES = {
  active: ["good", "In control"],
  frozen: ["warn", "Holding still"],
  locked: ["warn", "Locked"],
  suspended: ["plain", "Fitting"],
  posing: ["plain", "Fitting"],
  releasing: ["warn", "Releasing"],
  stopped: ["bad", "Stopped"],
};

let state = null;
let hand = null;
let view = null;
let cueingView = null;
let wakeLock = null;
let followed = null;

function showStatus(tone, name, advice) {
  $("state").className = `pill ${tone}`;
  setText($("state"), name);
  setText($("advice"), sentence(advice));
}

function navigate() {
  if (view === "hand" && state?.setting_up) leaveServos();
  const wanted = location.hash.slice(1);
  view = VIEWS.has(wanted) ? wanted : "live";
  for (const name of VIEWS.keys()) {
    $(`${name}-view`).hidden = name !== view;
    document.querySelector(`nav [href="#${name}"]`).ariaCurrent = name === view ? "page" : null;
  }
  if (hand) VIEWS.get(view)(state, hand);
}

// Cues must be seen: a take that was made while looking at another view would teach the model nonsense.
function followCues() {
  const calibrating = state.placing || state.key_practice?.busy || (state.session?.cue && !state.session.guided);
  const cueing = calibrating ? "calibrate" : state.practice?.busy ? "practise" : null;
  if (cueing && view !== cueing) location.hash = cueing;
  if (cueing && cueing !== cueingView) scrollTo(0, 0);
  cueingView = cueing;
}

// The minute of everyday movement is announced on any view, because nobody is looking.
function followMinute() {
  const { phase, minute } = state.session ?? {};
  if (phase === "everyday") announce(minute.moving ? "Move as on any day" : "Get ready to move about", minute.moving);
  else if (followed === "everyday") announce("That is all");
  else if (!cueingView) announce(null);
  followed = phase;
}

function keepAwake(wanted) {
  if (wanted) {
    wakeLock ??= navigator.wakeLock?.request("screen").catch(() => null);
  } else {
    wakeLock?.then((lock) => lock?.release());
    wakeLock = null;
  }
}

function leadToUnfinished() {
  if (view === "live" && state.session && state.session.phase !== "done") location.hash = "calibrate";
}

async function update() {
  const opening = !state;
  state = await get("state");
  if (opening) leadToUnfinished();
  const revision = JSON.stringify([state.hand_revision, state.hand_editable, state.gestures, state.session?.gestures]);
  if (hand?.revision !== revision) hand = { ...(await get("hand")), revision };
  const keepsHold = state.state === "active" && state.holding;
  const lockedByButton = state.state === "locked" && !state.locked_by_muscle;
  // Where the key is shown with its dots, it need not be told twice.
  const told = keepsHold && awaitsKey(state) && (view === "live" || state.key_practice?.busy);
  const advice = state.advice.replace(told ? /^keeping hold; [^.]*(\. Also, )?/ : "keeping hold; ", "");
  showStatus(
    ...(keepsHold ? ["good", "Keeping hold"] : STATES[state.state]),
    lockedByButton ? "gestures are ignored until you unlock" : advice,
  );
  $("simulated").hidden = !state.simulated;
  setText($("lock"), state.locked ? "Unlock" : "Lock");
  $("lock").classList.toggle("primary", state.locked);
  showPower(state);
  followCues();
  followMinute();
  keepAwake(state.session?.busy || state.practice?.busy || state.placing || state.key_practice?.busy);
  VIEWS.get(view)(state, hand);
}

async function poll() {
  for (;;) {
    const began = performance.now();
    let pause = FRAME_MS;
    try {
      if (!document.hidden) await update();
      document.body.classList.remove("offline");
    } catch (error) {
      console.warn(error);
      showStatus("bad", "No connection", "what you see is out of date; trying again");
      document.body.classList.add("offline");
      pause = RETRY_MS;
    }
    await new Promise((resolve) => setTimeout(resolve, began + pause - performance.now()));
  }
}

$("lock").onclick = () => act(state?.locked ? "unlock" : "lock");
$("release").onclick = async () =>
  (await confirmed("Open the hand?", "It lets go of whatever it holds.", "Open the hand")) && act("release");
if (location.search) history.replaceState(null, "", `/${location.hash}`); // the token is in a cookie by now
addEventListener("hashchange", navigate);
// The browser drops the wake lock of a hidden page, so it must be asked for anew.
document.addEventListener("visibilitychange", () => keepAwake(false));
navigate();
poll();

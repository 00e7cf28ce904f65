// Joins the link to the views, and draws only the one that is open.

import { drawAdaptation } from "./adaptation.js";
import { drawBag } from "./bag.js";
import { drawCalibration } from "./calibrate.js";
import { drawControl, drawLoss } from "./control.js";
import { $, attribute, fresh, show } from "./dom.js";
import { drawGuide, drawNext, drawSensor } from "./guide.js";
import { drawKeys } from "./keys.js";
import { connect } from "./link.js";
import { drawMapping } from "./mapping.js";
import { drawPractice } from "./practise.js";
import { drawRobot, takeRobot } from "./robot.js";
import { drawTraces, takeTraces } from "./traces.js";
import { drawWatch } from "./watch.js";

const VIEWS = {
  start: [drawGuide, drawTraces, drawSensor],
  calibrate: [drawCalibration, drawTraces, drawSensor, drawNext],
  map: [drawMapping, drawRobot, drawNext],
  practise: [drawPractice, drawNext],
  live: [drawTraces, drawWatch, drawAdaptation, drawRobot],
};
const VISITED = "emg_ros.has_enabled";
let open, latest, enabled = false;

/** Storage may be forbidden. Every visit is then a first one. */
function storage(use) {
  try {
    return use(localStorage);
  } catch {
    return null;
  }
}

function navigate() {
  const usual = enabled || storage((kept) => kept.getItem(VISITED)) ? "live" : "start";
  open = Object.keys(VIEWS).find((name) => location.hash === `#${name}`) ?? usual;
  for (const name in VIEWS) show($(`${name}-view`), name === open);
  // The signals and the robot are each drawn once, in whichever view has a place for them.
  for (const slot of $(`${open}-view`).querySelectorAll(".slot")) slot.append($(slot.dataset.holds));
  for (const tab of document.querySelectorAll("nav a")) {
    attribute(tab, "aria-current", tab.hash === `#${open}` && "page");
  }
  if (latest) draw(latest); // or it would show what it last did, long ago
}

function draw(frame) {
  latest = frame;
  for (const part of [drawControl, drawBag, drawKeys, ...VIEWS[open]]) part(frame, open);
}

/** Enabling is the guide's last step, and leads on to the live view. */
function followEnable(frame) {
  const before = enabled;
  enabled = Boolean(fresh(frame, "driver")?.enabled);
  if (!enabled || before) return;
  storage((kept) => kept.setItem(VISITED, "yes"));
  if (open === "start") location.hash = "live";
}

addEventListener("hashchange", navigate);
navigate();
connect({
  take(frame) {
    if (frame.traces) takeTraces(frame.traces);
    if ("robot" in frame) takeRobot(frame.robot);
    followEnable(frame);
  },
  draw,
  lose(refused) {
    latest = undefined;
    drawLoss(refused);
  },
});

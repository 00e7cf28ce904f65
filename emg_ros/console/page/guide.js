// The first steps, each as the console finds it, and what the user has said of the sensor.

import { $, attribute, mark, rows, show, text } from "./dom.js";
import { command } from "./link.js";

// Each step's title, and the view where it is done.
const STEPS = {
  sensor: ["Sensor"],
  signal: ["Signal check"],
  calibration: ["Calibration", "calibrate", "Calibrate"],
  mapping: ["Mapping", "map", "Map gestures"],
  practice: ["Practice", "practise", "Practise"],
  enable: ["Enable", "live", "Go to Live"],
};
const STATES = {
  done: ["ok", "done"],
  todo: ["warning", "to do", "moving"],
  fault: ["error", "failed"],
  waiting: ["unknown", "waiting", "paused"],
  needless: ["unknown", "not needed", "ok"],
};
const SETTLE_MS = 500;
const boxes = [...document.querySelectorAll("[name=ring], [name=envelope]")];
let touchedMs = -Infinity;

const isOpen = ({ state }) => state !== "done" && state !== "needless";

for (const box of boxes) {
  box.addEventListener("change", () => {
    touchedMs = performance.now();
    for (const twin of boxes) if (twin.name === box.name) twin.checked = box.checked;
    command("sensor", Object.fromEntries(boxes.map(({ name, checked }) => [name, checked])), "Not noted");
  });
}

export function drawSensor({ sensor }) {
  if (performance.now() - touchedMs > SETTLE_MS) for (const box of boxes) box.checked = sensor[box.name];
}

export function drawGuide({ guide }) {
  const names = Object.keys(STEPS), current = names.find((name) => isOpen(guide[name]));
  text($("steps-done"), `${names.filter((name) => !isOpen(guide[name])).length} of ${names.length} steps done`);
  rows($("steps"), "step-row", names, (row, name) => {
    const [title, status, says, advice, link] = row.children, step = guide[name], [words, view, order] = STEPS[name];
    attribute(row, "id", `step-${name}`);
    attribute(row, "data-state", step.state);
    attribute(row, "aria-current", name === current && "step");
    text(title, words);
    mark(status, ...STATES[step.state]);
    text(says, step.says);
    text(advice, step.advice);
    show(link, view && step.state !== "waiting" && step.state !== "needless");
    attribute(link, "href", `#${view ?? "start"}`);
    text(link, order ?? "");
    link.classList.toggle("primary", name === current);
  });
}

/** Once a view's step is done, it offers the next that is not. */
export function drawNext(frame, view) {
  const link = $(`${view}-view`).querySelector(".next"), own = link.dataset.after, names = Object.keys(STEPS);
  const next = names.slice(names.indexOf(own) + 1).find((name) => isOpen(frame.guide[name]));
  show(link, next && !frame.busy && frame.guide[own].state === "done" && (own === "mapping" || frame[own]));
  if (!next) return;
  attribute(link, "href", `#${STEPS[next][1]}`);
  text(link, `Next step: ${STEPS[next][0].toLowerCase()}`);
}

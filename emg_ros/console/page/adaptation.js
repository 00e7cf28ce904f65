// Whether the robot is awake, what the decoder has adapted to, and how strictly it rejects.

import { $, fresh, mark, show, text } from "./dom.js";
import { command } from "./link.js";

const STATES = {
  calibrated: "The signal is as in calibration",
  adapted: "Adapted to a change",
  unsure: "The signal has changed, so the robot is held",
};
const SETTLE_MS = 2000; // the decoder reports once a second
const slider = $("strictness").querySelector("input");
let touchedMs = -Infinity;

for (const input of [slider, $("freeze")]) {
  input.addEventListener("input", () => (touchedMs = performance.now()));
}
slider.addEventListener("change", () => {
  command("strictness", { level: Number(slider.value) }, "The strictness is unchanged");
});
$("freeze").addEventListener("change", () => {
  command("freeze", { frozen: $("freeze").checked }, "The adaptation is unchanged");
});
$("reset-adaptation").addEventListener("click", () => command("reset_adaptation", {}, "Not reset"));

export function drawAdaptation(frame) {
  const facts = frame.nodes.find(({ name, silent }) => name === "decoder" && !silent)?.facts ?? {};
  drawSleep(frame.sleep);
  show($("strictness"), facts.strictness && frame.tables.rows.some(({ table }) => table === "gestures"));
  show($("adaptation"), frame.sleep || !$("strictness").hidden || facts.adaptation);
  if (performance.now() - touchedMs > SETTLE_MS && !slider.matches(":active")) {
    slider.value = facts.strictness ?? 1;
    $("freeze").checked = facts.frozen === "True";
  }
  text($("strictness").querySelector("b"), Number(slider.value).toFixed(1));
  show($("adapted"), facts.adaptation);
  show($("adapting"), facts.adaptation);
  const found = [STATES[facts.adaptation], facts.turn, facts.advice].filter(Boolean).join(": ");
  if (!fresh(frame, "intent")?.valid) mark($("adapted"), "unknown", "No decisions, so the fit is unknown.");
  else mark($("adapted"), facts.advice || facts.adaptation === "unsure" ? "warning" : "ok", `${found}.`);
}

function drawSleep(sleep) {
  show($("sleep"), sleep);
  if (!sleep) return;
  const gesture = sleep.gesture === "wake" ? "The wake gesture" : `The gesture ${sleep.gesture}`;
  if (sleep.state === "awake") mark($("sleep"), "ok", `Awake. ${gesture} sends it to sleep.`);
  else if (sleep.state === "asleep") mark($("sleep"), "warning", `Asleep. ${gesture} wakes it, once enabled.`, "asleep");
  else mark($("sleep"), "unknown", "Asleep or awake: unknown for now.");
}

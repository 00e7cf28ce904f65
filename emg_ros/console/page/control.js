// What is always in view: the emergency stop, the status, enable, reset and assistance.

import { $, attribute, fresh, mark, percent, show, text } from "./dom.js";
import { command, notice } from "./link.js";

const SYMBOLS = { ready: "ok", lost: "warning" };
const UNCONFIRMED = "THE STOP IS NOT CONFIRMED. Use the robot's own stop";
const CONFIRM_MS = 700, SLIDER_MS = 1000, TURN_MS = 600;
const slider = $("assistance").querySelector("input");
let enabled = false, turnedMs = -Infinity, slidMs = -Infinity;

async function stop() {
  const late = setTimeout(() => notice(`${UNCONFIRMED}.`), CONFIRM_MS);
  await command("estop", {}, UNCONFIRMED);
  clearTimeout(late);
}

// On the press, not the release. `click` is for Enter and for assistive devices.
$("estop").addEventListener("pointerdown", stop);
$("estop").addEventListener("click", (event) => event.detail || stop());
for (const type of ["keydown", "keyup"]) {
  addEventListener(type, (event) => {
    const typing = event.target.matches?.("textarea, input:not([type])");
    if (event.key !== "Escape" && (event.key !== " " || typing)) return;
    event.preventDefault(); // or Space would also press the button that has the focus
    if (type === "keydown" && !event.repeat) stop();
  }, { capture: true });
}

// Space is the stop everywhere, so Enter ticks a box.
addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || event.target.type !== "checkbox") return;
  event.preventDefault();
  event.target.click();
});

$("enable").addEventListener("click", () => {
  if (enabled) command("disable", {}, "Not disabled");
  else command("enable", {}, "Not enabled");
});
$("reset").addEventListener("click", () => command("reset", {}, "Not reset"));
for (const button of document.querySelectorAll(".cancels")) {
  button.addEventListener("click", () => command("cancel", {}, "Not ended"));
}
slider.addEventListener("input", () => (slidMs = performance.now()));
slider.addEventListener("change", () => {
  command("assist", { level: slider.value / 100 }, "The assistance is unchanged");
});

export function drawControl(frame) {
  const driver = fresh(frame, "driver"), control = fresh(frame, "control");
  const latched = frame.status.kind === "latched";
  if (enabled && !driver?.enabled) turnedMs = performance.now();
  enabled = Boolean(driver?.enabled);
  document.body.classList.remove("lost");
  mark($("link"), "ok", `Live: ${frame.namespace}`);
  // Whoever is about to make a gesture must know whether it moves the arm or the whole chair.
  const part = enabled && !frame.mock && frame.part ? `${frame.part.toUpperCase()} · ` : "";
  drawStatus({ ...frame.status, headline: part + frame.status.headline });
  const warning = frame.nodes.find(({ name, silent }) => name === "driver" && !silent)?.facts.warning;
  text($("warning"), warning ? `Warning: ${warning}.` : "");
  show($("warning"), warning);
  text($("enable"), enabled ? "Disable" : "Enable");
  $("enable").classList.toggle("primary", !enabled);
  // A press meant for Disable, or a double click, must not enable a robot that has just stopped.
  const turning = performance.now() - turnedMs <= TURN_MS;
  $("enable").disabled = !enabled && (!driver || latched || turning || Boolean(frame.busy));
  $("reset").disabled = !driver || !latched;
  $("reset").classList.toggle("primary", latched);
  slider.disabled = !control;
  const sliding = performance.now() - slidMs < SLIDER_MS || slider.matches(":active");
  if (control && !sliding) slider.value = 100 * control.assistance;
  const level = sliding ? slider.value / 100 : control?.assistance;
  text($("assistance").querySelector("b"), percent(level));
}

export function drawLoss(refused) {
  document.body.classList.add("lost");
  mark($("link"), "error", "Not connected");
  drawStatus({
    kind: "lost",
    headline: "No connection: this page is out of date",
    advice: refused
      ? "The console has started again. Open the new address that it printed."
      : "The robot may still be moving. Trying again…",
  });
  // Grey is not enough: nothing may go on saying that all is well.
  for (const one of document.querySelectorAll("main .mark[data-level]")) mark(one, "unknown", "unknown");
  for (const id of ["robot-facts", "steps-done"]) text($(id), "");
  text($("robot-title"), "Robot");
  for (const step of document.querySelectorAll("#steps li")) {
    attribute(step, "data-state", "waiting");
    for (const words of step.querySelectorAll("p")) text(words, "");
  }
  for (const input of [$("enable"), $("reset"), slider]) input.disabled = true;
}

function drawStatus({ kind, headline, advice }) {
  attribute($("control"), "data-kind", kind);
  attribute($("status").querySelector("use"), "href", `#i-${SYMBOLS[kind] ?? kind}`);
  text($("headline"), headline);
  text($("advice"), advice);
}

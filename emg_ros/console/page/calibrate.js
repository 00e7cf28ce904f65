// The calibration's cues and result, and realigning.

import { $, attribute, meter, percent, rows, setRunning, show, text } from "./dom.js";
import { MEANINGS, picture, pictureOf } from "./gestures.js";
import { keyOf } from "./keys.js";
import { command } from "./link.js";

const form = $("calibration-form"), { movements, protocol, repetitions } = form.elements;
const WAITING = {
  starting: "Starting…",
  training: "Training…",
  testing: "Testing…",
  cancelling: "Saving…",
};
let chosen = false, edited = false, suited = "", shownComparison = "", shownScore = "", known = []; // the model's gestures, from before it went quiet

movements.addEventListener("input", () => (edited = true));
protocol.addEventListener("change", () => ([chosen, edited] = [true, false]));
$("contact").addEventListener("pointerdown", touch);
$("contact").addEventListener("click", (event) => event.detail || touch());
addEventListener("keydown", (event) => event.key === "c" && !event.repeat && $("contact").offsetParent && touch());
form.addEventListener("submit", (event) => {
  event.preventDefault();
  const fields = Object.fromEntries(new FormData(form));
  fields.movements = fields.movements.split(/[,\n]/).map((name) => name.trim()).filter(Boolean);
  command("calibrate", { ...fields, repetitions: Number(fields.repetitions) }, "Not started");
});
$("realign").addEventListener("click", () => command("realign", {}, "Not started"));

function touch() {
  command("contact", {}, "The touch was not noted");
}

/** Show only the fields that the chosen protocol takes. */
function suitForm(frame) {
  if (!chosen && !edited) protocol.value = frame.protocol;
  if (suited === (suited = protocol.value)) return;
  repetitions.value = frame.repetitions[protocol.value];
  for (const label of form.querySelectorAll("[data-for]")) {
    const wanted = label.dataset.for.split(" ").includes(protocol.value);
    show(label, wanted);
    label.querySelector("input").disabled = !wanted;
  }
}

export function drawCalibration(frame) {
  suitForm(frame);
  const usual = frame.movements[protocol.value].join(", ");
  if (!edited && movements.value !== usual) movements.value = usual;
  if (frame.intent?.valid) known = frame.intent.probabilities.map(([name]) => name).filter((name) => name !== "rest" && !(frame.intent.can_wake && name === "wake"));
  const job = frame.calibration, running = Boolean(job) && frame.busy === "calibration";
  const screen = !job ? introduction() : job.realigning ? realigning(job) : calibrating(job);
  attribute($("guide"), "data-phase", screen.phase ?? "");
  for (const [id, part] of Object.entries({ "cue-lead": "lead", cue: "order", "cue-hint": "hint", "cue-count": "count", "cue-note": "note" })) {
    text($(id), screen[part] ?? "");
  }
  show($("cue-effort"), screen.meter);
  if (screen.meter) meter($("cue-effort"), screen.meter);
  show($("cancel-calibration"), running && !job.realigning);
  setRunning($("calibrate-view"), running);
  show($("cue-picture"), screen.picture);
  if (screen.picture) picture($("cue-picture"), screen.picture);
  rows($("takes"), "pair-row", job?.stage === "guiding" ? job.movements : [], (row, name) => {
    const done = job.done.filter((one) => one === name).length;
    text(row.firstElementChild, name);
    text(row.lastElementChild, "●".repeat(done).padEnd(job.wanted[name], "○"));
    row.classList.toggle("chosen", name === job.cue.movement);
  });
  drawScore(job?.stage === "done" ? job.score : undefined);
  drawComparison(job?.stage === "done" ? job.comparison : undefined);
  show($("contact"), running && job.by_key && job.stage === "guiding");
}

function introduction() {
  const [order, hint] = {
    gestures: ["Teach it your gestures", "Then hold each movement when it appears, and relax between. Five gestures take about 80 seconds."],
    proportional: ["Teach it proportional control", "Then build each movement up slowly to a firm effort, and relax between."],
    "grasp-release": ["Teach it when you grasp and let go", "Then reach for each object, grasp it, move it and release it, as the cues say. Have the objects ready."],
    "reach-to-grasp": ["Teach it which grasp is coming", "Then reach for each object and grasp it, as the cues say. Name each object with its grasp, as in key=lateral."],
    "in-hand": ["Teach it how you turn an object", "Then turn the object in your fingers and back, about one axis at a time, as the cues say."],
  }[protocol.value];
  return { order, hint: `Keep still while the signal is checked. ${hint}` };
}

function calibrating(job) {
  const kept = job.recording ? `Recording: ${job.recording}` : "";
  const note = [...(job.comparison?.notes ?? []), ...(job.warnings ?? []), job.model && `Model: ${job.model}`, kept].filter(Boolean).join("\n");
  switch (job.stage) {
    case "guiding":
      return cue(job);
    case "done":
      return {
        order: job.score ? `${Math.round(job.score.accuracy)} % right on held-out repetitions` : "Calibrated",
        hint: `The decoder now uses the new model.${job.score ? ` Expect less than this in use. ${job.score.wake}` : ""}`,
        note,
      };
    case "failed":
      return { phase: "failed", order: "The calibration failed", hint: job.message, note };
    case "cancelled":
      return { order: "Cancelled", note };
    default:
      return { order: WAITING[job.stage], hint: job.recording && job.stage !== "cancelling" ? "You can relax. A long recording takes a minute or two." : "" };
  }
}

function cue({ cue: { phase, movement, left_s, note, instruction, order: words }, effort, protocol }) {
  const count = left_s ? String(Math.ceil(left_s)) : "\u00a0", meter = { name: "Effort", share: effort };
  if (words) return { phase: ["ready", "return", "back"].includes(phase) ? "wait" : "act", order: words, count, note, meter };
  const key = keyOf(movement) ? ` (key ${keyOf(movement)})` : "";
  const notice = ["wake", "other"].includes(movement) ? ` (${instruction})` : "";
  const how = [!notice && MEANINGS[pictureOf(movement)], instruction].filter(Boolean).join(", and ");
  const [lead, order, hint] = {
    rest: ["Checking the signal", protocol === "in-hand" ? "Hold the object" : "Relax", "Keep still"],
    ready: ["Get ready", "Stay relaxed", `Next: ${movement}${key}${notice}`],
    go: ["Now", movement, how.charAt(0).toUpperCase() + how.slice(1) + key],
    relax: ["Let go", "Relax", "\u00a0"],
    done: ["", "Done", ""],
  }[phase];
  return { phase, lead, order, hint, count, note, meter, picture: ["ready", "go"].includes(phase) ? movement : "rest" };
}

function realigning({ stage, left_s, length_s, message }) {
  if (stage === "done") return { order: "Realigned", hint: message.replace(/^realigned: /, "") };
  if (stage === "failed") return { phase: "failed", order: "Not realigned", hint: message };
  if (!left_s) return { order: stage === "starting" ? WAITING.starting : "Fitting…" };
  return {
    lead: "Realigning",
    order: "Make every gesture",
    hint: `In any order, a few seconds each, with rest between${known.length ? `: ${known.join(", ")}` : ""}`,
    meter: { name: "Listening", share: 1 - left_s / length_s, value: `${Math.ceil(left_s)} s left` },
  };
}

const heading = (scope, name) => Object.assign(document.createElement("th"), { scope, textContent: name });

function drawComparison(comparison) {
  const table = $("comparison");
  show(table, comparison);
  if (shownComparison === (shownComparison = JSON.stringify(comparison)) || !comparison) return;
  const [titles, ...figures] = comparison.rows;
  table.replaceChildren();
  table.insertRow().append(...titles.map((name) => heading("col", name || "Figure")));
  for (const [name, ...values] of figures) {
    const row = table.insertRow();
    row.append(heading("row", name));
    for (const value of values) text(row.insertCell(), value);
  }
}

function drawScore(score) {
  show($("score"), score);
  if (shownScore === (shownScore = JSON.stringify(score)) || !score) return;
  const { made, decided, counts, confusions } = score, table = $("confusion");
  table.replaceChildren();
  text(table.createCaption(), "Rows: what you did. Columns: what was decoded");
  table.insertRow().append(...["Made", ...decided].map((name) => heading("col", name)));
  made.forEach((name, index) => {
    const row = table.insertRow(), total = counts[index].reduce((a, b) => a + b);
    row.append(heading("row", name));
    decided.forEach((other, column) => {
      const cell = row.insertCell(), share = counts[index][column] / total;
      text(cell, share < 0.005 ? "" : percent(share));
      cell.style.setProperty("--share", `${100 * Math.sqrt(share)}%`);
      cell.classList.toggle("right", name === other);
      cell.classList.toggle("confused", confusions.some(([a, b]) => a === name && b === other));
    });
  });
  const lines = confusions.map(([a, b, share]) => `${a} is taken for ${b} in ${percent(share)} of its windows.`);
  lines.push(lines.length ? "Make those more distinct, or leave one out, and calibrate again." : "No gestures are confused.");
  rows($("confused"), "pair-row", lines, (row, line) => text(row.firstElementChild, line));
  $("confused").classList.toggle("none", !confusions.length);
}

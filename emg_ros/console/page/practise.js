// The screen tests. The console runs and scores them; this only draws.

import { $, attribute, meter, percent, rows, setRunning, show, text } from "./dom.js";
import { picture } from "./gestures.js";
import { keyOf } from "./keys.js";
import { command } from "./link.js";

const form = $("practice-form"), field = $("field");
const NAMES = { fitts: "Fitts", tracking: "Tracking", tac: "Target achievement", motion: "Motion" };
const ORDERS = { fitts: "Steer into the square", tracking: "Follow the square", tac: "Turn each joint into its band" };
const METERS = { fitts: "Hold", tac: "Hold", tracking: "Trial", motion: "Recognised" };
const TITLES = { gross_s: "time to approach", fine_s: "time to settle" };
const UNITS = [[/_bit_s$/, " bit/s"], [/_s$|_seconds$/, " s"], [/_px$/, " px"]];
const SHARES = /rate$|efficiency$|^share|^accuracy$|_error$/;

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const { task, trials } = Object.fromEntries(new FormData(form));
  command("practise", { task, trials: trials ? Number(trials) : null }, "Not started");
});

export function drawPractice(frame) {
  const test = frame.practice, running = frame.busy === "practice";
  const steering = running && test.axes.length > 0, going = running && test.phase === "go";
  $("test").classList.toggle("steering", steering);
  $("test").classList.toggle("stale", running && frame.stale.includes("intent"));
  attribute($("test"), "data-phase", going && !steering ? "go" : "");
  const last = { true: " · the last one succeeded", false: " · the last one failed" }[test?.last_success] ?? "";
  text($("trial"), running ? `Trial ${test.trial} of ${test.trials}${last}` : "");
  const [order, hint] = words(test, running);
  text($("test-order"), order);
  text($("test-hint"), hint);
  show($("end-test"), running);
  setRunning($("practise-view"), running);
  show($("test-picture"), running && !steering);
  if (running) picture($("test-picture"), (going && test.cue) || "rest");
  show($("test-progress"), running);
  if (running) {
    const value = going ? `${Math.ceil(test.left_s)} s left` : "";
    meter($("test-progress"), { name: METERS[test.task], share: test.progress, value });
  }
  show(field, steering);
  if (steering) field.replaceChildren(...(test.task === "tac" ? dials(test) : plane(test)));
  const scores = !running && test?.scores.trials ? Object.entries(test.scores) : [];
  show($("results"), scores.length);
  for (const link of scores.length ? $("results").querySelectorAll("a") : []) {
    attribute(link, "download", link.pathname.split("/").at(-1).replace("practice", test.task));
  }
  rows($("scores"), "score-row", scores, drawScore);
}

function words(test, running) {
  if (!test) return ["How well do you steer?", "Choose a test. Your gestures move a cursor, and you get scores to download."];
  if (!running) return [`${NAMES[test.task]} test ${test.phase === "done" ? "complete" : "ended early"}`, ""];
  if (test.phase !== "go") return ["Relax", "\u00a0"];
  return [test.cue || ORDERS[test.task], keyOf(test.cue) ? `Key ${keyOf(test.cue)}` : "\u00a0"];
}

function drawScore(row, [name, value]) {
  const [suffix, unit] = UNITS.find(([pattern]) => pattern.test(name)) ?? [/$/, ""];
  const title = TITLES[name] ?? name.replace(suffix, name.endsWith("seconds") ? " time" : "").replaceAll("_", " ");
  text(row.firstElementChild, title[0].toUpperCase() + title.slice(1));
  const number = value === null ? "–" : `${Number(value.toFixed(2))}${unit}`;
  text(row.lastElementChild, SHARES.test(name) ? percent(value) : number);
}

function shape(tag, attributes, words = "") {
  const element = document.createElementNS(field.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  text(element, words);
  return element;
}

const named = (gesture) => (keyOf(gesture) ? `${gesture} (${keyOf(gesture)})` : gesture);
const targetClass = (inside) => (inside ? "target inside" : "target");

function plane({ axes: [across, up], cursor, target, tolerance, inside }) {
  const side = 200 * tolerance, narrow = field.clientWidth < 1.4 * field.clientHeight;
  attribute(field, "viewBox", narrow ? "-125 -125 250 250" : "-185 -125 370 250");
  // Where the field fills the width, the side labels run along its edges.
  const [left, right] = narrow
    ? [-90, 90].map((degrees, end) => shape("text", { y: -117, transform: `rotate(${degrees})` }, `↑ ${named(end ? across.plus : across.minus)}`))
    : [shape("text", { x: -146 }, `← ${named(across.minus)}`), shape("text", { x: 146 }, `${named(across.plus)} →`)];
  return [
    shape("rect", { class: "ground", x: -108, y: -108, width: 216, height: 216, rx: 6 }),
    shape("path", { d: "M-108 0H108M0-108V108", "stroke-width": 0.6 }),
    shape("text", { y: -117 }, `↑ ${named(up.plus)}`),
    shape("text", { y: 118 }, `↓ ${named(up.minus)}`),
    left,
    right,
    target && shape("rect", { class: targetClass(inside), x: 100 * target[0] - side / 2, y: -100 * target[1] - side / 2, width: side, height: side }),
    shape("circle", { class: "cursor", cx: 100 * cursor[0], cy: -100 * cursor[1], r: 2.2 }),
  ].filter(Boolean);
}

/** A joint's place, from -1 to 1, is an angle on a half circle. */
function dials({ axes, cursor, target, tolerance }) {
  attribute(field, "viewBox", `-70 -90 ${140 * axes.length} 130`);
  return axes.flatMap(({ plus, minus }, index) => {
    const x = 140 * index;
    const point = (place) => `${x + 62 * Math.sin((place * Math.PI) / 2)} ${-62 * Math.cos((place * Math.PI) / 2)}`;
    const wedge = (from, to) => `M${x} 0L${point(from)}A62 62 0 0 1 ${point(to)}z`;
    const aim = target?.[index], inside = Math.abs(cursor[index] - aim) <= tolerance;
    return [
      shape("path", { class: "ground", d: wedge(-1, 1) }),
      target && shape("path", { class: targetClass(inside), d: wedge(aim - tolerance, aim + tolerance) }),
      shape("path", { class: "limb", d: `M${x} 0L${point(cursor[index])}` }),
      shape("text", { x, y: 14 }, `← ${named(minus)}`),
      shape("text", { x, y: 26 }, `${named(plus)} →`),
    ].filter(Boolean);
  });
}

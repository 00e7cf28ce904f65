// The decoders' word, the latency and each node's health.

import { $, attribute, fill, fresh, isStale, mark, meter, percent, rows, show, text } from "./dom.js";
import { MEANINGS, actionWords, paired, picture, pictureOf } from "./gestures.js";

const ORDER = ["acquisition", "features", "decoder", "fatigue", "shared_control", "driver", "recorder"];
const reach = new Map(); // the largest size of each continuous axis so far
let hasEffort = false; // some regressors give none
let classes = []; // kept while decisions are invalid, so that the rows stay in place

export function drawWatch(frame) {
  drawIntent(frame);
  drawGrasp(frame);
  const place = ({ name }) => ORDER.indexOf(name.split("/").at(-1));
  const nodes = frame.nodes.toSorted((a, b) => place(a) - place(b) || a.name.localeCompare(b.name));
  rows($("nodes"), "node-row", nodes, (row, { name, level, says, silent }) => {
    text(row.firstElementChild, name);
    mark(row.lastElementChild, silent ? "error" : level, silent ? "silent" : says);
  });
  const latency = (fresh(frame, "intent") ?? fresh(frame, "grasp")) && frame.latency_ms;
  text($("latency-median"), latency ? `${latency.median.toFixed(1)} ms` : "–");
  text($("latency-worst"), latency ? `at worst ${latency.worst.toFixed(1)} ms` : "not measured");
}

/** What a regressor says most clearly. */
function strongest(axes) {
  const size = ([name, value]) => Math.abs(value) / (reach.get(name) ?? 1);
  const axis = axes.filter((one) => size(one) > 0.15).sort((a, b) => size(b) - size(a))[0];
  return axis ? `${axis[1] > 0 ? "+" : "−"}${axis[0]}` : "near zero";
}

function drawIntent(frame) {
  const part = frame.intent ? "intent" : "grasp", decision = frame[part];
  for (const id of ["intent", "outputs"]) $(id).classList.toggle("stale", isStale(frame, part));
  const { valid, label, confidence, probabilities = [], axes = [], effort } = decision ?? {};
  const idle = label === "rest" || label === "steady", name = label || decision?.phase || strongest(axes);
  const why = decision ? `No decision: ${decision.stop}.` : "Nothing is decoded yet.";
  const shown = !valid ? "" : idle && confidence < 0.5 ? "unsure" : name;
  text($("gesture"), shown.replaceAll("_", " ") || why);
  text($("gesture-means"), MEANINGS[pictureOf(shown)] ?? "");
  $("now").className = !valid ? "quiet why" : idle ? "quiet" : "";
  picture($("now").firstElementChild, shown);
  hasEffort ||= effort > 0;
  const efforts = axes.length && !hasEffort ? [] : [{ name: "Effort", share: valid ? effort : null, chosen: true }];
  if (frame.fatigue) efforts.push({ name: "Fatigue", share: fresh(frame, "fatigue")?.level ?? null });
  rows($("efforts"), "bar-row", efforts, meter);

  if (valid) classes = probabilities.map(([name]) => name);
  $("classes").style.setProperty("--rows", Math.ceil(classes.length / 2));
  const shares = new Map(probabilities), best = Math.max(...shares.values());
  const actions = new Map(Object.entries(frame.gestures));
  rows($("classes"), "class-row", paired(classes), (row, name) => {
    const [drawing, title, action, number, bar] = row.children, share = shares.get(name);
    picture(drawing, name);
    text(title, name.replaceAll("_", " "));
    attribute(row, "title", [name, MEANINGS[pictureOf(name)]].filter(Boolean).join(": "));
    text(action, actionWords(actions.get(name)));
    text(number, percent(share));
    fill(bar, share);
    row.classList.toggle("chosen", share === best);
  });
  rows($("axes"), "bar-row", axes, (row, [name, value]) => {
    reach.set(name, Math.max(reach.get(name) ?? 1, Math.abs(value)));
    const half = value / reach.get(name) / 2, from = 0.5 + Math.min(half, 0); // zero is the middle
    meter(row, { name, from, share: Math.abs(half), value: value?.toFixed(2) ?? "–", chosen: true });
    attribute(row.firstElementChild, "data-action", actionWords(actions.get(name)));
  });
  show($("outputs"), classes.length || axes.length);
}

function drawGrasp(frame) {
  // The one decoder may have been given a model without phases.
  const replaced = isStale(frame, "grasp") && fresh(frame, "intent") && !frame.nodes.some(({ name }) => name.includes("/"));
  const grasp = replaced ? undefined : frame.grasp;
  show($("grasp"), grasp);
  if (!grasp) return;
  $("grasp").classList.toggle("stale", isStale(frame, "grasp"));
  const facts = grasp.valid && [grasp.grasp.replaceAll("_", " "), percent(grasp.confidence)].filter(Boolean).join(" · ");
  text($("grasp-facts"), facts || grasp.stop);
  for (const step of $("phases").children) {
    attribute(step, "aria-current", step.textContent === grasp.phase && "step");
  }
}

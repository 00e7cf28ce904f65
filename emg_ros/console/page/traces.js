// The scrolling signals. Only new columns are painted; the others are moved along.

import { $, attribute, fresh, isStale, mark, rows, show, text } from "./dom.js";

const VERDICTS = {
  good: ["ok", "good"],
  flat: ["error", "flat"],
  non_finite: ["error", "missing"],
  clipped: ["warning", "clipped"],
  humming: ["warning", "hum"],
  unused: ["warning", "left out"],
};
const COLOURS = { ok: "#5ad1f5", unknown: "#5ad1f5", warning: "#ffbd59", error: "#ff7078" };
const STEPS = [1, 1.5, 2, 3, 5, 7.5, 10];
const SETTLE_S = 1, SHRINK_MS = 30000, MANY = 10, TALLEST_PX = 8192;
const REST_ROOM = 10, CHUNK_S = 0.25; // the scale is at least so many times the size of rest
const REST_DRIFT = 1.001; // for each chunk, so that one odd moment of silence is forgotten
const canvas = $("traces"), pen = canvas.getContext("2d");
let layout, lanes, count, painted, look, scales;

export function takeTraces(news) {
  if (news.layout) {
    layout = news.layout;
    const column = () => new Float32Array(layout.width).fill(NaN);
    lanes = layout.names.map(() => ({ low: column(), high: column(), offset: NaN, peak: 0, rest: Infinity }));
    [count, painted, look, scales] = [0, 0, "", new Map()];
  }
  const values = new Float32Array(Uint8Array.from(atob(news.columns), (c) => c.charCodeAt(0)).buffer);
  const pull = layout.span_s / layout.width / SETTLE_S;
  const chunk = Math.ceil((CHUNK_S * layout.width) / layout.span_s);
  for (let at = 0; at < values.length; count++) {
    for (const lane of lanes) {
      const low = values[at++], high = values[at++], middle = (low + high) / 2;
      if (!Number.isFinite(lane.offset)) lane.offset = middle;
      else if (Number.isFinite(middle)) lane.offset += pull * (middle - lane.offset);
      lane.low[count % layout.width] = low - lane.offset;
      lane.high[count % layout.width] = high - lane.offset;
      lane.peak = Math.max(lane.peak, high - lane.offset, lane.offset - low);
      if ((count + 1) % chunk) continue;
      if (lane.peak > 0) lane.rest = Math.min(lane.rest * REST_DRIFT, lane.peak);
      lane.peak = 0;
    }
  }
}

export function drawTraces(frame) {
  $("signals").classList.toggle("stale", isStale(frame, "samples"));
  show($("signals").querySelector(".empty"), !layout);
  if (!layout) return;
  // The decoder may know the channels by other names, and then takes them in order.
  const quality = (fresh(frame, "samples") && fresh(frame, "quality")) || [], byName = new Map(quality);
  const named = quality.every(([name]) => layout.names.includes(name));
  const channels = layout.names.map((name, index) => {
    const verdict = named ? byName.get(name) : quality[index]?.[1];
    const [level, word] = VERDICTS[verdict] ?? ["unknown", "untested"];
    return { name, level, word, unit: layout.units[index], lane: lanes[index] };
  });
  $("signals").classList.toggle("many", channels.length > MANY);
  $("signals").style.setProperty("--channels", channels.length);
  rows($("channels"), "channel-row", channels, (row, { name, level, word }) => {
    text(row.firstElementChild, name);
    attribute(row.firstElementChild, "title", name);
    mark(row.lastElementChild, level, word);
  });
  rescale(channels);
  const ranges = [...scales].map(([unit, { top }]) => `±${top} ${unit.replace(/^u/, "µ")}`.trim());
  const rate = `${Number(layout.rate_hz.toFixed(1))} Hz`;
  text($("signal-facts"), [`${channels.length} channels`, rate, ...ranges].join(" · "));
  text($("span"), `${layout.span_s} s ago`);
  paint(channels);
}

/** Channels of one unit share a scale, so that their sizes compare. It grows at once, and never fits rest. */
function rescale(channels) {
  for (const unit of new Set(layout.units)) {
    const own = channels.filter((one) => one.unit === unit);
    const sound = own.filter((one) => one.level === "ok");
    const scale = scales.get(unit) ?? { top: 0, sinceMs: -Infinity };
    const counted = sound.length ? sound : own;
    const rests = counted.map(({ lane }) => lane.rest).filter(Number.isFinite).sort((a, b) => a - b);
    const least = REST_ROOM * (rests[rests.length >> 1] ?? 0);
    // The page may have opened during a contraction, and taken that for rest.
    const review = !scale.top || performance.now() - scale.sinceMs > SHRINK_MS || least < scale.least / 2;
    let peak = least;
    for (const { lane } of counted) {
      for (let at = Math.max(review ? 0 : painted, count - layout.width); at < count; at++) {
        const size = Math.max(lane.high[at % layout.width], -lane.low[at % layout.width]);
        if (Number.isFinite(size)) peak = Math.max(peak, 0.8 * size); // a rare spike may be cut
      }
    }
    if (peak > scale.top || (review && peak)) {
      const decade = 10 ** Math.floor(Math.log10(peak));
      const top = Number((decade * STEPS.find((step) => step * decade >= peak)).toPrecision(2));
      scales.set(unit, { top, least, sinceMs: performance.now() });
    }
  }
}

function paint(channels) {
  const { width } = layout;
  const height = Math.min(Math.round(canvas.clientHeight * devicePixelRatio), TALLEST_PX);
  const tops = channels.map(({ unit }) => scales.get(unit)?.top ?? 1);
  let first = Math.max(painted, count - width);
  if (look !== (look = [height, tops].join())) {
    Object.assign(canvas, { width, height });
    first = Math.max(0, count - width);
  } else if (count > first && height) {
    pen.globalCompositeOperation = "copy";
    pen.drawImage(canvas, first - count, 0);
    pen.globalCompositeOperation = "source-over";
  }
  const half = height / channels.length / 2;
  channels.forEach(({ lane, level }, index) => {
    const y = (value) => half * (2 * index + 1 - Math.min(Math.max(value / tops[index], -1), 1));
    pen.fillStyle = COLOURS[level];
    for (let at = first; at < count; at++) {
      const now = at % width, before = (at + width - 1) % width;
      // Reach to the column before, so that a slow signal is a line and not dots.
      const top = y(lane.low[before] > lane.high[now] ? lane.low[before] : lane.high[now]);
      const bottom = y(lane.high[before] < lane.low[now] ? lane.high[before] : lane.low[now]);
      pen.fillRect(width - count + at, top - 0.5, 1, bottom - top + 1);
    }
  });
  painted = count;
}

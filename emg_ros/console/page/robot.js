// The robot's card. The 3D view is drawn by a worker, so it can never hold up the emergency stop.

import { $, fill, fresh, isStale, mark, meter, percent, rows, show, text } from "./dom.js";

const LISTED = 4; // goals; of more, the likeliest
const ARROWS = { ArrowLeft: [-20, 0], ArrowRight: [20, 0], ArrowUp: [0, -20], ArrowDown: [0, 20] };
const stage = $("stage"), empty = stage.querySelector(".empty");
let worker, robot, waiting = "Drawing…", posted = "", meshNote = "";

export function takeRobot(description) {
  [robot, meshNote] = [description, ""];
  stage.classList.toggle("blank", !robot || Boolean(robot.fault));
  if (!robot || robot.fault) return;
  worker ??= start();
  worker?.postMessage({ robot });
  posted = "";
}

function start() {
  const canvas = stage.querySelector("canvas").transferControlToOffscreen?.();
  if (!canvas) return void (waiting = "This browser is too old to draw the robot.");
  const own = new Worker("scene.js");
  own.postMessage({ canvas }, [canvas]);
  own.onmessage = ({ data }) => {
    if ("meshNote" in data) return void (meshNote = data.meshNote);
    text(empty, (waiting = data.fault ?? ""));
    rows($("labels"), "label-row", data.labels ?? [], (label, { words, left, top, kind }) => {
      text(label, words);
      label.className = kind;
      Object.assign(label.style, { left, top });
    });
  };
  new ResizeObserver(() => {
    own.postMessage({ size: [stage.clientWidth, stage.clientHeight, devicePixelRatio] });
  }).observe(stage);
  stage.addEventListener("pointerdown", (event) => stage.setPointerCapture(event.pointerId));
  stage.addEventListener("pointermove", (event) => {
    if (event.buttons) own.postMessage({ turn: [event.movementX, event.movementY] });
  });
  stage.addEventListener("wheel", (event) => {
    event.preventDefault();
    own.postMessage({ zoom: Math.sign(event.deltaY) });
  });
  stage.addEventListener("dblclick", () => own.postMessage({ fit: true }));
  stage.addEventListener("keydown", (event) => {
    const turn = ARROWS[event.key], zoom = { "+": -1, "=": -1, "-": 1 }[event.key], fit = event.key === "Home";
    if (event.ctrlKey || event.metaKey || !(turn || zoom || fit)) return;
    event.preventDefault();
    own.postMessage({ turn, zoom, fit });
  });
  return own;
}

/** What a base is told. A full bar is 1 m/s or 1 rad/s. */
function motionOf({ twist: [x, y, , , , yaw] }) {
  const speed = Math.hypot(x, y);
  return [
    { name: x < 0 ? "back" : y && !x ? "sideways" : "forward", share: speed, value: `${speed.toFixed(2)} m/s`, chosen: true },
    { name: yaw ? (yaw > 0 ? "left" : "right") : "turn", share: Math.abs(yaw), value: `${Math.round(Math.abs((180 * yaw) / Math.PI))}°/s`, chosen: true },
  ];
}

/** Roll, pitch and yaw of a quaternion. A bar's middle is zero. */
function anglesOf([x, y, z, w]) {
  const angles = {
    roll: Math.atan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y)),
    pitch: Math.asin(Math.min(Math.max(2 * (w * y - z * x), -1), 1)),
    yaw: Math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z)),
  };
  return Object.entries(angles).map(([name, rad]) => {
    const degrees = Math.round((180 * rad) / Math.PI), shown = degrees === -180 ? 180 : degrees || 0;
    return { name, from: 0.92 * (0.5 + shown / 360), share: 0.08, value: `${shown}°`, chosen: true };
  });
}

/** What stands in the place of the goals, for a robot that has none. */
function postureOf(driver) {
  if (driver?.tool_pose) return anglesOf(driver.tool_pose.slice(3));
  if (driver?.kind === "hand") return [{ name: "closed", share: driver.closure, chosen: true }];
  if (driver?.kind !== "joints") return [];
  return driver.joint_positions.slice(0, LISTED).map((rad, index) => {
    const name = driver.joint_names[index];
    const [low, high] = robot?.joints?.find((joint) => joint.name === name)?.range ?? [];
    return { name, share: (rad - low) / (high - low) || 0, value: `${Math.round((180 * rad) / Math.PI)}°`, chosen: true };
  });
}

/** What keeps the robot from obstacles, and whether one is in the way. */
function surroundingsOf(shown, { bounds, part }) {
  const driver = fresh(shown, "driver"), { facts = {} } = shown.nodes.find(({ name, silent }) => name === "driver" && !silent) ?? {};
  if (!driver) return [];
  const marks = [], shapes = Number(facts.keep_out_shapes ?? 0), { cause, detail } = driver.stop;
  if (part) marks.push(["unknown", `Gestures move the ${part}`, "moving"]);
  if (["obstacle", "unseen", "obstacles_unknown", "workspace"].includes(cause)) {
    marks.push(["warning", detail.charAt(0).toUpperCase() + detail.slice(1), "limited"]);
  }
  if (shapes) marks.push(["unknown", `Keeps out of ${shapes} ${shapes > 1 ? "shapes" : "shape"}, drawn in red`, "limited"]);
  if (bounds.scanner === "") marks.push(["warning", "The base has no scanner, so nothing slows it before obstacles"]);
  else if (bounds.scanner && !facts.warning?.includes("no scan")) marks.push(["unknown", `The base slows for what ${bounds.scanner} shows`, "limited"]);
  return marks;
}

function drawTool(tool, [low, high]) {
  show($("tool"), tool);
  rows($("place"), "bar-row", [...(tool ?? []).entries()], (row, [axis, at]) => {
    const share = (at - low?.[axis]) / (high?.[axis] - low?.[axis]);
    const from = 0.92 * Math.min(Math.max(share, 0), 1) || 0;
    meter(row, { name: "xyz"[axis], from, share: low ? 0.08 : 0, value: `${at?.toFixed(2) ?? "–"} m`, chosen: true });
    row.classList.toggle("edge", share < 0.02 || share > 0.98);
  });
}

export function drawRobot(frame) {
  const shown = frame.mock ?? frame, { control, driver, joints, scene } = shown;
  const driving = Boolean(driver) && (driver.kind === "base" || frame.part === "base");
  const goals = driving ? [] : (control?.goals ?? []), tool = driver?.tool_pose?.slice(0, 3);
  $("robot").classList.toggle("stale", isStale(shown, "joints") || isStale(shown, "driver"));
  $("robot").classList.toggle("mock", Boolean(frame.mock));
  $("sharing").classList.toggle("stale", isStale(shown, "control"));
  const missing = driver ? "This robot has no description to draw." : "No robot is connected.";
  text(empty, robot ? (robot.fault ?? waiting) : missing);
  text($("robot-title"), frame.mock ? `Mock · ${shown.status.headline}` : "Robot");
  const device = shown.nodes.find(({ name }) => name === "driver")?.facts.device;
  const selection = control?.selection.replaceAll("_", " ");
  const facts = [device, frame.bounds.mock && "simulated", !frame.tables.needless && control?.mode, selection, fresh(shown, "driver")?.gripping && "gripping"];
  text($("robot-facts"), facts.filter(Boolean).join(" · "));
  const marks = [...surroundingsOf(shown, frame), ...(meshNote ? [["warning", meshNote]] : [])];
  rows($("surroundings"), "mark-row", marks, (row, one) => mark(row, ...one));
  drawTool(driving ? undefined : tool, frame.bounds.workspace_m ?? []);

  const authority = control?.authority ?? null, own = control ? 1 - authority : null;
  show($("share"), goals.length || authority || control?.mode === "guidance");
  text($("own-share"), percent(own));
  text($("machine-share"), percent(authority));
  fill($("authority"), own ?? 1);
  const best = goals.reduce((a, b) => (b.belief > a.belief ? b : a), goals[0]);
  const listed = (goals.length > LISTED ? goals.toSorted((a, b) => b.belief - a.belief) : goals).slice(0, LISTED);
  const beliefs = listed.map((goal) => ({ name: goal.name, share: goal.belief, chosen: goal === best }));
  const posture = driving ? motionOf(driver) : goals.length ? [] : postureOf(driver);
  text($("goals-title"), driving ? "Driving" : posture.length ? (tool ? "Tool's orientation" : "Position") : "Belief in each goal");
  $("goals").classList.toggle("posture", posture.length > 0);
  rows($("goals"), "bar-row", [...beliefs, ...posture], meter);
  show($("aims"), goals.length || posture.length);
  show($("sharing"), ["tool", "share", "aims"].some((id) => !$(id).hidden));

  const state = {
    driving,
    turning: Boolean(tool && frame.tables.needless && control?.mode !== "grasp"),
    frame: shown.frame,
    positions: joints ?? {},
    things: Object.values(scene),
    tool,
    workspace: tool && !driving ? frame.bounds.workspace_m : null,
    goals: goals.filter(({ xyz }) => xyz).map((goal) => ({
      xyz: goal.xyz,
      belief: Math.round(50 * goal.belief) / 50,
      words: listed.includes(goal) ? goal.name : "",
      best: goal === best,
    })),
  };
  if (posted !== (posted = JSON.stringify(state))) worker?.postMessage({ state });
}

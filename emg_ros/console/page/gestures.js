// Gestures and actions in pictures and plain words.

import { attribute } from "./dom.js";

// The names that each picture in gestures.svg stands for.
const PICTURES = {
  flexion: /^(wrist )?flexion$|^wave in$/,
  extension: /^(wrist )?extension$|^wave out$/,
  radial: /^(wrist )?radial( deviation)?$/,
  ulnar: /^(wrist )?ulnar( deviation)?$/,
  pronation: /^(wrist |forearm )?pronation$/,
  supination: /^(wrist |forearm )?supination$/,
  fist: /^(fist|(hand )?closed?|power( grip| grasp)?)$/,
  open: /^((hand )?open( hand| palm)?|(fingers )?spread|release)$/,
  pinch: /^(tip )?pinch$|^tripod$|^precision/,
  wrap: /^(medium )?wrap$|^(large|small) diameter$|^cylindrical$|^grasp$/,
  lateral: /^lateral( pinch)?$|^key (grip|pinch)$/,
  wake: /^(wake|snap)$/,
  rest: /^(rest|steady)$/,
};
export const MEANINGS = {
  flexion: "bend the wrist inward",
  extension: "bend the wrist outward",
  radial: "tilt the hand to the thumb's side",
  ulnar: "tilt it to the little finger's side",
  pronation: "turn the palm down",
  supination: "turn the palm up",
  fist: "close the hand",
  open: "spread the fingers",
  pinch: "press thumb and finger together",
  rest: "relax",
};
const OPPOSITES = [["flexion", "extension"], ["radial", "ulnar"], ["pronation", "supination"], ["fist", "open"], ["close", "open"], ["in", "out"], ["up", "down"], ["left", "right"]];
// Directions are as seen from behind the robot.
const ACTIONS = new Map(Object.entries({
  "+x": "forward", "-x": "back", "+y": "left", "-y": "right", "+z": "up", "-z": "down",
  "+roll": "roll right", "-roll": "roll left", "+pitch": "pitch down", "-pitch": "pitch up", "+yaw": "turn left", "-yaw": "turn right",
  gripper: "grip, let go", open: "let go", close: "grip", "+hand": "close slowly", "-hand": "open slowly",
  forward: "one way", back: "other way", next: "next direction", switch: "arm or base",
}));

const plain = (name) => name.toLowerCase().replace(/[_-]/g, " ");

export const pictureOf = (name) => Object.keys(PICTURES).find((one) => PICTURES[one].test(plain(name))) ?? "other";
export const actionWords = (action = "") => ACTIONS.get(action) ?? action.replace("grasp:", "").replaceAll("_", " ");

export function picture(svg, name) {
  attribute(svg.firstElementChild, "href", `gestures.svg#${pictureOf(name)}`);
}

/** Opposites first and next to each other, so that two columns set them side by side. Rest is last. */
export function paired(names) {
  const left = new Set(names), ordered = [];
  for (const [word, opposite] of OPPOSITES) {
    for (const name of left) {
      const wanted = plain(name).split(" ").map((part) => (part === word ? opposite : part)).join(" ");
      const other = wanted !== plain(name) && [...left].find((one) => plain(one) === wanted);
      if (!other) continue;
      ordered.push(name, other);
      left.delete(name);
      left.delete(other);
    }
  }
  return [...ordered, ...[...left].sort((a, b) => (pictureOf(a) === "rest") - (pictureOf(b) === "rest"))];
}

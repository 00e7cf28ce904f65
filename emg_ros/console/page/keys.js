// The interactive demo: while a key is held, the simulated muscles make its gesture.

import { $, attribute, fresh, rows, show, text } from "./dom.js";
import { actionWords, picture } from "./gestures.js";
import { send } from "./link.js";

const USUAL = { flexion: "a", extension: "d", radial: "w", ulnar: "s", pronation: "q", supination: "e", fist: "f" };
const REPEAT_MS = 100;
const buttons = $("keys").querySelector("div");
let gestures = new Map(), held = []; // by key; and the keys that are down, the newest last

export const keyOf = (gesture) => [...gestures].find(([, name]) => name === gesture)?.[0].toUpperCase();

function hold(keys) {
  if (!held.length && !keys.length) return;
  held = keys;
  send({ gesture: gestures.get(held.at(-1)) ?? "" });
}
const press = (key) => gestures.has(key) && !held.includes(key) && hold([...held, key]);
const release = (key) => hold(held.filter((other) => other !== key));

addEventListener("keydown", (event) => {
  const otherUse = event.ctrlKey || event.metaKey || event.altKey;
  if (!otherUse && !event.target.matches("textarea, select, [type=number], input:not([type])")) press(event.key.toLowerCase());
});
addEventListener("keyup", (event) => release(event.key.toLowerCase()));
buttons.addEventListener("keydown", (event) => event.key === "Enter" && press(event.target.value));
buttons.addEventListener("keyup", (event) => event.key === "Enter" && release(event.target.value));
buttons.addEventListener("focusout", (event) => release(event.target.value));
buttons.addEventListener("pointerdown", (event) => press(event.target.closest("button")?.value));
buttons.addEventListener("contextmenu", (event) => event.preventDefault());
for (const type of ["blur", "pointerup", "pointercancel"]) addEventListener(type, () => hold([]));
setInterval(() => hold(held), REPEAT_MS);

export function drawKeys(frame, view) {
  const names = fresh(frame, "keys") ?? [];
  const others = names.filter((name) => !Object.hasOwn(USUAL, name)).slice(0, 9);
  gestures = new Map([
    ...Object.entries(USUAL).filter(([name]) => names.includes(name)).map(([name, key]) => [key, name]),
    ...others.map((name, index) => [String(index + 1), name]),
  ]);
  const actions = new Map(Object.entries(frame.gestures));
  show($("keys"), names.length);
  rows(buttons, "key-row", [...gestures], (button, [key, name]) => {
    const [cap, drawing, label, action] = button.children;
    text(cap, key.toUpperCase());
    picture(drawing, name);
    text(label, name);
    text(action, view === "live" || frame.mock ? actionWords(actions.get(name)) : "");
    attribute(button, "value", key);
    attribute(button, "aria-pressed", key === held.at(-1));
  });
}

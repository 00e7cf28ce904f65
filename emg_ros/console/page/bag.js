// Keeping the last minute as a bag, and saying where it is.

import { $, attribute, show, text } from "./dom.js";
import { command } from "./link.js";

let reported = "", path = "", saving = false;

$("keep").addEventListener("click", async () => {
  if (saving) return;
  saving = true;
  path = (await command("keep", {}, "Nothing was kept")) ?? path;
  saving = false;
});

export function drawBag(frame) {
  // The recorder also keeps one by itself, after a fault that latches.
  if (reported !== (reported = frame.last_bag) && reported) path = reported;
  text($("keep"), !frame.can_keep ? "No recorder" : saving ? "Keeping…" : "Keep last minute");
  attribute($("keep"), "aria-disabled", !frame.can_keep);
  text($("bag"), path && `Kept as a bag: ${path}`);
  show($("bag"), path);
}

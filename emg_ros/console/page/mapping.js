// Choosing what each gesture does. The changes stay in the page until they are tried or saved.

import { $, attribute, fresh, mark, rows, show, text } from "./dom.js";
import { MEANINGS, actionWords, paired, picture, pictureOf } from "./gestures.js";
import { command } from "./link.js";

const form = $("mapping-form"), { selections } = form.elements;
const SWITCHING = ["forward", "back", "next"];
let present, draft; // each has `actions` and `selections`; there is a draft once something is changed

const chosen = () => draft ?? present;
const edited = () => (draft ??= structuredClone({ actions: present.actions, selections: present.selections }));
const request = () => ({ actions: chosen().actions, selections: chosen().selections });

$("mappings").addEventListener("change", ({ target }) => (edited().actions[target.name] = target.value));
selections.addEventListener("input", () => {
  edited().selections = selections.value.split(",").map((name) => name.trim()).filter(Boolean);
});
form.addEventListener("submit", (event) => {
  event.preventDefault();
  command("try_mapping", request(), "Not tried");
});
$("save").addEventListener("click", () => command("save_mapping", request(), "Not saved"));
$("end-trial").addEventListener("click", () => {
  $("try").focus();
  command("cancel", {}, "Not ended");
});
$("undo").addEventListener("click", () => (draft = undefined));
$("suggest").addEventListener("click", async () => {
  const answer = await command("suggest", {}, "No suggestion");
  if (answer) draft = JSON.parse(answer);
});

const isSwitching = ({ actions }) => Object.values(actions).some((action) => SWITCHING.includes(action));
const outline = (one) => JSON.stringify([Object.entries(one.actions).filter(([, to]) => to).sort(), isSwitching(one) && one.selections]);

export function drawMapping(frame) {
  const { tables, mapping: job } = frame, driver = fresh(frame, "driver");
  present = tables;
  const changed = Boolean(draft) && outline(draft) !== outline(present);
  if (!changed && job?.stage === "saved" && document.activeElement !== selections) draft = undefined;
  const trying = frame.busy === "mapping" && job.stage !== "saving";
  const usable = Boolean(driver && fresh(frame, "control")) && tables.rows.some(({ known }) => known) && !tables.needless;
  show($("tables"), usable);
  $("tables").disabled = Boolean(driver?.enabled) || (Boolean(frame.busy) && !trying);
  text($("mapping-facts"), !usable ? "" : changed ? "changed, and not in use" : "as the robot has it now");
  text($("mapping-hint"), hint(frame, usable));

  const named = (table) => tables.rows.filter((row) => row.table === table);
  const gestures = named("gestures"), order = paired(gestures.map(({ name }) => name));
  const listed = [...order.map((name) => gestures.find((row) => row.name === name)), ...named("axes")];
  rows($("mappings"), "mapping-row", listed, (row, { table, name, known }) => {
    const [drawing, words, own, base] = row.children, carrier = tables.choices.base.length > 0;
    picture(drawing, table === "axes" ? "" : name);
    text(words.firstElementChild, name);
    const meaning = name === tables.wakes ? "wakes the robot, unless it has an action" : MEANINGS[pictureOf(name)];
    text(words.lastElementChild, !known ? "the model does not know it" : table === "axes" ? "its positive values" : (meaning ?? ""));
    row.classList.toggle("unknown", !known);
    row.classList.toggle("chosen", table === "gestures" && fresh(frame, "intent")?.label === name);
    offer(own, `${table}.${name}`, `Action of ${name}`, tables.choices[table], carrier ? "Arm: " : "");
    show(base, carrier);
    if (carrier) offer(base, `carrier.${table}.${name}`, `Action of ${name} on the base`, tables.choices.base, "Base: ");
  });
  show($("selections"), isSwitching(chosen()));
  if (document.activeElement !== selections) selections.value = chosen().selections.join(", ");
  show($("suggest"), tables.kind === "arm" && !tables.choices.base.length && tables.choices.gestures.includes("+z") && gestures.length);
  show($("end-trial"), trying);
  show($("undo"), changed);
  drawResult(job);
}

function hint({ tables, driver, guide }, usable) {
  if (!usable) return tables.needless || (driver ? guide.mapping.says : "No robot is connected, so there is nothing to map.");
  if (driver.enabled) return "Press Disable to change the mapping.";
  return "Choose an action for each gesture, and try them on a mock while the robot stays disabled. Directions are as seen from behind the robot.";
}

/** An action that is in use stays on offer, even if it is none of the usual ones. */
function offer(select, name, label, choices, prefix) {
  const action = Object.hasOwn(chosen().actions, name) ? chosen().actions[name] : "";
  const values = [...new Set(["", ...choices, action])];
  if (select.dataset.offered !== (select.dataset.offered = [prefix, ...values].join("\n"))) {
    select.replaceChildren(...values.map((value) => {
      const words = actionWords(value);
      return new Option(prefix + (!value ? "nothing" : words === value ? value : `${words} (${value})`), value);
    }));
  }
  attribute(select, "name", name);
  attribute(select, "aria-label", label);
  if (select.value !== action) select.value = action;
}

function drawResult(job) {
  const result = {
    starting: ["unknown", "The mock is starting…", "paused"],
    trying: ["unknown", "Your gestures now move the mock. After a change, try again.", "moving"],
    tried: ["unknown", "The trial has ended. It changed nothing on the robot.", "paused"],
    saving: ["unknown", "Saving…", "paused"],
    saved: ["ok", `Saved, and given to the robot. Next time, start with: emg-ros run ${job?.path} --console`],
    failed: ["error", `That did not work: ${job?.message}.`],
  }[job?.stage];
  show($("mapping-result"), result);
  if (result) mark($("mapping-result"), ...result);
  show($("configuration"), job?.stage === "saved");
}

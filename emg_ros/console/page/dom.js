// Small helpers. Whatever comes from the graph reaches the page through `text`, never as markup.

export const $ = (id) => document.getElementById(id);
export const percent = (share) => (share == null ? "–" : `${Math.round(100 * share)} %`);

export function text(element, value) {
  if (element.textContent !== value) element.textContent = value;
}

export function attribute(element, name, value) {
  if (element.getAttribute(name) !== String(value)) element.setAttribute(name, value);
}

export function show(element, visible) {
  element.toggleAttribute("hidden", !visible);
}

/** Keep one copy of the template in `list` for each item. */
export function rows(list, template, items, update) {
  while (list.children.length > items.length) list.lastElementChild.remove();
  while (list.children.length < items.length) list.append($(template).content.cloneNode(true));
  items.forEach((item, index) => update(list.children[index], item));
}

/** While a job runs, its form is gone, so the keyboard's focus goes to its screen. */
export function setRunning(view, running) {
  if (view.classList.contains("running") === running) return;
  const follows = view.contains(document.activeElement), screen = view.querySelector(".screen");
  view.classList.toggle("running", running);
  if (follows) screen.focus({ preventScroll: true });
  screen.scrollIntoView();
}

export function fill(bar, share, from = 0) {
  bar.firstElementChild.style.marginLeft = `${Math.round(100 * from)}%`;
  bar.firstElementChild.style.width = `${Math.round(100 * Math.min(Math.max(share ?? 0, 0), 1))}%`;
}

/** A row with a name, a bar and a number. */
export function meter(row, { name, share, from, value = percent(share), chosen = false }) {
  const [label, bar, number] = row.children;
  text(label, name);
  fill(bar, share, from);
  text(number, value);
  row.classList.toggle("chosen", chosen);
}

/** A symbol and a word. The level is "ok", "warning", "error" or "unknown". */
export function mark(element, level, words, symbol = level) {
  attribute(element, "data-level", level);
  attribute(element, "title", words);
  attribute(element.querySelector("use"), "href", `#i-${symbol}`);
  text(element.lastElementChild, words);
}

/** Whether a part of the frame was heard, but not lately. */
export const isStale = (frame, part) => frame.stale.includes(part);
export const fresh = (frame, part) => (isStale(frame, part) ? undefined : frame[part]);

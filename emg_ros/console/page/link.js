// The stream of frames from the console, and the commands to it.

import { $, show, text } from "./dom.js";

const LOST_MS = 600, GIVE_UP_MS = 4000, RETRY_MS = 500, NOTICE_MS = 8000;
let socket, seen, noticeTimer;

/** `take` gets every frame, and `draw` the newest. `lose` is called while none are coming. */
export function connect({ take, draw, lose }) {
  let heardMs = performance.now(), triedMs = -Infinity, undrawn = 0, refused = false;

  async function open() {
    triedMs = performance.now();
    socket?.close();
    const own = (socket = new WebSocket(new URL("stream", location).href.replace(/^http/, "ws")));
    let newest;
    undrawn = 0;
    own.onmessage = ({ data }) => {
      if (own !== socket) return;
      heardMs = performance.now();
      take((newest = JSON.parse(data)));
      if (undrawn++) return;
      // A hidden or busy page answers late, and the console then leaves frames out.
      requestAnimationFrame(() => {
        for (; undrawn > 0; undrawn--) send({ drawn: true });
        if (performance.now() - heardMs < LOST_MS) draw((seen = newest));
      });
    };
    own.onclose = () => {
      if (own === socket) heardMs = -Infinity;
    };
    refused = (await fetch("icon.svg").catch(() => null))?.status === 403;
  }

  open();
  setInterval(() => {
    const nowMs = performance.now();
    if (nowMs - heardMs < LOST_MS) return;
    lose(refused);
    const closed = socket.readyState === WebSocket.CLOSED;
    const dead = !document.hidden && nowMs - Math.max(heardMs, triedMs) > GIVE_UP_MS;
    if (dead || (closed && nowMs - triedMs > RETRY_MS)) open();
  }, 100);
}

export function send(message) {
  if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify(message));
}

/** The answer if it was done. Otherwise null, and the reason is shown after `failure`. */
export async function command(name, fields, failure) {
  const body = JSON.stringify({ seen_s: seen?.time_s, page: seen?.page, ...fields });
  const answer = await fetch(`do/${name}`, { method: "POST", body, keepalive: true })
    .then((response) => response.json())
    .catch(() => ({ done: false, message: "the console cannot be reached" }));
  notice(answer.done ? "" : `${failure}: ${answer.message}.`);
  return answer.done ? answer.message : null;
}

export function notice(words) {
  text($("notice"), words);
  show($("notice"), words);
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => show($("notice"), false), NOTICE_MS);
}

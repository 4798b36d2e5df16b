// Opens the one websocket of a student's page, and lets each part of the page listen to it.
import { $ } from "../lib/dom.js";
import { keepLive } from "../lib/live_socket.js";

const listeners = [];
const latest = {};
let isOpen = false;

// Calls `listener` with every message.
export function onMessage(listener) {
  listeners.push(listener);
  if (isOpen) return;
  isOpen = true;
  keepLive("/api/v1/student/live", $("[data-link]"), $("#link"), (message) => {
    Object.assign(latest, message);
    for (const each of listeners) each(message);
  });
}

// Calls `listener` with one part of the student's status, whenever the server sends it.
export function onStatus(part, listener) {
  if (part in latest) listener(latest[part]);
  onMessage((message) => part in message && listener(message[part]));
}

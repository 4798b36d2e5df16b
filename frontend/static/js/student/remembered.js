// Keeps a student's preferences on this device alone. They are never sent to the server.
import { $ } from "../lib/dom.js";

// The key names the student, since several may share a laptop.
const keyOf = (name) => `${name} ${$("#live").dataset.student}`;

export function remembered(name) {
  try {
    return JSON.parse(localStorage.getItem(keyOf(name)));
  } catch {
    return null;
  }
}

export function remember(name, value) {
  try {
    localStorage.setItem(keyOf(name), JSON.stringify(value));
  } catch {
    // Storage may be blocked. The choice then lasts until the page is reloaded.
  }
}

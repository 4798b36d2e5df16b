// Handles the projector's keys and its toolbar, which shows only while the mouse moves.
import { $ } from "../lib/dom.js";

const STILL_MS = 2500;
// A clicker sends Page Up and Page Down, a period or B to blank, and F5 to start the show.
const KEYS = {
  next: ["arrowright", "arrowdown", "pagedown", " ", "enter"],
  previous: ["arrowleft", "arrowup", "pageup", "backspace"],
  first: ["home"],
  last: ["end"],
  blank: ["b", "."],
  fullScreen: ["f", "f5"],
  invitation: ["j"],
  reveal: ["r"],
};

export function toggleFullScreen() {
  if (document.fullscreenElement) document.exitFullscreen();
  else document.documentElement.requestFullscreen?.().catch(console.warn);
}

function connectKeys(actions) {
  let typed = "",
    forgetTyped;
  addEventListener("keydown", (event) => {
    const key = event.key.toLowerCase();
    const pressesButton = event.target.matches("button") && [" ", "enter"].includes(key);
    if (event.ctrlKey || event.metaKey || event.altKey || pressesButton || event.target.matches("select")) return;
    clearTimeout(forgetTyped);
    const number = typed;
    typed = /^\d$/.test(key) ? typed + key : "";
    forgetTyped = setTimeout(() => (typed = ""), STILL_MS);
    if (key === "enter" && number) return actions.goTo(Number(number));
    const name = Object.keys(KEYS).find((action) => KEYS[action].includes(key));
    if (!name) return;
    event.preventDefault();
    if (!event.repeat || name === "next" || name === "previous") actions[name]();
  });
}

function connectToolbar(actions) {
  let still;
  for (const kind of ["pointermove", "pointerdown"])
    addEventListener(kind, () => {
      document.body.classList.add("pointing");
      clearTimeout(still);
      still = setTimeout(() => document.body.classList.remove("pointing"), STILL_MS);
    });
  $("#controls").addEventListener("click", ({ target, detail: clicks }) => {
    const button = target.closest("button");
    if (!button) return;
    // After a click, the space bar must turn the slide, and not press this button again.
    if (clicks) button.blur();
    actions[button.dataset.do]();
  });
}

export function connectControls(actions) {
  connectKeys(actions);
  connectToolbar(actions);
}

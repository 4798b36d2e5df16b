// Reloads the page and keeps the keyboard's focus. It can say afterwards what was done.
import { $, $$, toast } from "./dom.js";

const nameOf = (button) => button.ariaLabel ?? button.textContent;
let pressed;

export function reload(message = "") {
  try {
    sessionStorage.afterReload = JSON.stringify({ path: location.pathname, pressed, message });
  } catch {
    // Storage may be blocked; it is then a plain reload.
  }
  location.reload();
}

export function resume() {
  document.addEventListener("click", ({ target }) => {
    if (target.closest("button") && !target.closest("dialog")) pressed = nameOf(target.closest("button"));
  });
  try {
    const left = JSON.parse(sessionStorage.afterReload ?? "{}");
    delete sessionStorage.afterReload;
    if (left.path !== location.pathname) return;
    $$("button", $("main"))
      .find((button) => !button.closest("dialog") && nameOf(button) === left.pressed)
      ?.focus({ preventScroll: true });
    if (left.message) toast(left.message);
  } catch {
    // Storage may be blocked, and then there is nothing to restore.
  }
}

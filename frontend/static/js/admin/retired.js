// Hides retired lecturers, rooms and seats in a form, unless the record being edited already has them.
import { $, $$ } from "../lib/dom.js";

function offerRetired({ target: dialog }) {
  for (const choice of $$("[data-retired]", dialog)) choice.hidden = !(choice.selected ?? $("input", choice).checked);
}
document.addEventListener("opening", offerRetired, { capture: true });

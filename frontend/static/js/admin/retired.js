// A form offers a retired lecturer, room or seat only to the record that has it already.
import { $, $$ } from "../lib/dom.js";

function offerRetired({ target: dialog }) {
  for (const choice of $$("[data-retired]", dialog)) choice.hidden = !(choice.selected ?? $("input", choice).checked);
}
document.addEventListener("opening", offerRetired, { capture: true });

// Asks before the user leaves links or tokens that are shown only once, so that a slip can't lose them.
//
//   data-once   on the dialog or sheet that shows them: what to ask
import { $, $$ } from "./dom.js";
import { confirmed } from "./forms.js";

const SHOWING = "dialog[data-once][open], [data-once]:not(dialog, [hidden])";
// Once they are printed, or their user has agreed to leave, nothing more is asked.
let mayLeave = false;

const atRisk = () => !mayLeave && $(SHOWING);

async function askFirst(event, leave) {
  const showing = atRisk();
  if (!showing) return;
  event.preventDefault();
  mayLeave = await confirmed(showing.dataset.once, "Leave", true);
  if (mayLeave) leave();
}

export function guardShownOnce() {
  document.addEventListener("done", () => (mayLeave = false));
  addEventListener("afterprint", () => (mayLeave = true));
  addEventListener("beforeunload", (event) => atRisk() && event.preventDefault());
  for (const dialog of $$("dialog[data-once]"))
    dialog.addEventListener("cancel", (event) => askFirst(event, () => dialog.close()));
  document.addEventListener("click", (event) => {
    const link = event.target.closest("a[href]:not([download], [target], [href^='#'])");
    if (link) askFirst(event, () => link.click());
  });
}

// Keeps the consent switches true to what the server holds, also when another tab or an admin changes it.
import { $$ } from "../lib/dom.js";
import { onStatus } from "./socket.js";

async function showConsents(consents) {
  const isGiven = (purpose, courseId) =>
    consents.some((given) => given.purpose === purpose && [null, courseId].includes(given.course_id));
  for (const course of $$("#consent .course")) {
    for (const control of $$("input[role=switch]", course)) {
      control.checked = isGiven(control.name, Number(course.dataset.course));
      if (!control.checked) $$(`.agreed[data-purpose="${control.name}"]`, course).forEach((note) => note.remove());
    }
  }
  for (const button of $$("#consent .for-all [data-purpose]")) button.hidden = !isGiven(button.dataset.purpose, null);
}

let newest;
onStatus("consents", async (consents) => {
  newest = consents;
  // A switch that is still being saved would jump back for a moment.
  await Promise.all($$("#consent input").map((control) => control.saving));
  if (newest === consents) showConsents(consents);
});

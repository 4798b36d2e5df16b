// Keeps the consent switches true to what the server holds, also when another tab or an admin changes it.
import { api } from "../lib/api.js";
import { $, $$ } from "../lib/dom.js";
import { onStatus } from "./socket.js";

const switches = $$("#consent input[role=switch]");
const courseOf = (control) => Number(control.closest(".course").dataset.course);
// This maps each switch to its latest press, until the server's answer to that press has been shown.
const presses = new Map();
let statusCount = 0;

function setSwitch(control, isGiven) {
  control.checked = isGiven;
  if (isGiven) return;
  for (const note of $$(`.agreed[data-purpose="${control.name}"]`, control.closest(".course"))) note.remove();
}

// A status may have been read before a press was saved. So a pressed switch ignores statuses, and once its request
// has ended it asks the server itself.
async function settle(control) {
  const press = {};
  presses.set(control, press);
  await control.saving;
  let countBefore, courses;
  do {
    countBefore = statusCount;
    courses = await api("GET", "/api/v1/student/courses").catch(() => []);
  } while (countBefore !== statusCount);
  if (presses.get(control) !== press) return;
  presses.delete(control);
  const course = courses.find(({ id }) => id === courseOf(control));
  if (course) setSwitch(control, Boolean(course.consents[control.name].agreed));
}

// Takes the student to a course's switch for a tile with their name.
export function openTileChoice(courseId) {
  const course = $(`#consent [data-course="${courseId}"]`);
  // A course that the student has joined since the page loaded has no switches yet.
  if (!course) return location.reload();
  course.open = $("#settings").open = true;
  const control = $('[name="named_tile"]', course);
  control.focus({ preventScroll: true });
  control.scrollIntoView({ block: "center" });
}

onStatus("consents", (consents) => {
  statusCount += 1;
  const isGiven = (purpose, courseId) =>
    consents.some((given) => given.purpose === purpose && [null, courseId].includes(given.course_id));
  for (const control of switches)
    if (!presses.has(control)) setSwitch(control, isGiven(control.name, courseOf(control)));
  for (const button of $$("#consent .for-all [data-purpose]")) button.hidden = !isGiven(button.dataset.purpose, null);
});
// This listens on the window so that it runs after lib/forms.js, which starts the request.
addEventListener("change", ({ target }) => switches.includes(target) && settle(target));

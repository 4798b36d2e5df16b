// Fills a drop-down list with a student's lectures, grouped by course.
// A phone has room for only the date in the closed list, so its label names the chosen lecture's course.
import { $, element, setText } from "../lib/dom.js";
import { gettext } from "../lib/language.js";
import { dateAndTime } from "../lib/words.js";

function courseOf({ course, title, simulated }) {
  const name = course?.name ?? title;
  return simulated ? gettext("{course} (simulated)", { course: name }) : name;
}

// Lists the lectures, and chooses the one with `chosenId`, or else the first.
export function fillChooser(chooser, lectures, chosenId) {
  const groups = new Map();
  for (const lecture of lectures) {
    const label = courseOf(lecture);
    if (!groups.has(label)) groups.set(label, element("optgroup", { label }));
    groups.get(label).append(new Option(dateAndTime(lecture.started_at), lecture.id));
  }
  chooser.replaceChildren(...groups.values());
  if (chosenId) chooser.value = chosenId;
  const nameCourse = () => setText($("bdi", chooser.labels[0]), chooser.selectedOptions[0]?.parentNode.label ?? "");
  chooser.oninput = nameCourse;
  nameCourse();
}

// Says on the Research page how a course's learnt weights did, and offers them only if they did better.
import { $ } from "../lib/dom.js";

document.addEventListener("done", ({ target, detail: trial }) => {
  const card = target.closest("[data-course-weights]");
  if (!card || !trial) return;
  Object.assign($("[role=status]", card), { textContent: trial.summary, hidden: false });
  $("[data-adopt]", card).hidden = !trial.can_adopt;
});

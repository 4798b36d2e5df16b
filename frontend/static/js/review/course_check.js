// Shows a course's check as it was saved. A reload would lose what else has been typed on the page.
import { $, setText } from "../lib/dom.js";
import { fill } from "../lib/forms.js";

$("#questions").addEventListener("done", ({ target: form, detail: check }) => {
  const questions = check.questions_per_lecture;
  fill(form, check);
  setText($("#course-check span"), check.sentence);
  setText($("#course-check button"), questions ? `Questions: ${questions} a lecture` : "Check them");
});

// Lets the lecturer upload students' marks for research.
import { api } from "../lib/api.js";
import { $ } from "../lib/dom.js";
import { showProblem } from "../lib/forms.js";

const form = $("#covariates"),
  outcome = $('[role="status"]', form);

form.onsubmit = async (event) => {
  event.preventDefault();
  showProblem(form, null);
  outcome.hidden = true;
  try {
    const read = await api("POST", form.dataset.address, new FormData(form));
    const sentences = [`Read ${read.columns.join(", ")}. Rows: ${read.rows}.`];
    if (read.not_enrolled) sentences.push(`Not on this course's list: ${read.not_enrolled}.`);
    outcome.textContent = [...sentences, ...read.notes].join(" ");
    outcome.hidden = false;
  } catch (error) {
    showProblem(form, error);
  }
};

// Uploads recordings. The import itself is a job, like the others.
import { upload } from "../lib/api.js";
import { $ } from "../lib/dom.js";
import { showProblem } from "../lib/forms.js";
import { refreshJobs } from "./jobs.js";

const form = $("#import form"),
  progress = $("progress", form);

function checkSize(input) {
  const bytes = [...input.files].reduce((sum, file) => sum + file.size, 0),
    limit = Number(input.dataset.maxBytes);
  if (bytes > limit)
    throw new Error(`These files are ${Math.ceil(bytes / 2 ** 20)} MB; the limit is ${limit / 2 ** 20} MB.`);
}

form.onsubmit = async (event) => {
  event.preventDefault();
  if (!progress.hidden) return;
  showProblem(form, null);
  try {
    checkSize(form.elements.files);
    progress.hidden = false;
    await upload("/api/v1/research/imports", new FormData(form), (share) => (progress.value = share));
    form.reset();
    $("#import").close();
    refreshJobs();
  } catch (error) {
    showProblem(form, error);
  } finally {
    progress.hidden = true;
  }
};

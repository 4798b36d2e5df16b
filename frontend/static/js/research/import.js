// Uploads recordings, chosen or dropped anywhere on the page. The import itself is a job, like the others.
import { upload } from "../lib/api.js";
import { $, $$ } from "../lib/dom.js";
import { showProblem } from "../lib/forms.js";
import { count } from "../lib/words.js";
import { chosenFiles, droppedFiles } from "./dropped.js";
import { refreshJobs } from "./jobs.js";

const dialog = $("#import"),
  form = $("form", dialog),
  progress = $("progress", form),
  choosers = $$('[type="file"]', form);
let chosen = [];

function folderOf(files) {
  const folders = new Set(files.map(({ path }) => (path.includes("/") ? path.split("/")[0] : "")));
  return folders.size === 1 ? [...folders][0] : "";
}

function choose(files, chooser) {
  for (const other of choosers) if (other !== chooser) other.value = "";
  chosen = files;
  const folder = folderOf(files);
  $("#import-chosen").textContent = files.length ? count(files.length, "file") + (folder && ` in ${folder}`) : "";
  form.elements.title.placeholder = folder;
  showProblem(form, null);
}

function checkLimits() {
  const { maxBytes, maxFiles } = form.elements.files.dataset,
    bytes = chosen.reduce((sum, { file }) => sum + file.size, 0);
  if (!chosen.length) throw new Error("Choose or drop at least one file.");
  if (chosen.length > Number(maxFiles)) throw new Error(`These are ${chosen.length} files; the limit is ${maxFiles}.`);
  if (bytes > Number(maxBytes))
    throw new Error(`These files are ${Math.ceil(bytes / 2 ** 20)} MB; the limit is ${maxBytes / 2 ** 20} MB.`);
}

function body() {
  const data = new FormData(form);
  data.set("title", data.get("title").trim() || folderOf(chosen));
  data.delete("files");
  for (const { path, file } of chosen) data.append("files", file, path);
  return data;
}

for (const chooser of choosers) chooser.onchange = () => choose(chosenFiles(chooser.files), chooser);
form.addEventListener("reset", () => choose([]));
$("[data-close]", form).addEventListener("click", () => form.reset());

const takesDrop = (event) =>
  event.dataTransfer.types.includes("Files") && progress.hidden && !$("dialog[open]:not(#import)");
const highlight = (isOver) => $(".drop", form).classList.toggle("over", isOver);

document.addEventListener("dragover", (event) => {
  if (!takesDrop(event)) return;
  event.preventDefault();
  highlight(true);
});
document.addEventListener("dragleave", () => highlight(false));
document.addEventListener("drop", async (event) => {
  if (!takesDrop(event)) return;
  event.preventDefault();
  highlight(false);
  if (!dialog.open) dialog.showModal();
  try {
    choose(await droppedFiles(event.dataTransfer));
  } catch {
    showProblem(form, new Error("What you dropped can't be read. Choose it with a button instead."));
  }
});

form.onsubmit = async (event) => {
  event.preventDefault();
  if (!progress.hidden) return;
  showProblem(form, null);
  try {
    checkLimits();
    progress.hidden = false;
    await upload("/api/v1/research/imports", body(), (share) => (progress.value = share));
    form.reset();
    dialog.close();
    refreshJobs();
  } catch (error) {
    showProblem(form, error);
  } finally {
    progress.hidden = true;
  }
};

// Runs the dialog in which a lecturer prepares a question. A button opens it with the question in `data-question`.
import { api, ApiError } from "../lib/api.js";
import { $, $$, element } from "../lib/dom.js";
import { confirmed, showProblem } from "../lib/forms.js";
import { letterOf } from "../lib/question_bars.js";
import { reload } from "../lib/reload.js";

const USUAL_CHOICES = 4;

const { course, deck } = $("#material").dataset;
const address = `/api/v1/courses/${course}/questions`;
const dialog = $("#question-editor"),
  form = $("form", dialog),
  rows = $$(".choice-row", form),
  search = $("#reuse input");
let opened;

const fieldOf = (row) => $('[name="choices"]', row);
const shownRows = () => rows.filter((row) => !row.hidden);

function showRows(count) {
  for (const [place, row] of rows.entries()) row.hidden = place >= count;
  $("#add-choice").hidden = count >= rows.length;
}

function fillWording({ text = "", choices = [], right = null }) {
  form.elements.text.value = text;
  form.elements.right.value = right ?? "";
  for (const [place, row] of rows.entries()) fieldOf(row).value = choices[place] ?? "";
  showRows(Math.max(USUAL_CHOICES, choices.length));
}

// Empty choices are left out. If all are empty, they are on the slide, and the phones show their letters.
function typedQuestion() {
  const typed = shownRows().map((row, place) => ({ place, words: fieldOf(row).value.trim() }));
  const filled = typed.filter(({ words }) => words);
  const kept = filled.length ? filled : typed.map(({ place }) => ({ place, words: letterOf(place) }));
  const ticked = form.elements.right.value;
  const right = ticked ? kept.findIndex(({ place }) => place === Number(ticked)) : null;
  if (kept.length < 2) throw new ApiError("", { choices: "Give at least two choices." });
  if (right === -1) throw new ApiError("", { right: "The choice that you ticked is empty." });
  const slide = Number(form.elements.slide.value) || null;
  const text = form.elements.text.value;
  return { text, choices: kept.map(({ words }) => words), right, deck_id: slide && Number(deck), slide };
}

// Sends only what was changed here, so that it can't undo what another tab has saved.
function save() {
  const question = typedQuestion();
  if (!opened.id) return api("POST", address, question);
  const changed = (names) => names.some((name) => JSON.stringify(question[name]) !== JSON.stringify(opened[name]));
  const names = [["text"], ["choices", "right"], ["deck_id", "slide"]].filter(changed).flat();
  return api("PATCH", `${address}/${opened.id}`, Object.fromEntries(names.map((name) => [name, question[name]])));
}

async function finish(change, words) {
  if (form.ariaBusy === "true") return;
  form.ariaBusy = "true";
  try {
    await change();
    reload(words);
  } catch (error) {
    showProblem(form, error);
    form.ariaBusy = null;
  }
}

function earlierButton(question) {
  const button = element(
    "button",
    { type: "button", class: "prepared" },
    element("span", { dir: "auto" }, question.text || question.choices.join(", ")),
    element("small", { dir: "auto" }, `${question.course} · ${question.choices.join(" / ")}`),
  );
  button.onclick = () => {
    fillWording(question);
    $("#reuse").open = false;
    form.elements.text.focus();
  };
  return button;
}

async function showEarlier() {
  const words = search.value;
  const say = (text) => [element("p", { class: "hint" }, text)];
  const nothing = words ? "Nothing matches." : "What you prepare or ask in any course will be here.";
  const found = await api("GET", `/api/v1/earlier-questions?q=${encodeURIComponent(words)}`).then(
    ({ items }) => (items.length ? items.map(earlierButton) : say(nothing)),
    (error) => say(error.message),
  );
  if (words === search.value) $("#earlier").replaceChildren(...found);
}

function open(question) {
  opened = question;
  showProblem(form, null);
  fillWording(question);
  form.elements.slide.value = question.slide ?? "";
  $("h2", dialog).textContent = question.id ? "Change the question" : "A new question";
  $("#delete-question").hidden = !question.id;
  $("#reuse").hidden = Boolean(question.id);
  $("#reuse").open = false;
  dialog.showModal();
}

document.addEventListener("click", ({ target }) => {
  const button = target.closest("[data-question]");
  if (button) open(JSON.parse(button.dataset.question));
});
form.addEventListener("submit", (event) => {
  event.preventDefault();
  finish(save, "Saved.");
});
form.addEventListener("input", () => showProblem(form, null));
$("#add-choice").onclick = () => {
  showRows(shownRows().length + 1);
  fieldOf(shownRows().at(-1)).focus();
};
$("#delete-question").onclick = async () => {
  if (await confirmed("Delete this question?", "Delete", true))
    finish(() => api("DELETE", `${address}/${opened.id}`), "Deleted.");
};
$("#reuse").ontoggle = ({ target }) => target.open && showEarlier();
search.oninput = showEarlier;
search.onkeydown = (event) => {
  if (event.key === "Enter") event.preventDefault();
};

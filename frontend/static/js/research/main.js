// Runs the researcher's page, on which they choose sessions and follow jobs.
import { api } from "../lib/api.js";
import { $, $$, element, toast } from "../lib/dom.js";
import "./import.js";
import { refreshJobs } from "./jobs.js";
import { dateAndTime } from "../lib/words.js";

const BASE = "/api/v1/research";
const chosen = () => $$('#sessions [name="session"]:checked').map((box) => Number(box.value));

$("#sessions").onchange = ({ target }) => {
  const all = $("#all-sessions"),
    boxes = $$('#sessions [name="session"]');
  if (target === all) for (const box of boxes) box.checked = all.checked;
  else if (all) all.checked = boxes.every((box) => box.checked);
  for (const button of $$("[data-needs]"))
    button.disabled = button.dataset.needs === "one" ? chosen().length !== 1 : !chosen().length;
};

const studyOf = (form) => form.elements.study.value.trim() || "default";
const hasTicks = (form) => Boolean($(".subjects input:checked", form));

function sayWhosePseudonyms(form) {
  const note = $(".listed-in", form),
    listedIn = form.elements.subjects_study.value;
  note.hidden = !hasTicks(form) || listedIn === studyOf(form);
  note.textContent = `These are their pseudonyms in “${listedIn}”. The result holds the ticked students, under those of “${studyOf(form)}”.`;
}

// The pseudonyms depend on the study, so they are fetched again when its name changes.
// A list with ticks stays as it is, and the request says which study it is of.
async function showChoices(form) {
  const ids = chosen(),
    study = studyOf(form);
  form.elements.session_ids.value = JSON.stringify(ids);
  sayWhosePseudonyms(form);
  const contents = await Promise.all(
    ids.map((id) => api("GET", `${BASE}/sessions/${id}?study=${encodeURIComponent(study)}`)),
  );
  if (study !== studyOf(form) || hasTicks(form)) return sayWhosePseudonyms(form);
  form.elements.subjects_study.value = study;
  const box = (subject) =>
    element(
      "label",
      { class: "check" },
      element("input", { type: "checkbox", name: "subjects", value: subject, "data-list": "" }),
      subject,
    );
  $(".subjects", form).replaceChildren(...[...new Set(contents.flatMap((one) => one.subjects))].sort().map(box));
  if (!form.elements.analysis_id) return;
  const analyses = ids.length === 1 ? contents[0].analyses : [];
  const options = analyses.map((one) =>
    element("option", { value: one.id }, `Analysis ${one.id}, ${dateAndTime(one.created_at)}`),
  );
  const before = form.elements.analysis_id.value;
  form.elements.analysis_id.replaceChildren(element("option", { value: "" }, "The original ones"), ...options);
  form.elements.analysis_id.value = analyses.some((one) => String(one.id) === before) ? before : "";
  $("#analysis-choice").hidden = !analyses.length;
}

for (const form of $$('form:has([name="session_ids"])')) {
  const show = () => showChoices(form).catch((error) => toast(error.message));
  form.closest("dialog").addEventListener("opening", () => {
    $(".subjects", form).replaceChildren();
    show();
  });
  $(".subjects", form).onchange = () =>
    hasTicks(form) || form.elements.subjects_study.value === studyOf(form) ? sayWhosePseudonyms(form) : show();
  form.elements.study.onchange = show;
}

$("#analyse").addEventListener("opening", async () => {
  const form = $("#analyse form"),
    list = $("#parameters");
  form.elements.session_id.value = chosen()[0];
  if (list.children.length) return;
  for (const { name, default: value, low, high, description } of await api("GET", `${BASE}/parameters`)) {
    const input = element("input", {
      type: "number",
      step: "any",
      min: low,
      max: high,
      value,
      required: "",
      "data-parameter": name,
    });
    list.append(element("label", {}, name, input, element("span", { class: "hint" }, description)));
  }
  list.oninput = () => {
    form.elements.parameters.value = JSON.stringify(
      Object.fromEntries($$("input", list).map((input) => [input.dataset.parameter, input.valueAsNumber])),
    );
  };
});

for (const input of $$("[data-words-of]")) {
  input.oninput = () => {
    input.form.elements[input.dataset.wordsOf].value = JSON.stringify(
      input.value
        .split(",")
        .map((word) => word.trim())
        .filter(Boolean),
    );
  };
}

document.addEventListener("done", ({ target, detail }) => {
  if (target.dataset.api.endsWith("/parameters")) toast(detail.message);
  refreshJobs();
});

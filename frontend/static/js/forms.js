// Forms and buttons that call the API. On failure, what was typed stays and the cause is shown beside it.
//
//   data-api="POST /path"   on a form, a button (with data-body and data-confirm) or a control that saves itself
//   data-then               "reload" (the default), "reveal", "stay", or a path with {id}
//   data-done               what to say afterwards
//   data-if-changed         on a control that is sent only if it differs from what it was filled with
import { api } from "./api.js";
import { $, $$, element, toast } from "./dom.js";
import { reload } from "./reload.js";
import { site } from "./site.js";

function valueOf(control) {
  if (control.type === "checkbox") return control.checked;
  if (control.type === "number" || "number" in control.dataset) return control.value === "" ? null : Number(control.value);
  return "json" in control.dataset ? JSON.parse(control.value) : control.value;
}

export function valuesOf(form) {
  const values = {};
  for (const control of form.elements) {
    if (!control.name || control.matches(":disabled")) continue;
    if (control.dataset.ifChanged === String(valueOf(control))) continue;
    if ("list" in control.dataset) {
      values[control.name] ??= [];
      if (control.checked) values[control.name].push("number" in control.dataset ? Number(control.value) : control.value);
    } else if (control.type !== "radio" || control.checked) {
      values[control.name] = valueOf(control);
    }
  }
  return values;
}

export function fill(form, values) {
  for (const control of form.elements) {
    if (!(control.name in values)) continue;
    const value = values[control.name];
    if ("ifChanged" in control.dataset) control.dataset.ifChanged = value;
    if ("list" in control.dataset) control.checked = value.map(String).includes(control.value);
    else if (control.type === "checkbox") control.checked = value;
    else control.value = "json" in control.dataset ? JSON.stringify(value) : (value ?? "");
  }
}

export function showProblem(form, error) {
  for (const old of $$(".field-error, .form-error", form)) old.remove();
  for (const control of $$("[aria-invalid]", form)) control.removeAttribute("aria-invalid");
  if (!error) return;
  const controls = Object.keys(error.fields ?? {}).map((name) => $(`[name="${CSS.escape(name)}"]`, form));
  const placed = controls.filter((control) => control?.closest("label, fieldset"));
  for (const control of placed) {
    control.setAttribute("aria-invalid", "true");
    control.closest("label, fieldset").append(element("span", { class: "field-error", role: "alert" }, error.fields[control.name]));
  }
  placed[0]?.focus();
  if (placed.length && placed.length === controls.length) return;
  form.insertBefore(element("p", { class: "notice bad form-error", role: "alert" }, error.message), form.lastElementChild);
}

export function confirmed(question, verb, isFinal = false) {
  const dialog = $("#confirm");
  $("#confirm-question").textContent = question;
  $('[value="yes"]', dialog).textContent = verb;
  $('[value="yes"]', dialog).classList.toggle("final", isFinal);
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue === "yes")));
}

function finish(source, result) {
  const then = source.dataset.then || "reload";
  if (source.matches("form")) source.closest("dialog:not(.large)")?.close();
  if (then === "reveal") {
    for (const node of $$("#reveal [data-show]")) node[node.matches("img") ? "src" : "textContent"] = result[node.dataset.show] ?? "";
    $("#reveal").showModal();
  }
  source.dispatchEvent(new CustomEvent("done", { bubbles: true, detail: result }));
  if (then === "reload") reload(source.dataset.done ?? (source.matches("form") ? "Saved." : ""));
  else if (then.startsWith("/")) location.assign(site(then.replace("{id}", result?.id)));
  else if (source.dataset.done) toast(source.dataset.done);
}

export async function call(source, body, onFailure = (error) => toast(error.message)) {
  if (source.ariaBusy === "true") return;
  source.ariaBusy = "true";
  try {
    finish(source, await api(...source.dataset.api.split(" "), body));
  } catch (error) {
    onFailure(error);
  } finally {
    source.ariaBusy = null;
  }
}

export function connectForms() {
  document.addEventListener("submit", (event) => {
    const form = event.target;
    if (!form.dataset.api) return;
    event.preventDefault();
    showProblem(form, null);
    call(form, valuesOf(form), (error) => showProblem(form, error));
  });

  document.addEventListener("click", async ({ target }) => {
    const button = target.closest("button[data-api]");
    if (!button) return;
    if (button.dataset.confirm && !(await confirmed(button.dataset.confirm, button.textContent.trim(), "final" in button.dataset))) return;
    call(button, button.dataset.body && JSON.parse(button.dataset.body));
  });

  document.addEventListener("change", ({ target: control }) => {
    if ("submits" in control.dataset) control.form.requestSubmit();
    if (!control.dataset.api) return;
    const body = { [control.name]: valueOf(control) };
    // One change at a time, in order: a quick second tap must not be lost.
    control.saving = Promise.resolve(control.saving).then(() =>
      call(control, body, (error) => {
        if (control.type === "checkbox") control.checked = !body[control.name];
        toast(error.message);
      }),
    );
  });
}

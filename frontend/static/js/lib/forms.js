// Makes forms and buttons call the API. On failure, what was typed stays and the cause is shown beside it.
//
//   data-api="POST /path"   on a form, a button (with data-body and data-confirm) or a control that saves itself
//   data-then               "reload" (the default), "reveal", "stay", or a path with {id}
//   data-done               what to say afterwards
//   data-stored             on a form that edits: read the record as it is now from the same path, for its lists of ticks and its numbers of days
//   data-words              on a text field: its value is a list, whose items are separated by spaces or commas
//   data-shortens           on a number of days: what will be deleted if it is lowered, with {days}
//
// A form that edits (PATCH or PUT) sends only what its user changed, so it can't undo what was saved elsewhere since it was filled.
import { api } from "./api.js";
import { $, $$, element, toast } from "./dom.js";
import { reload } from "./reload.js";
import { site } from "./site.js";
import { count } from "./words.js";
import { gettext } from "./language.js";

// These keep, for each form, a copy as the page came, and the values that it showed before its user touched it.
const blanks = new WeakMap(),
  shown = new WeakMap();

const isEdit = (form) => /^(PATCH|PUT) /.test(form.dataset.api);
const isSame = (a, b) => JSON.stringify(a) === JSON.stringify(b);
const only = (values, isWanted) =>
  Object.fromEntries(Object.entries(values).filter(([name, value]) => isWanted(name, value)));

function valueOf(control) {
  if (control.type === "checkbox") return control.checked;
  if (control.type === "number" || "number" in control.dataset)
    return control.value === "" ? null : Number(control.value);
  if ("words" in control.dataset) return control.value.split(/[\s,]+/).filter(Boolean);
  return "json" in control.dataset ? JSON.parse(control.value || "null") : control.value;
}

function valuesOf(form) {
  const values = {};
  for (const control of form.elements) {
    if (!control.name || control.matches(":disabled")) continue;
    if ("list" in control.dataset) {
      values[control.name] ??= [];
      if (control.checked)
        values[control.name].push("number" in control.dataset ? Number(control.value) : control.value);
    } else if (control.type !== "radio" || control.checked) {
      values[control.name] = valueOf(control);
    }
  }
  return values;
}

// Takes what these fields show now as unchanged.
export function markUnchanged(form, names) {
  shown.set(form, { ...shown.get(form), ...only(valuesOf(form), (name) => names.includes(name)) });
}

export function fill(form, values) {
  for (const control of form.elements) {
    if (!(control.name in values)) continue;
    const value = values[control.name];
    if ("list" in control.dataset) control.checked = value.map(String).includes(control.value);
    else if (control.type === "checkbox") control.checked = value;
    else if ("words" in control.dataset) control.value = value.join(" ");
    else control.value = "json" in control.dataset ? JSON.stringify(value) : (value ?? "");
  }
  markUnchanged(form, Object.keys(values));
}

// Drops all that was typed or ticked, and whatever was said about it.
export function discard(form) {
  form.reset();
  // The browser's reset leaves hidden fields as they are, so they are put back here.
  for (const { name, value } of $$('[type="hidden"]', blanks.get(form))) form.elements[name].value = value;
  delete form.dataset.openedFor;
  showProblem(form, null);
}

// Readies a dialog's form. An edit always begins from what is stored; a draft of something new lasts until Cancel.
export function prepare(form, action, values) {
  if (action && action !== form.dataset.openedFor) {
    discard(form);
    form.dataset.api = action;
    if (!isEdit(form)) form.dataset.openedFor = action;
    shown.delete(form);
    fill(form, values);
  } else if (!action && isEdit(form)) {
    discard(form);
    fill(form, shown.get(form) ?? {});
  }
}

// Applies the ticks that the user set or cleared to the list as it is stored now.
function merged(before, after, stored) {
  const kept = stored.filter((item) => after.includes(item) || !before.includes(item));
  return [...new Set([...kept, ...after.filter((item) => !before.includes(item))])];
}

// Says what would be deleted by lowering a number of days. An empty number stands for "for ever".
function lossesOf(limits, changes, stored) {
  const lowered = limits.filter(({ name }) => (changes[name] ?? Infinity) < (stored[name] ?? Infinity));
  return lowered.map(({ name, dataset }) => dataset.shortens.replace("{days}", count(changes[name], "day")));
}

// Returns what to send for a form that edits, or null if its user is asked about a loss and says no.
async function changesOf(form) {
  const before = shown.get(form) ?? {};
  const changes = only(valuesOf(form), (name, value) => !isSame(value, before[name]));
  const lists = Object.keys(changes).filter((name) => $(`[name="${name}"][data-list]`, form));
  const limits = $$("[data-shortens]", form).filter(({ name }) => name in changes);
  const needsStored = "stored" in form.dataset && (lists.length || limits.length);
  const stored = needsStored ? await api("GET", form.dataset.api.split(" ")[1]) : before;
  for (const name of lists) changes[name] = merged(before[name], changes[name], stored[name]);
  const losses = lossesOf(limits, changes, stored);
  if (losses.length && !(await confirmed(`${losses.join(" ")} This can't be undone.`, "Save and delete", true)))
    return null;
  return changes;
}

export function showProblem(form, error) {
  for (const old of $$(".field-error, .form-error", form)) old.remove();
  for (const control of $$("[aria-invalid]", form)) control.removeAttribute("aria-invalid");
  if (!error) return;
  const controls = Object.keys(error.fields ?? {}).map((name) => $(`[name="${CSS.escape(name)}"]`, form));
  const placed = controls.filter((control) => control?.closest("label, fieldset"));
  for (const control of placed) {
    control.setAttribute("aria-invalid", "true");
    control
      .closest("label, fieldset")
      .append(element("span", { class: "field-error", role: "alert" }, error.fields[control.name]));
  }
  placed[0]?.focus();
  if (placed.length && placed.length === controls.length) return;
  form.insertBefore(
    element("p", { class: "notice bad form-error", role: "alert" }, error.message),
    form.lastElementChild,
  );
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
    for (const node of $$("#reveal [data-show]"))
      node[node.matches("img") ? "src" : "textContent"] = result[node.dataset.show] ?? "";
    $("#reveal").showModal();
  }
  source.dispatchEvent(new CustomEvent("done", { bubbles: true, detail: result }));
  if (then === "reload") reload(source.dataset.done ?? (source.matches("form") ? gettext("Saved.") : ""));
  else if (then.startsWith("/")) location.assign(site(then.replace("{id}", result?.id)));
  else if (source.dataset.done) toast(source.dataset.done);
}

// Calls the API for a form or a button. `bodyOf` gives what to send, or null to send nothing after all.
async function call(source, bodyOf, onFailure = (error) => toast(error.message)) {
  if (source.ariaBusy === "true") return;
  source.ariaBusy = "true";
  try {
    const body = await bodyOf();
    if (body !== null) finish(source, await api(...source.dataset.api.split(" "), body));
  } catch (error) {
    onFailure(error);
  } finally {
    source.ariaBusy = null;
  }
}

export function connectForms() {
  for (const form of document.forms) {
    const blank = form.cloneNode(true);
    blank.reset(); // A browser may have put back what was typed before a reload.
    blanks.set(form, blank);
    if (isEdit(form)) shown.set(form, valuesOf(blank));
  }

  document.addEventListener("submit", (event) => {
    const form = event.target;
    if (!form.dataset.api) return;
    event.preventDefault();
    showProblem(form, null);
    call(
      form,
      () => (isEdit(form) ? changesOf(form) : valuesOf(form)),
      (error) => showProblem(form, error),
    );
  });

  document.addEventListener("click", async ({ target }) => {
    const button = target.closest("button[data-api]");
    if (!button) return;
    if (
      button.dataset.confirm &&
      !(await confirmed(button.dataset.confirm, button.textContent.trim(), "final" in button.dataset))
    )
      return;
    call(button, () => button.dataset.body && JSON.parse(button.dataset.body));
  });

  document.addEventListener("change", ({ target: control }) => {
    if ("submits" in control.dataset) control.form.requestSubmit();
    if (!control.dataset.api) return;
    const body = { [control.name]: valueOf(control) };
    // Changes are sent one at a time and in order, so that a quick second tap is not lost.
    control.saving = Promise.resolve(control.saving).then(() =>
      call(
        control,
        () => body,
        (error) => {
          if (control.type === "checkbox") control.checked = !body[control.name];
          toast(error.message);
        },
      ),
    );
  });
}

// Shows students' own words in a review, each with a box for the lecturer's reply.
import { api } from "../lib/api.js";
import { $, element, setText, toast } from "../lib/dom.js";
import { markUnchanged } from "../lib/forms.js";
import { pictureOf, placesOf, titleOf } from "./places.js";

// Lets a form that stays on the page be sent only while it differs from what was last saved.
export function sendOnlyChanges(form, name) {
  const field = form.elements[name],
    button = $("button", form);
  let sent;
  const update = () => (button.disabled = field.value === field.defaultValue);
  field.addEventListener("input", update);
  form.addEventListener("submit", () => (sent = field.value));
  form.addEventListener("done", ({ target }) => {
    if (target !== form) return;
    const typed = field.value; // Typing may have gone on while it was being saved.
    field.value = field.defaultValue = sent;
    markUnchanged(form, [name]);
    field.value = typed;
    if (document.activeElement === button) field.focus(); // A disabled button can't keep the focus.
    update();
  });
  update();
}

function replaceLine(old, line) {
  old.replaceWith(line);
  $(".said button", line).focus();
}

function hiddenLineOf(id, address) {
  const call = { "data-api": `PATCH ${address}/lines/${id}`, "data-body": '{"hidden": false}', "data-then": "stay" };
  const button = element("button", { class: "small quiet", ...call }, "Show again");
  const words = element("blockquote", { class: "hint" }, "Hidden words");
  const hidden = element("li", { class: "no-print" }, element("div", { class: "said" }, words, button));
  // The page doesn't have a hidden line's words, so it asks for them.
  async function bringBack() {
    const lines = placesOf(await api("GET", `${address}/review`)).flatMap((place) => place.lines);
    const line = lines.find((one) => one.id === id);
    if (line) replaceLine(hidden, lineOf(line, address));
  }
  button.addEventListener("done", () => bringBack().catch((error) => toast(error.message)));
  return hidden;
}

function lineOf({ id, text, reply }, address) {
  const action = `PATCH ${address}/lines/${id}`;
  const box = { name: "reply", value: reply, maxlength: 500, dir: "auto", autocomplete: "off" };
  const replied = element("span", { class: "badge good" }, "replied");
  const form = element(
    "form",
    { "data-api": action, "data-then": "stay", "data-done": "Reply saved." },
    element("input", { ...box, placeholder: "Your reply", "aria-label": `Your reply to: ${text}` }),
    element("button", {}, "Reply"),
  );
  const hider = element(
    "button",
    {
      class: "small quiet",
      "aria-label": `Hide: ${text}`,
      "data-api": action,
      "data-body": '{"hidden": true}',
      "data-confirm": "Hide these words? The student still counts as lost.",
      "data-then": "stay",
      "data-done": "Hidden.",
    },
    "Hide",
  );
  const showReplied = () => {
    replied.hidden = !form.elements.reply.defaultValue.trim();
    setText($("button", form), replied.hidden ? "Reply" : "Change");
  };
  sendOnlyChanges(form, "reply");
  form.addEventListener("done", showReplied);
  showReplied();
  const words = element("div", { class: "said" }, element("blockquote", { dir: "auto" }, text), replied, hider);
  const line = element("li", {}, words, form);
  hider.addEventListener("done", () => replaceLine(line, hiddenLineOf(id, address)));
  return line;
}

export function showLines(places, address) {
  const groupOf = (place) =>
    element(
      "div",
      { class: "place-lines" },
      element(
        "div",
        {},
        place.number ? pictureOf(place) : "",
        element("h3", { dir: "auto" }, titleOf(place)),
        element("p", { class: "hint" }, `${place.lost} lost`),
      ),
      element(
        "ul",
        {},
        ...place.lines.map((line) => lineOf(line, address)),
        ...place.hidden_line_ids.map((id) => hiddenLineOf(id, address)),
      ),
    );
  const withLines = places.filter((place) => place.lines.length || place.hidden_line_ids.length);
  $("#words").hidden = !withLines.length;
  $("#lines").replaceChildren(...withLines.map(groupOf));
}

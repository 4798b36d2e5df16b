// Runs a course's admin page: enrolling students, previewing a roster, and the sheet of personal links.
import { api } from "../lib/api.js";
import { $, badge, element, tableRow, toast } from "../lib/dom.js";
import { confirmed, showProblem } from "../lib/forms.js";
import { reload } from "../lib/reload.js";
import { count, sentence } from "../lib/words.js";

const address = $("#course").dataset.address;

async function search() {
  const asked = $("#find").value;
  const { items } = await api("GET", `/api/v1/students?limit=8&q=${encodeURIComponent(asked)}`);
  if (asked !== $("#find").value) return;
  const enrol = ({ id, name }) =>
    element(
      "button",
      {
        class: "small",
        "data-api": `PUT ${address}/students/${id}`,
        "data-body": "{}",
        "data-then": "stay",
        "aria-label": `Enrol: ${name}`,
      },
      "Enrol",
    );
  $("#found").replaceChildren(...items.map((student) => tableRow(student.name, student.number, enrol(student))));
  $("#none-found").hidden = items.length > 0;
}
$("#find").oninput = search;
$("#enrol").addEventListener("opening", search);
$("#found").addEventListener("done", ({ target }) => {
  target.replaceWith(badge("enrolled", "good"));
  $("#find").focus();
});

$("#seating").addEventListener("done", ({ detail: { seated, left_standing: standing, left_elsewhere: elsewhere } }) => {
  const outcome = [`${count(seated, "student")} seated.`];
  if (standing) outcome.push(`The room has no seat for ${standing} more.`);
  if (elsewhere) outcome.push(`${count(elsewhere, "student")} stayed in another room.`);
  reload(outcome.join(" "));
});

$("#links")?.addEventListener("done", async ({ detail: links }) => {
  if (!links.length) {
    if (
      !(await confirmed(
        "Everyone has a link or a campus account already. Replace all links? The earlier ones will stop working.",
        "Replace all links",
        true,
      ))
    )
      return;
    links = await api("POST", `${$("#links").dataset.api.split(" ")[1]}?replace=true`).catch(
      (error) => void toast(error.message),
    );
    if (!links) return;
    if (!links.length) return toast("Everyone signs in with a campus account, so nobody needs a link.");
  }
  $("#cards").hidden = false;
  const card = ({ name, number_ending: ending, qr, link }) =>
    element(
      "div",
      { class: "card" },
      element("b", { dir: "auto" }, name),
      element("span", {}, `Number ${ending}`),
      element("img", { class: "qr", src: qr, alt: `QR code for ${name}` }),
      element("code", {}, link),
    );
  $("main").classList.add("sheet");
  $(".cards").append(...links.map(card));
  $("#cards [data-print]").focus();
});

const OUTCOMES = {
  new: ["new", "good"],
  enrolled: ["known, to be enrolled", "good"],
  unchanged: ["enrolled already", ""],
  error: ["skipped", "bad"],
};
const form = $("#roster form");

async function sendRoster(isPreview) {
  const body = new FormData(form);
  body.set("preview", isPreview);
  $("#import").disabled = true;
  showProblem(form, null);
  try {
    const result = await api("POST", `${address}/roster`, body);
    return isPreview ? showPreview(result) : reload("The roster is imported.");
  } catch (error) {
    $("#preview").hidden = true;
    showProblem(form, error);
  }
}

function showPreview({ rows, notes, columns }) {
  const having = (...outcomes) => rows.filter((row) => outcomes.includes(row.outcome));
  const [added, errors] = [having("new", "enrolled"), having("error")];
  const read = Object.entries(columns)
    .map(([field, heading]) => `${field} from “${heading}”`)
    .join(", ");
  $("#summary").textContent = [
    `${added.length} to enrol, ${having("unchanged").length} enrolled already, ${count(errors.length, "row")} with an error`,
    `read ${read}`,
    ...notes,
  ]
    .map((text) => sentence(text.replace(/\.?$/, ".")))
    .join(" ");
  const ordered = [...errors, ...having("new", "enrolled", "unchanged")];
  $("#preview tbody").replaceChildren(
    ...ordered.map((r) =>
      tableRow(r.line, r.number, element("bdi", {}, r.name), badge(...OUTCOMES[r.outcome]), r.note),
    ),
  );
  $("#preview").hidden = false;
  Object.assign($("#import"), { disabled: !added.length, textContent: `Import ${count(added.length, "student")}` });
}

form.onchange = () => form.elements.file.files.length && sendRoster(true);
form.onsubmit = (event) => (event.preventDefault(), sendRoster(false));

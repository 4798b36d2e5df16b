// Lets the lecturer move a student or hand over a headband, in a course with a seating plan.
import { api } from "../lib/api.js";
import { $ } from "../lib/dom.js";
import { markUnchanged, showProblem } from "../lib/forms.js";

const dialog = $("#move"),
  form = $("form", dialog),
  { address } = dialog.dataset;
let places;

function offer(select, spots, none) {
  const movedId = Number($("#moved").value);
  const option = ({ id, name, is_taken: isTaken, student_id: holderId }) => {
    const holder = places.students.find((student) => student.id === holderId)?.name ?? "taken";
    return new Option(isTaken ? `${name} (${holder})` : name, id, false, holderId === movedId);
  };
  select.replaceChildren(new Option(none, ""), ...spots.map(option));
  markUnchanged(form, [select.name]); // Only a change is sent, so that a seat in another room stays theirs.
}

function showPlaces() {
  form.dataset.api = `PUT ${address}/students/${$("#moved").value}/place`;
  offer(form.elements.seat_id, places.seats, "No seat");
  offer(form.elements.headband_id, places.headbands, "None: use the seat's chair");
}

$("#moved").onchange = showPlaces;
dialog.addEventListener("opening", async () => {
  showProblem(form, null);
  $("#moved").replaceChildren();
  try {
    places = await api("GET", `${address}/places`);
  } catch (error) {
    return showProblem(form, error);
  }
  const byName = places.students.toSorted((a, b) => a.name.localeCompare(b.name));
  $("#moved").replaceChildren(...byName.map(({ id, name }) => new Option(name, id)));
  showPlaces();
});

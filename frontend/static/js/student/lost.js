// Runs "I'm lost": one press, then an optional line, and a way to take both back.
import { $, setText } from "../lib/dom.js";
import { gettext } from "../lib/language.js";
import { sendInTurn } from "./in_turn.js";

const ADDRESS = "/api/v1/student/lost";
const form = $("#lost-line"),
  field = form.elements.text;

export function showLost({ is_lost: isLost, line, takes_lines: takesLines }) {
  const hadFocus = document.activeElement.matches("#say-lost, #take-back");
  const hasChanged = $("#say-lost").hidden !== isLost;
  $("#say-lost").hidden = isLost;
  $("#said-lost").hidden = !isLost;
  $("#own-line").hidden = !line;
  setText($("#own-line"), line && gettext("You wrote: “{line}”", { line }));
  // A line that is half written outlasts a turn of the slide.
  form.hidden = !takesLines || !(isLost || field.value);
  if (hadFocus && hasChanged) $(isLost ? "#said-lost p" : "#say-lost").focus({ preventScroll: true });
}

$("#say-lost").onclick = () => sendInTurn("POST", ADDRESS);
$("#take-back").onclick = () => {
  field.value = "";
  sendInTurn("DELETE", ADDRESS);
};
form.onsubmit = async (event) => {
  event.preventDefault();
  const text = field.value;
  const isTaken = await sendInTurn("POST", ADDRESS, { text });
  if (isTaken && field.value === text) field.value = "";
};

// Shows what needs the student at once: an instruction, a nudge, a check-in, or the course's own question.
import { $, element, rebuild, setText, toast } from "../lib/dom.js";
import { gettext } from "../lib/language.js";
import { instructionOf } from "../lib/instructions.js";
import { buzz } from "./buzz.js";
import { sendInTurn } from "./in_turn.js";
import { remember, remembered } from "./remembered.js";

const PROBE = "mind";
const answered = new Set();
let shownNudge;

function scale(item, question, choose) {
  const buttons = [1, 2, 3, 4, 5, 6, 7].map((level) => {
    const button = element("button", { type: "button", "aria-pressed": false }, level);
    button.onclick = () => {
      for (const other of buttons) other.ariaPressed = String(other === button);
      choose(item, level);
    };
    return button;
  });
  const ends = element(
    "div",
    { class: "ends hint" },
    element("span", {}, gettext("1: not at all")),
    element("span", {}, gettext("7: fully")),
  );
  return element("fieldset", {}, element("legend", {}, question), element("div", { class: "scale" }, ...buttons), ends);
}

function oneOf(item, question, choices, choose) {
  const buttons = choices.map((words, index) => {
    const button = element("button", { type: "button" }, gettext(words));
    button.onclick = () => choose(item, index + 1);
    return button;
  });
  return element("fieldset", {}, element("legend", {}, question), element("div", { class: "choices" }, ...buttons));
}

// Says who asks and why, since a check-in and the course's own question look alike.
function introduce(questions) {
  if (PROBE in questions)
    return [
      gettext("Sensor check"),
      gettext("Asked at a random moment, to test the sensors. Your first answer counts."),
    ];
  return [gettext("Check-in from your lecturer"), gettext("There is no right answer. Your lecturer sees no name.")];
}

// It is sent as soon as every question has its answer: for one question, that is one tap.
function questionsOf({ id, questions, choices }) {
  const levels = {};
  async function choose(item, level) {
    levels[item] = level;
    if (Object.keys(levels).length < Object.keys(questions).length) return;
    if (!(await sendInTurn("PUT", `/api/v1/student/check-ins/${id}`, { levels }))) return;
    answered.add(id);
    $("#check-in").hidden = true;
    toast(gettext("Thank you."));
  }
  buzz(120);
  const [title, promise] = introduce(questions);
  const fields = Object.entries(questions).map(([item, question]) =>
    item in choices ? oneOf(item, gettext(question), choices[item], choose) : scale(item, gettext(question), choose),
  );
  return [element("p", { class: "eyebrow" }, title), ...fields, element("p", { class: "hint" }, promise)];
}

// The time is kept apart from the words, so that a screen reader does not read each second out.
function showInstruction(instruction) {
  $("#instruction").hidden = !instruction;
  setText($("#instruction span"), instruction?.words ?? "");
  setText($("#instruction b"), instruction?.time ?? "");
}

export function showPrompts({ session, check_in: checkIn, nudge, now }) {
  showInstruction(session && instructionOf(session, now));
  $("#check-in").hidden = !checkIn || answered.has(checkIn.id);
  if (checkIn) rebuild($("#check-in"), checkIn.id, () => questionsOf(checkIn));
  if (nudge && nudge.id !== shownNudge && nudge.id !== remembered("read nudge")) {
    [shownNudge, $("#nudge").hidden] = [nudge.id, false];
    setText($("#nudge bdi"), nudge.text);
    buzz(200);
  }
}

$("#nudge button").onclick = () => {
  $("#nudge").hidden = true;
  remember("read nudge", shownNudge);
  sendInTurn("POST", `/api/v1/student/nudges/${shownNudge}/seen`);
};

// Shows the lecturer's question, takes the student's answer, and shows the right one once it is revealed.
import { $, $$, announce, element, rebuild, setData, setText } from "../lib/dom.js";
import { gettext } from "../lib/language.js";
import { buzz } from "./buzz.js";
import { sendInTurn } from "./in_turn.js";

const LETTERS = "ABCDEF";
let question = null,
  stored = null,
  sending = null;

async function choose(choice) {
  const press = (sending = { id: question.id, choice });
  draw();
  const isTaken = await sendInTurn("PUT", `/api/v1/student/questions/${press.id}`, { choice });
  if (isTaken && question?.id === press.id) stored = choice;
  if (sending === press) sending = null;
  if (question) draw();
}

function choiceButton(words, index) {
  const letter = LETTERS[index];
  const button = element(
    "button",
    {},
    element("span", { class: "letter" }, letter),
    element("span", { dir: "auto" }, words === letter ? "" : words),
    element("small"),
  );
  button.onclick = () => choose(index);
  return button;
}

function statusWords() {
  const { is_open: isOpen, right } = question;
  if (right !== null && stored === right) return gettext("You got it right.");
  if (right !== null) return gettext("The right answer is {letter}.", { letter: LETTERS[right] });
  if (!isOpen) return gettext("This question has closed.");
  if (sending) return gettext("Sending…");
  if (stored === null) return gettext("Choose one. You can change your answer until the question closes.");
  return gettext("Your answer is in. You can change it until the question closes.");
}

function draw({ isNew = false } = {}) {
  const status = $("#question-status");
  // With a new question the status is kept silent, so that a screen reader reads the question first.
  announce(status, statusWords(), { isNews: !isNew });
  if (!question.is_open && $("#choices").contains(document.activeElement)) status.focus({ preventScroll: true });
  const chosen = sending?.id === question.id ? sending.choice : stored;
  $$("#choices button").forEach((button, index) => {
    const isRight = index === question.right;
    button.disabled = !question.is_open;
    button.ariaPressed = String(index === chosen);
    setData(button, "right", isRight);
    const own = index === chosen ? gettext("Your answer") : "";
    setText($("small", button), isRight ? `✓ ${gettext("Right answer")}` : own);
  });
}

export function showQuestion(stage) {
  const isNew = stage.question?.is_open && stage.question.id !== question?.id;
  [question, stored] = [stage.question, stage.choice];
  $("#question").hidden = !question;
  const text = question?.text || gettext("Which answer do you choose?");
  setText($("#question-news"), question?.is_open ? gettext("Your lecturer asks: {question}", { question: text }) : "");
  if (!question) return;
  setText($("#question-text"), text);
  rebuild($("#choices"), question.id, () => question.choices.map(choiceButton));
  draw({ isNew });
  if (!isNew || stored !== null) return;
  buzz(120);
  // Someone who is typing, or reading their consent, is not pulled away.
  const isBusy = document.activeElement.matches("#lost-line input") || !$("#consent-first").hidden;
  if (!isBusy) $("#question").scrollIntoView({ block: "nearest" });
}

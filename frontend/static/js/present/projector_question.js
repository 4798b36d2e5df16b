// Shows the question on the projector: its choices, how many have answered, and its bars once they are revealed.
import { $, setText } from "../lib/dom.js";
import { drawBars, letterOf } from "../lib/question_bars.js";
import { countdown } from "../lib/words.js";
import { gettext, ngettext } from "../lib/language.js";

const SMALLEST_SCALE = 0.3;

const panel = $("#question"),
  body = $("#question-body");
let fitted;

const isCheckIn = (question) => question.kind !== "question";

// Returns the question to show, or null. A check-in leaves when its time is up, unless its result is revealed.
export function questionToShow({ stage: { question }, session, check_in_closes_at, now }) {
  if (!question || session.status === "ended") return null;
  const isOver = isCheckIn(question) && !(question.is_open && check_in_closes_at > now);
  return isOver && !question.is_revealed ? null : question;
}

function headingOf(question) {
  const { items } = question;
  if (items.length > 1) return gettext("How are you finding this?");
  if (isCheckIn(question)) return gettext(items[0].text);
  return items[0].text || gettext("Which one?");
}

// Shrinks the words until they fit, since nobody can scroll a projector.
function fit() {
  for (let scale = 1; scale >= SMALLEST_SCALE; scale -= 0.05) {
    body.style.fontSize = `${scale}em`;
    if (body.scrollHeight <= body.clientHeight) return;
  }
}
new ResizeObserver(fit).observe(body);

export function showQuestion(question, { check_in_closes_at, now }) {
  panel.hidden = !question;
  if (!question) return;
  const { is_open, is_revealed, items } = question;
  const hasOnlyLetters = !items[0].text && items[0].choices.every((choice, place) => choice === letterOf(place));
  panel.classList.toggle("only-letters", hasOnlyLetters);
  panel.classList.toggle("open", is_open);
  const name = isCheckIn(question) ? gettext("Check-in") : gettext("Question");
  setText($("#question-state"), is_revealed ? gettext("Result") : is_open ? name : gettext("Closed"));
  setText($("#question-text"), headingOf(question));
  setText($("#answers"), ngettext("{count} answer", "{count} answers", question.answers));
  $("#time-left").hidden = !(is_open && isCheckIn(question));
  if (!$("#time-left").hidden) setText($("#time-left b"), countdown(check_in_closes_at - now));
  drawBars($("#question-choices"), question);
  const shown = JSON.stringify(items);
  if (shown !== fitted) fit();
  fitted = shown;
}

// The student's own page.
import { api } from "../lib/api.js";
import { $, $$, element, rebuild, setData, setText, toast } from "../lib/dom.js";
import { showOwnBaseline } from "./baseline.js";
import { followOwnSensor } from "../sensor/panel.js";
import { onMessage } from "./socket.js";
import { drawTimeline } from "../charts/timeline.js";
import { dateAndTime, instructionWords, fullReasonWords, stateWords, toneOf, whole } from "../lib/words.js";

const idle = $("#where").textContent;
const answered = new Set();
let shownNudge;

// A nudge that has been read must not come back with a reload.
function readNudge(id) {
  try {
    if (id) sessionStorage.readNudge = id;
    return Number(sessionStorage.readNudge);
  } catch {
    return null;
  }
}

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
    element("span", {}, "1: not at all"),
    element("span", {}, "7: fully"),
  );
  return element("fieldset", {}, element("legend", {}, question), element("div", { class: "scale" }, ...buttons), ends);
}

function oneOf(item, question, choices, choose) {
  const buttons = choices.map((words, index) => {
    const button = element("button", { type: "button" }, words);
    button.onclick = () => choose(item, index + 1);
    return button;
  });
  return element("fieldset", {}, element("legend", {}, question), element("div", { class: "choices" }, ...buttons));
}

// It is sent as soon as every question has its answer: for one question, that is one tap.
function questionsOf({ id, questions, choices }) {
  const levels = {};
  async function choose(item, level) {
    levels[item] = level;
    if (Object.keys(levels).length < Object.keys(questions).length) return;
    try {
      await api("PUT", `/api/v1/student/check-ins/${id}`, { levels });
      answered.add(id);
      $("#check-in").hidden = true;
      toast("Thank you.");
    } catch (error) {
      toast(error.message);
    }
  }
  navigator.userActivation?.hasBeenActive && navigator.vibrate?.(120);
  return Object.entries(questions).map(([item, question]) => {
    if (item in choices) return oneOf(item, question, choices[item], choose);
    return scale(item, question, choose);
  });
}

function showPrompts({ session, check_in: checkIn, nudge, now }) {
  const instruction = session && instructionWords(session, now);
  $("#instruction").hidden = !instruction;
  setText($("#instruction"), instruction ?? "");
  $("#check-in").hidden = !checkIn || answered.has(checkIn.id);
  if (checkIn) rebuild($("#check-in"), checkIn.id, () => questionsOf(checkIn));
  if (nudge && nudge.id !== shownNudge && nudge.id !== readNudge()) {
    [shownNudge, $("#nudge").hidden] = [nudge.id, false];
    setText($("#nudge bdi"), nudge.text);
    navigator.userActivation?.hasBeenActive && navigator.vibrate?.(200);
  }
}

onMessage((message) => {
  const { session, tile } = message;
  showPrompts(message);
  followOwnSensor(message);
  $("#simulated").hidden = !session?.simulated;
  $("#reading").hidden = !tile;
  $("#score-hidden").hidden = !session || Boolean(tile);
  setText($("#where"), session ? `Now, in ${session.course}` : idle);
  setData($("#now"), "tone", tile ? toneOf(tile) : "offline");
  if (!tile) return;
  showOwnBaseline(message);
  setText($("#word"), stateWords(tile));
  setText($("#reason"), fullReasonWords(tile));
  for (const score of ["concentration", "somnolence"]) setText($(`#${score}`), whole(tile[score]));
});
$("#nudge button").onclick = () => {
  $("#nudge").hidden = true;
  readNudge(shownNudge);
  api("POST", `/api/v1/student/nudges/${shownNudge}/seen`).catch((error) => toast(error.message));
};

// Only when asked for: the plotting library is heavy for a phone.
async function showHistory() {
  try {
    const points = await api("GET", `/api/v1/student/sessions/${$("#history").value}`);
    if (!points.length) return toast("There are no scores in that session.");
    [$("#history-plot").hidden, $("#show-history").hidden] = [false, true];
    await drawTimeline($("#history-plot"), points, { from: points[0].at - 5, to: points.at(-1).at + 5 });
  } catch (error) {
    toast(error.message);
  }
}
for (const option of $$("#history option")) option.prepend(`${dateAndTime(option.dataset.at)} · `);
if ($("#history")) $("#history").onchange = $("#show-history").onclick = showHistory;

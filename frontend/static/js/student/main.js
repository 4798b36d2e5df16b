// Runs the student's own page, which shows the lecture while one is running, and the recap after it.
import { $, setText } from "../lib/dom.js";
import { gettext } from "../lib/language.js";
import { followOwnSensor } from "../sensor/panel.js";
import { askForConsentFirst } from "./consent_first.js";
import { showLost } from "./lost.js";
import { showOwnState } from "./own_state.js";
import "./past_scores.js";
import { showPrompts } from "./prompts.js";
import { showQuestion } from "./question.js";
import { showNewestRecap } from "./recap.js";
import { showSlide } from "./slide.js";
import { onMessage } from "./socket.js";
import { wakeIfDrowsy } from "./wake_me.js";

const NO_STAGE = { slide: null, question: null, choice: null, is_lost: false, line: "", takes_lines: false };

function showLectureOrRecap(session) {
  const hasJustEnded = !session && !$("#lecture").hidden;
  $("#lecture").hidden = !session;
  $("#afterwards").hidden = Boolean(session);
  $("#simulated").hidden = !session?.simulated;
  setText($("#where"), session ? gettext("Now, in {course}", session) : gettext("No lecture is running."));
  if (hasJustEnded) showNewestRecap();
}

function showStage(stage) {
  showSlide(stage.slide);
  showQuestion(stage);
  showLost(stage);
}

askForConsentFirst();
onMessage((message) => {
  showLectureOrRecap(message.session);
  if (message.stage || !message.session) showStage(message.stage ?? NO_STAGE);
  showPrompts(message);
  showOwnState(message);
  wakeIfDrowsy(message);
  followOwnSensor(message);
});

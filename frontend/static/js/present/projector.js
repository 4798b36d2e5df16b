// Shows the room the slide, the question and the class as a whole. Its socket carries nothing about any one person.
import { api } from "../lib/api.js";
import { $, $$, setText, toast } from "../lib/dom.js";
import { showFigures } from "../lib/class_figures.js";
import { keepClassLive } from "../lib/live_socket.js";
import { drawTimeline } from "../charts/timeline.js";
import { instructionWords } from "../lib/instructions.js";
import { connectControls, toggleFullScreen } from "./projector_controls.js";
import { questionToShow, showQuestion } from "./projector_question.js";
import { SlideScreen } from "./slide_screen.js";
import { Turner } from "./turner.js";
import { gettext } from "../lib/language.js";

const STATUS_WORDS = {
  paused: gettext("Paused. Nothing is being recorded."),
  ended: gettext("The lecture has ended."),
};

const root = $("#live");
const address = `/api/v1/sessions/${root.dataset.session}`;
const control = (name) => $(`#controls [data-do="${name}"]`);
const known = {};
const slideScreen = new SlideScreen($("#slide"));
const turner = new Turner(storeTurn, show);
let drawnTimeline, wantsInvitation;

// A session may end by itself while the lecturer is still talking, so the slides go on turning on this screen.
function storeTurn({ deck_id, number }) {
  return hasEnded() ? Promise.resolve() : api("PUT", `${address}/slide`, { deck_id, number });
}

const hasEnded = () => known.session.status === "ended";
const isInviting = () => wantsInvitation ?? (turner.slide?.number === 1 && !hasEnded());
const send = (method, path, body) => api(method, address + path, body).catch((error) => toast(error.message));

function showInstruction({ session, now }) {
  const instruction = STATUS_WORDS[session.status] ?? instructionWords(session, now);
  $("#instruction").hidden = !instruction;
  $("#instruction").classList.toggle("status", session.status in STATUS_WORDS);
  setText($("#instruction"), instruction ?? "");
}

function showTimeline({ session, timeline, markers, now }) {
  if (timeline === drawnTimeline) return;
  drawnTimeline = timeline;
  const named = markers.map((marker) => ({ ...marker, label: gettext(marker.label) }));
  const options = { from: session.started_at, to: now, markers: named, fontSize: Math.max(12, innerWidth / 70) };
  drawTimeline($("#timeline"), timeline, options).catch(console.warn);
}

function showControls(slide, question) {
  for (const node of $$('#controls [data-for="slide"]')) node.hidden = !slide;
  setText($("#place"), slide ? gettext("{number} of {total}", { number: slide.number, total: slide.slide_count }) : "");
  control("reveal").hidden = !question || question.is_revealed;
  control("putAway").hidden = !question;
  control("invitation").ariaPressed = isInviting();
  control("figures").ariaPressed = known.stage.shows_figures;
}

function show() {
  const slide = turner.slide;
  const question = questionToShow(known);
  const { classList } = document.body;
  classList.toggle("with-slide", Boolean(slide));
  classList.toggle("with-question", Boolean(question));
  classList.toggle("with-figures", Boolean(slide) && known.stage.shows_figures);
  $("#stage").hidden = !slide && !question;
  $("#invitation").hidden = Boolean(question) || !isInviting();
  slideScreen.show(slide);
  showQuestion(question, known);
  showFigures($("#figures"), known.figures, known.session);
  showInstruction(known);
  showControls(slide, question);
  if ($("#stage").hidden) showTimeline(known);
}

function setBlank(isBlank) {
  $("#blank").hidden = !isBlank;
  control("blank").ariaPressed = isBlank;
}

// As in other slide shows, the first press on a blank screen only brings the slide back.
function turnTo(number) {
  if (!$("#blank").hidden) return setBlank(false);
  turner.turnTo(number);
}

function actOnQuestion(action) {
  const question = known.stage && questionToShow(known);
  if (question) send("POST", `/questions/${question.id}/${action}`);
}

connectControls({
  next: () => turnTo(turner.slide?.number + 1),
  previous: () => turnTo(turner.slide?.number - 1),
  first: () => turnTo(1),
  last: () => turnTo(turner.slide?.slide_count),
  goTo: turnTo,
  blank: () => setBlank($("#blank").hidden),
  fullScreen: toggleFullScreen,
  reveal: () => actOnQuestion("reveal"),
  putAway: () => actOnQuestion("put-away"),
  figures: () => send("PATCH", "/projector", { shows_figures: !known.stage.shows_figures }),
  invitation() {
    wantsInvitation = !isInviting();
    if (known.stage) show();
  },
});

keepClassLive(`${address}/projector`, root, $("#link"), (message) => {
  Object.assign(known, message);
  if (message.stage && !(hasEnded() && turner.slide)) turner.hear(message.stage.slide);
  show();
});

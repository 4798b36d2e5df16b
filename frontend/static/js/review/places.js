// Shows a review's places: its slides and, where none was shown, the minutes that had a press or a question.
import { $, badge, element, setText } from "../lib/dom.js";
import { slidePicture } from "../lib/slide_pictures.js";
import { duration } from "../lib/words.js";
import { plotArea } from "../charts/plots.js";
import { axisEnd } from "../charts/timeline.js";
import { WITHHELD_WORDS, standsOut, verdict } from "./estimates.js";

const LEAST_LABELLED_SHARE = 0.02;

export const placesOf = ({ slides, periods }) => [...slides, ...periods].sort((a, b) => a.spans[0][0] - b.spans[0][0]);

export function titleOf({ number, title, section, minute }) {
  if (number) return title ? `Slide ${number}: ${title}` : `Slide ${number}`;
  return section ? `${section}, from minute ${minute}` : `From minute ${minute}`;
}

export const pictureOf = (slide, size = "thumbnail") =>
  element("img", { class: "slide", src: slidePicture(slide.deck_id, slide.number, size), alt: "", loading: "lazy" });

function answersBadge({ counts, right, answers }) {
  if (!counts || right == null) return badge("question");
  return badge(`${counts[right]} of ${answers} right`, 2 * counts[right] > answers ? "good" : "");
}

const badgesOf = (place) => [
  ...(place.lost ? [badge(`${place.lost} lost`, "warn")] : []),
  ...place.questions.map(answersBadge),
  ...(standsOut(place) ? [verdict(place)] : []),
];

function questionOf({ text, choices, counts, right, answers, withheld }) {
  const choiceOf = (choice, index) => {
    const letter = String.fromCharCode(65 + index);
    return element(
      "li",
      { class: index === right ? "right" : "", style: `--share: ${counts ? (100 * counts[index]) / answers : 0}%` },
      element("b", {}, letter),
      element("span", { dir: "auto" }, choice === letter ? "" : choice, index === right ? " ✓ right" : ""),
      element("b", {}, counts?.[index] ?? ""),
    );
  };
  return element(
    "div",
    {},
    element("h3", { dir: "auto" }, text || "A question"),
    element("ol", { class: "tally" }, ...choices.map(choiceOf)),
    element("p", { class: "hint" }, counts ? `${answers} answered.` : `Answers: ${WITHHELD_WORDS[withheld]}.`),
  );
}

function sensorWords({ sensors }) {
  if (sensors === "even") return "The sensors show no clear difference from the rest of this lecture.";
  if (sensors === "unknown") return "The sensors have too little to say about it.";
  return "The sensors' word is for the few minutes around it, compared with the rest of this lecture.";
}

export function openPlace(place) {
  const visits = place.spans.length > 1 ? `, over ${place.spans.length} showings` : "";
  const about = element(
    "div",
    { class: "stack" },
    element("p", { class: "row" }, `${duration(place.seconds)}${visits}`, ...badgesOf(place)),
    ...place.questions.map(questionOf),
    ...place.lines.map((line) => element("blockquote", { dir: "auto" }, line.text)),
    place.number ? element("p", { class: "hint" }, sensorWords(place)) : "",
  );
  setText($("#place-title"), titleOf(place));
  $("#place-body").replaceChildren(place.number ? pictureOf(place, "phone") : "", about);
  $("#place").showModal();
}

function cardOf(place) {
  const card = element(
    "button",
    { class: "place", title: titleOf(place) },
    place.number ? pictureOf(place) : "",
    element("span", { class: "name", dir: "auto" }, place.number ? `${place.number} ${place.title}` : titleOf(place)),
    element("span", { class: "row hint" }, duration(place.seconds), ...badgesOf(place)),
  );
  card.onclick = () => openPlace(place);
  return element("li", {}, card);
}

// Lays each showing along the timeline's axis. The more were lost on a slide, the higher it is filled.
function showTrack(places, cards, { from, to }) {
  const track = $("#slide-track"),
    length = axisEnd(from, to) - from,
    mostLost = Math.max(5, ...places.map((place) => place.lost)),
    { left, right } = plotArea(track);
  const segmentsOf = (place, index) =>
    place.spans.map(([start, end]) => {
      const share = (end - start) / length;
      const style = `left: ${(100 * (start - from)) / length}%; width: ${100 * share}%; --share: ${(100 * place.lost) / mostLost}%`;
      const label = share >= LEAST_LABELLED_SHARE ? (place.number ?? "") : "";
      const segment = element("span", { style, title: `${titleOf(place)} · ${place.lost} lost` }, label);
      segment.onclick = () => {
        cards[index].scrollIntoView({ block: "nearest", inline: "center" });
        openPlace(place);
      };
      for (const [event, isPointedAt] of [
        ["pointerenter", true],
        ["pointerleave", false],
      ])
        cards[index].addEventListener(event, () => segment.classList.toggle("pointed-at", isPointedAt));
      return segment;
    });
  track.style.marginInline = `${left}px ${right}px`;
  track.replaceChildren(...places.flatMap(segmentsOf));
}

export function showPlaces(places, span) {
  const cards = places.map(cardOf);
  $("#strip").hidden = $("#slide-track").hidden = $("#slide-track-key").hidden = !places.length;
  $("#strip").replaceChildren(...cards);
  showTrack(places, cards, span);
}

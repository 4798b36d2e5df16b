// Shows the class as one bar with a few words, and the lecture so far as a thin strip.
import { $, $$, element, rebuild, setText } from "../lib/dom.js";

// Students without a tile are counted in threes, rounded down, so a count may be a lower bound.
function countWords(count, figures) {
  if (figures.rounded_down) return count ? `At least ${count}` : "Fewer than three";
  return count ? String(count) : "Nobody";
}

const givesStates = ({ measures }) => measures.includes("concentration") || measures.includes("somnolence");

const phrase = (tone, words) => element("span", { "data-tone": tone }, tone && element("i", { class: "shape" }), words);

// Splits those who show effort as their tiles do: "Effort", and "Maybe effort".
function effortOf({ states, less_sure: lessSure }) {
  return { concentrating: states.concentrating - lessSure.concentrating, maybe_effort: lessSure.concentrating };
}

function effortWords(figures, known) {
  const { concentrating: sure, maybe_effort: maybe } = effortOf(figures);
  const ofKnown = (count) => `${countWords(count, figures)} of ${known}`;
  const shown = (who) => phrase("concentrating", `${who} ${who === "Nobody" ? "shows" : "show"} mental effort`);
  if (!sure && !maybe) {
    // "Nobody" would speak for the whole class, so it is not said while most sensors give no state.
    const isOfAFew = !figures.rounded_down && figures.unknown > known;
    return [shown(isOfAFew ? `0 of ${known}` : countWords(0, figures))];
  }
  if (!sure) return [phrase("maybe_effort", `${ofKnown(maybe)} may show mental effort`)];
  if (!maybe) return [shown(ofKnown(sure))];
  // The difference of two rounded counts is no lower bound, so only their whole is given.
  if (figures.rounded_down) return [shown(ofKnown(sure + maybe)), phrase("maybe_effort", "or may show it")];
  return [shown(ofKnown(sure)), phrase("maybe_effort", `${maybe} more may show it`)];
}

function classWords(figures, session) {
  const known = figures.counted - figures.unknown;
  if (session.status === "paused") return [];
  if (!givesStates(session)) return ["Mental effort and drowsiness are switched off."];
  if (!known) return [figures.withheld ? "Too few sensors to speak of the class." : "No sensor gives a state yet."];
  const { drowsy } = figures.states;
  const phrases = session.measures.includes("concentration") ? effortWords(figures, known) : [];
  // These two are only the bar's key. Their counts are under Details.
  phrases.push(phrase("neutral", "neutral"));
  if (session.measures.includes("concentration")) phrases.push(phrase("relaxed", "relaxed"));
  if (figures.with_somnolence) phrases.push(phrase(drowsy ? "drowsy" : "", `${countWords(drowsy, figures)} drowsy`));
  return phrases;
}

export function showClassBar({ figures, session, stage }) {
  const { states, counted, unknown, less_sure: lessSure, withheld } = figures;
  const key = [states, counted, unknown, lessSure, withheld, session.status, session.measures];
  rebuild($("#class-words"), key, () => classWords(figures, session));
  const counts = { ...states, ...effortOf(figures) };
  for (const share of $$("#class-bar .shares i")) share.style.flexGrow = counts[share.dataset.tone];
  $("#class-caveat span").hidden = !session.measures.includes("concentration");
  $("#class-bar .shares").hidden = $("#class-caveat").hidden = !givesStates(session);
  // A question's result takes the bar's place, so that there is one set of numbers to read.
  $("#class-bar").hidden = Boolean(stage.question?.items[0].counts);
  const isMeasuring = counted && givesStates(session) && session.status === "running";
  setText($("#sensors-working"), isMeasuring ? ` · ${counted - unknown} of ${counted} sensors` : "");
}

function stripWords(presses) {
  if (!presses.length) return "Nobody has been lost so far.";
  return `Lost so far: ${presses.map(([minute, count]) => `${count} in minute ${Number(minute) + 1}`).join(", ")}.`;
}

// Draws a column for each minute in which students were lost, and a tick for each slide and section.
// The tallest column has its count, which gives the others their scale.
export function showStrip({ session, now, markers, turns, stage }) {
  const span = 60 * (Math.floor(Math.max(0, now - session.started_at) / 60) + 1);
  const placed = (node, at) => {
    node.style.left = `${(100 * (at - session.started_at)) / span}%`;
    return node;
  };
  const presses = Object.entries(stage.presses_by_minute);
  const most = Math.max(...presses.map(([, count]) => count));
  const [peakMinute] = presses.find(([, count]) => count === most) ?? [];
  const column = ([minute, count]) => {
    const node = element("i", { class: "presses", title: `${count} pressed “I'm lost”` });
    node.style.height = `${(100 * count) / Math.max(3, most)}%`;
    if (minute === peakMinute) node.dataset.count = count;
    return placed(node, session.started_at + 60 * minute + 30);
  };
  const strip = $("#strip");
  rebuild(strip, [span, markers, turns.length, presses], () => [
    ...turns.map(({ at }) => placed(element("i", { class: "turn" }), at)),
    ...presses.map(column),
    ...markers.map(({ at, label }) => placed(element("i", { class: "section", title: label }), at)),
  ]);
  strip.style.setProperty("--minute", `${(100 * 60) / span}%`);
  strip.ariaLabel = stripWords(presses);
}

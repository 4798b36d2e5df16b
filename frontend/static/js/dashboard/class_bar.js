// Shows the class as one bar with a few words, and the lecture so far as a thin strip.
import { $, $$, element, rebuild, setText } from "../lib/dom.js";

const SHORTEST_STRIP_S = 1800;

// Students without a tile are counted in threes, rounded down, so a count may be a lower bound.
function countWords(count, figures) {
  if (figures.rounded_down) return count ? `At least ${count}` : "Fewer than three";
  return count ? String(count) : "Nobody";
}

const givesStates = ({ measures }) => measures.includes("concentration") || measures.includes("somnolence");

function classWords(figures, session) {
  const known = figures.counted - figures.unknown;
  const phrase = (tone, words) =>
    element("span", { "data-tone": tone }, tone && element("i", { class: "shape" }), words);
  if (session.status === "paused") return [];
  if (!givesStates(session)) return ["Mental effort and drowsiness are switched off."];
  if (!known) return [figures.withheld ? "Too few sensors to speak of the class." : "No sensor gives a state yet."];
  const { concentrating, drowsy } = figures.states;
  const phrases = [];
  if (session.measures.includes("concentration")) {
    const unsure = figures.less_sure.concentrating;
    const of = concentrating ? ` of ${known}` : "";
    const hedge = unsure ? ` (${unsure} only maybe)` : "";
    // "Nobody" would speak for the whole class, so it is not said while most sensors give no state.
    const isOfAFew = !concentrating && !figures.rounded_down && figures.unknown > known;
    const count = isOfAFew ? `0 of ${known}` : countWords(concentrating, figures) + of;
    const verb = count === "Nobody" ? "shows" : "show";
    phrases.push(phrase("concentrating", `${count} ${verb} mental effort${hedge}`));
  }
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
  for (const share of $$("#class-bar .shares i")) share.style.flexGrow = states[share.dataset.tone];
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
export function showStrip({ session, now, markers, turns, stage }) {
  const minutes = Math.ceil((Math.max(now, session.planned_end_at ?? 0) - session.started_at) / 60);
  const span = Math.max(SHORTEST_STRIP_S, 60 * minutes);
  const placed = (node, at) => {
    node.style.left = `${(100 * (at - session.started_at)) / span}%`;
    return node;
  };
  const presses = Object.entries(stage.presses_by_minute);
  const most = Math.max(3, ...presses.map(([, count]) => count));
  const column = ([minute, count]) => {
    const node = element("i", { class: "presses", title: `${count} pressed “I'm lost”` });
    node.style.height = `${(100 * count) / most}%`;
    return placed(node, session.started_at + 60 * minute);
  };
  const strip = $("#strip");
  rebuild(strip, [span, markers, turns.length, presses], () => [
    ...turns.map(({ at }) => placed(element("i", { class: "turn" }), at)),
    ...presses.map(column),
    ...markers.map(({ at, label }) => placed(element("i", { class: "section", title: label }), at)),
  ]);
  strip.style.setProperty("--minute", `${(100 * 60) / span}%`);
  strip.ariaLabel = stripWords(presses);
  strip.style.setProperty("--done", `${Math.round((100 * (now - session.started_at)) / span)}%`);
}

// Shows the class's counts, intervals and trend, on the dashboard and on the projector.
import { $, $$, setText } from "./dom.js";
import { count, duration, percent, range, signed } from "./words.js";
import { gettext } from "./language.js";

export const TREND_WORDS = {
  rising: gettext("↗ Rising"),
  falling: gettext("↘ Falling"),
  steady: gettext("→ Steady"),
  unclear: gettext("No clear change"),
};

const SHARE_WORDS = { few: gettext("few"), some: gettext("some"), many: gettext("many"), most: gettext("most") };

const atLeast = (number, figures) => (figures.rounded_down ? `${number}+` : number);

// Says how many of the class's states come from one kind of sensor alone.
function aloneNote(sensor, states, figures) {
  const students = Object.values(states).reduce((sum, number) => sum + number, 0);
  return students
    ? `${atLeast(students, figures)} by ${sensor} alone (${atLeast(states.concentrating, figures)} with effort).`
    : "";
}

function headbandStates({ less_sure: lessSure, heart_only: heartOnly }) {
  return Object.fromEntries(Object.entries(lessSure).map(([state, students]) => [state, students - heartOnly[state]]));
}

function note(figures) {
  const { counted, states, withheld } = figures,
    parts = [];
  if (figures.shares.unknown)
    return gettext("A class of {size}, in broad shares. “Few” may be nobody.", { size: counted });
  if (counted)
    parts.push(
      `Of ${count(counted, "student")}; also ${atLeast(states.neutral, figures)} neutral, ${atLeast(states.relaxed, figures)} relaxed.`,
      aloneNote("heart", figures.heart_only, figures),
      aloneNote("headband", headbandStates(figures), figures),
    );
  if (figures.rounded_down)
    parts.push(gettext("Students without a tile are counted in threes, rounded down: “0+” may be one or two."));
  if (withheld) parts.push(gettext("{number} not counted, so that nobody can be singled out.", { number: withheld }));
  return parts.filter(Boolean).join(" ") || gettext("Nobody is taking part yet.");
}

export function showFigures(root, figures, session) {
  const isPaused = session?.status === "paused";
  const set = (name, text) => setText($(`[data-figure="${name}"]`, root), text);
  const counts = { ...figures.states, unknown: figures.unknown, offline: figures.unknown };
  const shown = (name) =>
    SHARE_WORDS[figures.shares[name]] ?? (name === "unknown" ? counts[name] : atLeast(counts[name], figures));
  for (const [name, measure] of [
    ["concentrating", "concentration"],
    ["drowsy", "somnolence"],
    ["unknown", ""],
  ]) {
    set(
      name,
      !root.dataset.measures.includes(measure) ? gettext("off") : figures.counted && !isPaused ? shown(name) : "–",
    );
  }
  for (const [name, measure] of [
    ["concentrating", "concentration"],
    ["drowsy", "somnolence"],
  ]) {
    set(`${name}-interval`, root.dataset.measures.includes(measure) ? range(figures[`${name}_interval`], percent) : "");
  }
  const trend = isPaused ? null : figures.trend;
  set("trend", isPaused ? gettext("Paused") : (TREND_WORDS[trend?.direction] ?? "–"));
  set("trend-note", trend ? gettext("over {time}", { time: duration(Math.max(60, trend.span_s)) }) : gettext("trend"));
  set("trend-interval", range(trend?.interval, signed));
  set("note", isPaused ? gettext("There are no figures during a pause.") : note(figures));
  $(".shares", root).hidden = Boolean(figures.shares.unknown);
  for (const share of $$(".shares i", root)) share.style.flexGrow = counts[share.dataset.tone];
}

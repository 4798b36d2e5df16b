// Puts states, times and numbers into words.
import { gettext, locale } from "./language.js";

export const STATE_WORDS = {
  concentrating: gettext("Mental effort"),
  neutral: gettext("Neutral"),
  relaxed: gettext("Relaxed"),
  drowsy: gettext("Drowsy"),
  calibrating: gettext("Starting"),
  poor_signal: gettext("Sensor problem"),
  offline: gettext("Offline"),
};
export const SHORT_WORDS = { ...STATE_WORDS, concentrating: "Effort", calibrating: "Wait", poor_signal: "Sensor" };

const MAYBE_WORDS = {
  concentrating: gettext("Maybe effort"),
  neutral: gettext("Maybe neutral"),
  relaxed: gettext("Maybe relaxed"),
};

export const isPaused = (tile) => tile.state === "offline" && tile.reason_codes.includes("paused");
// Tells whether what this sensor could show is switched off. Any other lack of a state comes with a reason.
const isUnmeasured = (tile) => tile.undecided && !tile.reason;
export const reasonWords = (tile) =>
  isPaused(tile) ? "" : isUnmeasured(tile) ? "Switched off by your admin" : sentence(tile.reason);
export const lacksSomnolence = (tile) => tile.heart_only && tile.somnolence == null;

// Returns the reason in full, for places with more room than a tile.
export function fullReasonWords(tile) {
  return lacksSomnolence(tile) ? `${reasonWords(tile)}. The heart can't show drowsiness.` : reasonWords(tile);
}

// Returns the name of the colour and shape that go with `stateWords`.
export function toneOf(tile) {
  if (isPaused(tile)) return "paused";
  return tile.nearly_drowsy ? "drowsy" : tile.state;
}

// Returns the word for a tile's state. It says "maybe" where one kind of sensor alone makes the claim weaker.
export function stateWords(tile, { short = false } = {}) {
  if (isPaused(tile)) return gettext("Paused");
  if (tile.nearly_drowsy) return short ? "Drowsy?" : gettext("Maybe drowsy");
  if (isUnmeasured(tile)) return short ? "Off" : gettext("Not measured");
  if (tile.undecided) return short ? "Unsure" : gettext("Can't tell");
  if (short) return SHORT_WORDS[tile.state] + (tile.less_sure ? "?" : "");
  return (tile.less_sure && MAYBE_WORDS[tile.state]) || STATE_WORDS[tile.state];
}

export const isScored = (state) => ["concentrating", "neutral", "relaxed", "drowsy"].includes(state);
export const whole = (value) => (value == null ? "–" : String(Math.round(value)));
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const clockTime = (unixTime, timeStyle = "short") =>
  new Date(unixTime * 1000).toLocaleTimeString(locale, { timeStyle, hourCycle: "h23" });

export function duration(seconds) {
  if (seconds < 60) return gettext("{seconds} s", { seconds: Math.max(0, Math.round(seconds)) });
  const minutes = Math.floor(seconds / 60);
  if (minutes < 60) return gettext("{minutes} min", { minutes });
  return gettext("{hours} h {minutes} min", { hours: Math.floor(minutes / 60), minutes: minutes % 60 });
}

export function countdown(seconds) {
  const left = Math.max(0, Math.ceil(seconds));
  return `${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")}`;
}

export const unix = (moment) => new Date(moment) / 1000;
export const dateAndTime = (moment) =>
  new Date(moment).toLocaleString(locale, { dateStyle: "medium", timeStyle: "short", hourCycle: "h23" });
export const percent = (share) => (share == null ? "–" : `${Math.round(100 * share)}%`);
export const range = (interval, format = whole) => (interval ? interval.map(format).join(" to ") : "");
export const signed = (value) =>
  Math.round(value).toLocaleString("en", { signDisplay: "exceptZero" }).replace("-", "−");
export const count = (number, thing) => `${number} ${thing}${number === 1 ? "" : "s"}`;

export function bytes(number) {
  if (number == null) return "–";
  return number >= 1e9
    ? `${(number / 1e9).toFixed(1)} GB`
    : number >= 1e6
      ? `${Math.round(number / 1e6)} MB`
      : `${Math.round(number / 1e3)} kB`;
}

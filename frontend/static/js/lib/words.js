// How states and times are put into words.

export const STATE_WORDS = {
  concentrating: "Concentrating",
  neutral: "Neutral",
  relaxed: "Relaxed",
  drowsy: "Drowsy",
  calibrating: "Starting",
  poor_signal: "Sensor problem",
  offline: "Offline",
};
export const SHORT_WORDS = { ...STATE_WORDS, concentrating: "Focus", calibrating: "Wait", poor_signal: "Sensor" };

const MAYBE_WORDS = { concentrating: "Maybe focused", neutral: "Maybe neutral", relaxed: "Maybe relaxed" };

export const isPaused = (tile) => tile.state === "offline" && tile.reason_codes.includes("paused");
export const reasonWords = (tile) => (isPaused(tile) ? "" : sentence(tile.reason));
export const lacksSomnolence = (tile) => tile.heart_only && tile.somnolence == null;

// Returns the reason in full, for places with more room than a tile.
export function fullReasonWords(tile) {
  return lacksSomnolence(tile) ? `${reasonWords(tile)}. The heart can't show drowsiness.` : reasonWords(tile);
}

// The colour and shape that go with `stateWords`.
export function toneOf(tile) {
  if (isPaused(tile)) return "paused";
  return tile.nearly_drowsy ? "drowsy" : tile.state;
}

// A word from one kind of sensor alone is a weaker claim, and "neutral" for want of a score is none.
export function stateWords(tile, { short = false } = {}) {
  if (isPaused(tile)) return "Paused";
  if (tile.nearly_drowsy) return short ? "Drowsy?" : "Maybe drowsy";
  if (tile.undecided) return short ? "Unsure" : "Can't tell";
  if (short) return SHORT_WORDS[tile.state] + (tile.less_sure ? "?" : "");
  return (tile.less_sure && MAYBE_WORDS[tile.state]) || STATE_WORDS[tile.state];
}

export const isScored = (state) => ["concentrating", "neutral", "relaxed", "drowsy"].includes(state);
export const whole = (value) => (value == null ? "–" : String(Math.round(value)));
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const clockTime = (unixTime, timeStyle = "short") =>
  new Date(unixTime * 1000).toLocaleTimeString([], { timeStyle, hourCycle: "h23" });

export function duration(seconds) {
  if (seconds < 60) return `${Math.max(0, Math.round(seconds))} s`;
  const minutes = Math.floor(seconds / 60);
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export function countdown(seconds) {
  const left = Math.max(0, Math.ceil(seconds));
  return `${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")}`;
}

export const unix = (moment) => new Date(moment) / 1000;
export const dateAndTime = (moment) =>
  new Date(moment).toLocaleString([], { dateStyle: "medium", timeStyle: "short", hourCycle: "h23" });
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

// What to say during a guided baseline, or null outside one.
export function baselineWords(session, now) {
  const since = now - (session.baseline_at ?? -Infinity);
  if (since >= session.baseline_s || session.status !== "running") return null;
  const time = since < 0 ? `starts in ${Math.ceil(-since)} s` : `${Math.ceil(session.baseline_s - since)} s left`;
  return `A quiet minute: sit still and let your mind rest, eyes open, jaw loose (${time}).`;
}

// What the class is to do now, in a baseline or an agenda; or null.
export function instructionWords(session, now) {
  const next = session.agenda.findIndex((step) => step.at > now),
    step = session.agenda[next - 1];
  if (!step || session.status !== "running") return baselineWords(session, now);
  const after = session.agenda[next],
    left = duration(after.at - now > 60 ? after.at - now + 59 : after.at - now);
  return (
    baselineWords(session, now) ??
    `${step.label}: ${step.instruction} ${after.instruction ? `${after.label} in ${left}` : `${left} left`}.`
  );
}

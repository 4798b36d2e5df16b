// A student's own baseline: the offer, and how it went.
import { $, setText } from "../lib/dom.js";
import { baselineWords } from "../lib/words.js";

// A baseline is stored some seconds after its last sample.
const STORING_S = 15;
let wasGuided = false;

function hint({ session, now, has_fresh_baseline: isFresh }) {
  if (isFresh) return "You have a baseline for this lecture.";
  if (!wasGuided || !session.baseline_at)
    return "You need a fresh baseline for this lecture. Take it after you have sat for a few minutes.";
  if (now < session.baseline_at + session.baseline_s + STORING_S) return "Thank you. Checking your baseline…";
  return "That baseline didn't settle. Check your sensor, rest for a few minutes, and take it again.";
}

export function showOwnBaseline(message) {
  const { session, tile, now, has_fresh_baseline: isFresh } = message;
  const isGuided = Boolean(baselineWords(session, now));
  wasGuided ||= isGuided;
  $("#own-baseline").hidden = tile.state === "offline" || isGuided;
  setText($("#own-baseline .hint"), hint(message));
  $("#own-baseline button").classList.toggle("primary", !isFresh);
}

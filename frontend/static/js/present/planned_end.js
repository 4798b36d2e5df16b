// Warns before a lecture's planned end, and lets the lecturer move it.
import { api } from "../lib/api.js";
import { toast } from "../lib/dom.js";
import { clockTime, duration } from "../lib/words.js";

const WARNING_S = 300;
const LATER_S = 600;
const HOUR_MS = 3_600_000;

// Returns the next moment at which the clock shows this time, so that a lecture may run past midnight.
// A time of the last twelve hours is taken for a slip and left in the past, where the server refuses it.
export function nextAt(time, now = new Date()) {
  const at = new Date(now);
  at.setHours(...time.split(":").map(Number), 0, 0);
  if (now - at > 12 * HOUR_MS) at.setDate(at.getDate() + 1);
  // When the clocks go back they show a time twice, and a Date picks the first.
  const setBackMs = 60_000 * (new Date(+at + 12 * HOUR_MS).getTimezoneOffset() - at.getTimezoneOffset());
  const again = new Date(+at + setBackMs);
  return at <= now && again.toTimeString().startsWith(time) ? again : at;
}

export function endingWords({ planned_end_at: at, status }, now) {
  if (!at || status === "ended" || at - now > WARNING_S) return null;
  const left = at - now > 60 ? at - now + 59 : at - now;
  return `The lecture ends by itself in ${duration(left)}.`;
}

export function offerLater(button, session, now) {
  button.hidden = !endingWords(session, now);
  const at = session.planned_end_at + LATER_S;
  button.onclick = () =>
    api("PUT", `${button.dataset.address}/planned-end`, { at: new Date(1000 * at) }).then(
      () => toast(`It now ends at ${clockTime(at)}.`),
      (error) => toast(error.message),
    );
}

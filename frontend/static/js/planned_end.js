// The warning before a planned end, and moving it.
import { api } from "./api.js";
import { toast } from "./dom.js";
import { clockTime, duration } from "./words.js";

const WARNING_S = 300;
const LATER_S = 600;

export function endingWords({ planned_end_at: at, status }, now) {
  if (!at || status === "ended" || at - now > WARNING_S) return null;
  const left = at - now > 60 ? at - now + 59 : at - now;
  return `The session ends by itself in ${duration(left)}.`;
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

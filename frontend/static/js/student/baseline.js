// Offers a student a quiet minute of their own, and says how it went.
import { $, setText } from "../lib/dom.js";
import { baselineWords, isQuietMinuteBeingStored } from "../lib/instructions.js";
import { gettext } from "../lib/language.js";

let wasGuided = false;

function hint({ session, now, has_fresh_baseline: isFresh }) {
  if (isFresh) return gettext("This compares you now with earlier, when you were asked to sit still.");
  if (!wasGuided || !session.baseline_at)
    return gettext(
      "Sit still for one quiet minute, so that your sensor learns how you are at rest. First settle for a few minutes.",
    );
  if (isQuietMinuteBeingStored(session, now)) return gettext("Thank you. Checking your quiet minute…");
  return gettext("That quiet minute didn't work. Check your sensor, rest for a few minutes, and take it again.");
}

export function showOwnBaseline(message) {
  const { session, tile, now, has_fresh_baseline: isFresh } = message;
  const isGuided = Boolean(baselineWords(session, now));
  wasGuided ||= isGuided;
  $("#own-baseline").hidden = tile.state === "offline" || isGuided;
  setText($("#own-baseline .hint"), hint(message));
  $("#own-baseline button").hidden = isFresh || (wasGuided && isQuietMinuteBeingStored(session, now));
  $("#another-baseline").hidden = !isFresh || isGuided;
}

// Shows what a student's sensor says of them now.
import { $, setData, setText } from "../lib/dom.js";
import { gettext } from "../lib/language.js";
import { isPaused, stateWords, toneOf, whole } from "../lib/words.js";
import { showOwnBaseline } from "./baseline.js";
import { openTileChoice } from "./consent.js";
import { reasonSentences } from "./reasons.js";

const SCORES = ["concentration", "somnolence"];

// The server says whether the student is named, since that takes both their consent and a course that shows tiles.
function showWhoSees({ session, is_named: isNamed }) {
  setText(
    $("#who-sees p"),
    isNamed
      ? gettext("Your lecturer sees your state, with your name.")
      : gettext("Your lecturer sees your state only as part of the class's figures, without your name."),
  );
  $("#who-sees button").onclick = () => openTileChoice(session.course_id);
}

export function showOwnState(message) {
  const { session, tile, source } = message;
  const scores = SCORES.filter((score) => session?.measures.includes(score));
  $("#now").hidden = !scores.length;
  $("#reading").hidden = !tile;
  $("#score-hidden").hidden = Boolean(tile);
  setData($("#now"), "tone", tile ? toneOf(tile) : "offline");
  if (!tile) return;
  showWhoSees(message);
  showOwnBaseline(message);
  const isOff = tile.state === "offline";
  setText($("#word"), isOff && !isPaused(tile) ? gettext("Not being recorded") : stateWords(tile));
  setText($("#reason"), reasonSentences(tile, source));
  $("#who-sees").hidden = $("#own-scores").hidden = isOff;
  for (const score of SCORES) {
    setText($(`#${score}`), whole(tile[score]));
    $(`#${score}`).parentNode.hidden = !scores.includes(score);
  }
}

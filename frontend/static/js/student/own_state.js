// Shows what a student's sensor says of them now.
import { $, setData, setText } from "../lib/dom.js";
import { gettext } from "../lib/language.js";
import { isPaused, stateWords, toneOf, whole } from "../lib/words.js";
import { showOwnBaseline } from "./baseline.js";
import { reasonSentences } from "./reasons.js";

const SCORES = ["concentration", "somnolence"];

export function showOwnState(message) {
  const { session, tile, source } = message;
  const scores = SCORES.filter((score) => session?.measures.includes(score));
  $("#now").hidden = !scores.length;
  $("#reading").hidden = !tile;
  $("#score-hidden").hidden = Boolean(tile);
  setData($("#now"), "tone", tile ? toneOf(tile) : "offline");
  if (!tile) return;
  showOwnBaseline(message);
  const isOff = tile.state === "offline";
  setText($("#word"), isOff && !isPaused(tile) ? gettext("Not being recorded") : stateWords(tile));
  setText($("#reason"), reasonSentences(tile, source));
  $("#own-scores").hidden = isOff;
  for (const score of SCORES) {
    setText($(`#${score}`), whole(tile[score]));
    $(`#${score}`).parentNode.hidden = !scores.includes(score);
  }
}

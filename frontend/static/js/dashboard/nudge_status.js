// Shows whether a student has seen their latest nudge.
import { $, setText } from "../lib/dom.js";
import { clockTime } from "../lib/words.js";

const WORDS = {
  waiting: "not seen yet. It waits on their page for two minutes.",
  seen: "seen.",
  missed: "not seen. Their page may be closed.",
};

export function showNudge(nudge) {
  setText($("#nudge-status"), nudge ? `Nudge of ${clockTime(nudge.at)}: ${WORDS[nudge.status]}` : "");
}

$("#nudge").addEventListener("done", ({ detail }) =>
  showNudge({ at: Date.parse(detail.at) / 1000, status: "waiting" }),
);

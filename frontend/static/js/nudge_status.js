// Whether a student has seen their latest nudge.
import { api } from "./api.js";
import { $, setText } from "./dom.js";
import { clockTime } from "./words.js";

const POLL_MS = 1500;
const WORDS = {
  waiting: "not seen yet. It waits on their page for two minutes.",
  seen: "seen.",
  missed: "not seen. Their page may be closed.",
};

// Returns a function that stops following.
export function followNudge(studentAddress) {
  let isFollowing = true;
  async function show() {
    const nudge = await api("GET", `${studentAddress}/nudge`).catch(() => null);
    if (nudge && isFollowing) setText($("#nudge-status"), `Nudge of ${clockTime(Date.parse(nudge.at) / 1000)}: ${WORDS[nudge.status]}`);
  }
  const timer = setInterval(show, POLL_MS);
  setText($("#nudge-status"), "");
  $("#nudge").addEventListener("done", show);
  show();
  return () => {
    isFollowing = false;
    clearInterval(timer);
    $("#nudge").removeEventListener("done", show);
  };
}

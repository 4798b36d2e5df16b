// Asks the server again and again, one call at a time, and not while nobody is looking.
import { api } from "../api.js";

const EVERY_MS = 2000;

// Returns a function that asks at once. A failure is left to the next round.
export function poll(url, onAnswer, onFailure = () => {}) {
  let timer, latest = 0;
  async function ask() {
    clearTimeout(timer);
    const round = ++latest;
    try {
      const answer = document.hidden ? null : await api("GET", url);
      if (answer && round === latest) await onAnswer(answer);
    } catch (error) {
      onFailure(error);
    }
    if (round === latest) timer = setTimeout(ask, EVERY_MS);
  }
  document.addEventListener("visibilitychange", ask);
  ask();
  return ask;
}

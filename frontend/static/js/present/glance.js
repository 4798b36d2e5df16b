// The class in three words and one alert. It may be projected, so it listens to what the projector does.
import { $, setText } from "../lib/dom.js";
import { TREND_WORDS } from "../lib/class_figures.js";
import { keepLive } from "../lib/live_socket.js";
import { endingWords } from "./planned_end.js";
import { baselineWords, countdown } from "../lib/words.js";

function mostPressing({ session, figures, now, is_sliding: isSliding, check_in_closes_at: closesAt }) {
  const ending = endingWords(session, now),
    baseline = baselineWords(session, now);
  if (session.status === "ended") return ["The session has ended.", ""];
  if (ending) return [ending, "warn"];
  if (session.status === "paused") return ["Paused. Nothing is being recorded.", "warn"];
  if (baseline) return [baseline, "good"];
  if (isSliding) return ["The class is sliding. Time for a break?", "warn"];
  if (closesAt > now) return [`Check-in: ${countdown(closesAt - now)} left`, "good"];
  if (!figures.counted) return ["Figures need five students with a score.", ""];
  return ["No alert for the class.", ""];
}

// Returns a function that hangs up.
export function keepGlance(path, root, onMessage = () => {}) {
  const part = (name) => $(`[data-part="${name}"]`, root);
  const known = {};
  return keepLive(path, root, part("link"), (message) => {
    const { session, figures } = Object.assign(known, message);
    for (const [state, measure] of [
      ["concentrating", "concentration"],
      ["drowsy", "somnolence"],
    ]) {
      const share = figures.shares[state] ?? "–";
      setText(part(state), session.measures.includes(measure) ? share : "off");
    }
    setText(part("trend"), TREND_WORDS[figures.trend?.direction] ?? "–");
    const [words, tone] = mostPressing(known);
    setText(part("alert"), words);
    part("alert").className = `notice ${tone}`;
    onMessage(known);
  });
}

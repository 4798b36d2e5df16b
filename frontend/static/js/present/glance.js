// Shows the class in three words, with the dashboard's sentence. Its figures are as coarse as the projector's.
import { $, setText } from "../lib/dom.js";
import { TREND_WORDS } from "../lib/class_figures.js";
import { keepClassLive } from "../lib/live_socket.js";
import { endingWords } from "./planned_end.js";
import { baselineWords } from "../lib/instructions.js";

// Returns what the clock asks for, which a dashboard shows apart from its sentence; or null.
function timeWords({ session, now }) {
  return session.status === "ended" ? null : (endingWords(session, now) ?? baselineWords(session, now));
}

// Keeps the glance up to date, and returns a function that closes its socket.
export function keepGlance(path, root, onMessage = () => {}) {
  const part = (name) => $(`[data-part="${name}"]`, root);
  const known = {};
  return keepClassLive(path, root, part("link"), (message) => {
    const { session, figures } = Object.assign(known, message);
    for (const [state, measure] of [
      ["concentrating", "concentration"],
      ["drowsy", "somnolence"],
    ]) {
      const share = figures.shares[state] ?? "–";
      setText(part(state), session.measures.includes(measure) ? share : "off");
    }
    setText(part("trend"), TREND_WORDS[figures.trend?.direction] ?? "–");
    if (part("sentence")) setText(part("sentence"), known.advice.text);
    part("alert").hidden = !timeWords(known);
    setText(part("alert"), timeWords(known) ?? "");
    onMessage(known, message);
  });
}

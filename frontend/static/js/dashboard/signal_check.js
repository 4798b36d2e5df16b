// Lists who is connected, and whose electrode needs what. Those who need help come first.
import { $, badge, rebuild, setText, tableRow } from "../lib/dom.js";
import { isPaused, sentence } from "../lib/words.js";

const VERDICTS = [["no signal", "bad"], ["needs attention", "warn"], ["good", "good"], ["paused"]];
let shownAt;

function baselineOf(reading, isLacking) {
  if (reading.state === "offline") return "";
  if (!isLacking) return "from this lecture";
  return reading.calibrated ? "needs a fresh one" : "none yet";
}

function rowOf({ seat, reading }, lacking) {
  if (isPaused(reading)) return { verdict: 3, name: seat.name, seat: seat.seat, advice: "", baseline: "" };
  const { advice } = reading;
  const verdict = reading.state === "offline" ? 0 : advice || reading.state === "poor_signal" ? 1 : 2;
  return {
    verdict,
    name: seat.name,
    seat: seat.seat,
    advice,
    baseline: baselineOf(reading, lacking.includes(seat.id)),
  };
}

export function showCheck(tiles, { session, others, without_baseline: lacking, now }) {
  if (Math.floor(now) === shownAt) return;
  shownAt = Math.floor(now);
  const rows = [...tiles.values()].map((tile) => rowOf(tile, lacking.named)).sort((a, b) => a.verdict - b.verdict);
  const summary = [`${rows.filter((row) => row.verdict === 2).length} of ${rows.length} are ready.`];
  if (others.unnamed)
    summary.push(
      `${others.unnamed} more without a named tile, ${others.unnamed_without_signal} of them with no usable signal; their own phones say what to do.`,
    );
  if (lacking.unnamed) summary.push(`Of those, ${lacking.unnamed} have had no quiet minute.`);
  setText($("#check-summary"), summary.join(" "));
  const hasHadOne =
    Boolean(session.baseline_at) ||
    (rows.some((row) => row.verdict === 2) && !lacking.named.length && !lacking.unnamed);
  setText($("#start-baseline"), hasHadOne ? "Repeat the quiet minute" : "Start a quiet minute");
  $("#start-baseline").classList.toggle("primary", !hasHadOne);
  rebuild($("#check-rows"), rows, () =>
    rows.map((r) => tableRow(r.name, r.seat, badge(...VERDICTS[r.verdict]), sentence(r.advice), r.baseline)),
  );
}

// Shows one student's state, scores and signal in a dialog.
import { $, $$, element, rebuild, setData, setText } from "../lib/dom.js";
import { showProblem } from "../lib/forms.js";
import { keepLinked } from "../lib/live_socket.js";
import { showNudge } from "./nudge_status.js";
import { drawTimeline } from "../charts/timeline.js";
import { Traces } from "../charts/traces.js";
import { fullReasonWords, percent, stateWords, toneOf, whole } from "../lib/words.js";

const BANDS = ["delta", "theta", "alpha", "beta"];

export class Detail {
  #traces = new Traces($("#traces"));

  constructor(address) {
    this.address = address;
    this.dialog = $("#detail");
    this.dialog.addEventListener("close", () => this.dialog.open || this.#stop());
  }

  open(tile, known) {
    this.#stop();
    if (this.id !== tile.seat.id) $("#nudge").reset(); // What was typed was meant for someone else.
    this.id = tile.seat.id;
    this.hasShownBands = false;
    setText($("#detail-name"), tile.seat.name);
    showProblem($("#nudge"), null);
    $("#detail-history").style.visibility = "hidden"; // It still holds the last student's lines.
    $("#nudge").elements.student_id.value = this.id;
    this.#showReading(null, []);
    $("#measurements").open = false; // A student's heart and raw signal are seen only on purpose.
    this.dialog.showModal();
    this.#traces.start();
    const own = `${this.address}/students/${this.id}`;
    $("#detail-baseline").dataset.api = `POST ${own}/baseline`;
    showNudge(null);
    this.history = null;
    this.hangUp = keepLinked(`${own}/live`, {
      onMessage: ({ now, traces, reading, why, nudge, history }) => {
        if (nudge) showNudge(nudge);
        if (history) this.history = history;
        if (this.history && $("#measurements").open) this.#showHistory(known);
        this.#traces.add(traces, now);
        if (reading) this.#showReading(reading, why);
      },
      onLost: () => this.#showReading(null, ["Connection lost. Reconnecting…"]),
      onRefused: () => this.dialog.close(),
    });
  }

  async #showHistory({ session, now, markers }) {
    const { id, history: points } = this;
    this.history = null;
    await drawTimeline($("#detail-history"), points, { from: session.started_at, to: now, markers });
    if (id === this.id) $("#detail-history").style.visibility = "";
  }

  // Takes the state from the student's tile, since only the tile knows when readings have stopped.
  follow(tiles) {
    if (!this.dialog.open) return;
    const reading = tiles.get(this.id)?.reading;
    if (!reading) return this.dialog.close();
    setData($("#detail-state"), "tone", toneOf(reading));
    setText($("#detail-state span"), stateWords(reading));
    setText($("#detail-reason"), fullReasonWords(reading));
    if (reading.state === "offline") this.#showReading(null, []);
  }

  #showReading(reading, why) {
    const values = { ...reading?.details, ...reading };
    for (const node of $$("[data-reading]")) setText(node, whole(values[node.dataset.reading]));
    const lines =
      reading?.concentration != null && !reading.calibrated ? [...why, "No quiet minute yet, so this is rough."] : why;
    rebuild($("#why"), lines, () => lines.map((line) => element("li", {}, line)));
    // The bars show the median of the last seconds, since every blink would otherwise swing them to delta.
    this.recent = reading?.details.alpha_power
      ? [...this.recent.slice(-8), reading.details]
      : reading
        ? this.recent.slice(1)
        : [];
    const powers = BANDS.map(
      (band) => this.recent.map((d) => d[`${band}_power`]).sort((a, b) => a - b)[this.recent.length >> 1],
    );
    const total = powers.reduce((sum, power) => sum + power, 0);
    this.hasShownBands ||= total > 0;
    $("#detail .bands").hidden = !this.hasShownBands; // A heart sensor has none.
    BANDS.forEach((band, index) => {
      const share = total ? powers[index] / total : null;
      $(`[data-band="${band}"]`).style.scale = `${share ?? 0} 1`;
      setText($(`[data-share="${band}"]`), percent(share));
    });
    this.#traces.showFaults(reading?.faults);
  }

  #stop() {
    this.hangUp?.();
    this.#traces.stop();
  }
}

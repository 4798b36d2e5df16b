// Gives one group's samples their positions in the stream.
// It goes by the sensor's own count, which is tied to the clock each time that the sensor starts.

const DRIFT_WINDOW_S = 5;
const DRIFT_STEP_S = 0.025;
// The count is not believed if it leaps this far ahead of the clock, or back.
const LEAP_S = 5;
// The count is also not believed if it falls this much further behind for a whole window: the sensor stood still.
const STALL_S = 1.5;

export class Placer {
  end = 0;
  driftS = 0;
  #run;
  #offset = 0;
  #recent = [];
  #onTimeAt = 0;

  constructor(rateHz, began) {
    this.rateHz = rateHz;
    this.began = began;
  }

  // Returns {position, rows, driftS}, or null for samples that have been placed already.
  place({ index, rows, at }, run) {
    const lateS = () => at - this.began - (this.#offset + index + rows.length) / this.rateHz;
    const wentBackS = (this.end - this.#offset - index) / this.rateHz;
    const hasLeapt = lateS() - this.driftS < -LEAP_S || wentBackS > LEAP_S;
    const isStalled = lateS() - this.driftS > STALL_S;
    if (!isStalled) this.#onTimeAt = at;
    const wasSilent = at - (this.#recent.at(-1)?.at ?? at) > STALL_S;
    // After a silence, what was held up gets its time to catch up.
    if (wasSilent) this.#onTimeAt = at;
    if (run !== this.#run || hasLeapt || at - this.#onTimeAt > DRIFT_WINDOW_S) this.#anchor({ index, rows, at }, run);

    const position = this.#offset + index;
    if (position < this.end) return null;
    this.end = position + rows.length;
    this.#followDrift(lateS(), at);
    return { position, rows, driftS: this.driftS };
  }

  // Skips some seconds of the stream, which turns drift into a gap.
  skip(seconds) {
    this.#offset += seconds * this.rateHz;
    this.driftS -= seconds;
    for (const old of this.#recent) old.lateS -= seconds;
  }

  #anchor({ index, rows, at }, run) {
    const byClock = Math.round((at - this.began) * this.rateHz) - rows.length;
    // Whatever the clock says, samples of two runs are not neighbours.
    const earliest = this.end ? this.end + 1 : 0;
    this.#offset = Math.max(earliest, byClock) - index;
    [this.#run, this.#recent, this.#onTimeAt, this.driftS] = [run, [], at, 0];
  }

  // Estimates the drift from the least late of the recent packets, since that one was held up least.
  #followDrift(lateS, at) {
    this.#recent = [...this.#recent.filter((old) => at - old.at < DRIFT_WINDOW_S), { at, lateS }];
    const stepS = Math.min(...this.#recent.map((old) => old.lateS)) - this.driftS;
    if (Math.abs(stepS) > DRIFT_STEP_S && stepS < STALL_S) this.driftS += stepS;
  }
}

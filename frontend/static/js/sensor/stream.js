// Records one run of fixed channels. Each packet is spooled as it comes, and frames are cut at whole seconds.
import { now } from "./clock.js";
import { Placer } from "./placement.js";

// A second waits this long for a group that lags, since the analysis would leave that group out.
// A strap reports a beat up to two seconds late.
const WAIT_S = 3;
// Groups are matched by position. When two sensors' clocks have parted by this much, the slower skips a second.
const MOST_APART_S = 1.25;

function joinNeighbours(pieces) {
  const frames = [];
  for (const piece of pieces.toSorted((a, b) => a.group - b.group || a.position - b.position)) {
    const last = frames.at(-1)?.at(-1);
    if (last?.group === piece.group && last.position + last.count === piece.position) frames.at(-1).push(piece);
    else frames.push([piece]);
  }
  return frames;
}

export class Stream {
  // These frames are cut and not yet acknowledged. Each is a list of pieces.
  frames = [];
  isFinished = false;
  #seconds = new Map();
  #groups = new Map();
  #spool;

  // `info` is {id, owner, sessionId, token, began, channels, serverLeadS}, with the channels as the hello has them.
  constructor(info, spool) {
    this.info = info;
    this.#spool = spool;
    for (const { group, rate_hz: rateHz } of info.channels) {
      this.#groups.set(group, { rateHz, placer: new Placer(rateHz, info.began), heardAt: now() });
    }
  }

  static async fromSpool(info, spool) {
    const stream = new Stream(info, spool);
    for (const piece of await spool.pieces(info.id)) stream.#hold(piece);
    stream.finish();
    return stream;
  }

  get isDone() {
    return this.isFinished && !this.frames.length;
  }

  get waitingS() {
    return new Set(this.frames.map(([piece]) => this.#secondOf(piece))).size;
  }

  // Gives the Unix time of the chunk's first sample, or null if it was not new.
  add(group, chunk, run) {
    const own = this.#groups.get(group),
      placed = own.placer.place(chunk, run);
    if (!placed) return null;
    own.heardAt = now();
    if (this.#delivering().some(({ placer }) => placed.driftS - placer.driftS > MOST_APART_S)) own.placer.skip(1);
    const pieces = [];
    for (let done = 0; done < placed.rows.length;) {
      const position = placed.position + done;
      const rows = placed.rows.slice(done, done + own.rateHz - (position % own.rateHz));
      pieces.push({
        stream: this.info.id,
        group,
        position,
        count: rows.length,
        driftS: placed.driftS,
        values: Float32Array.from(rows.flat()),
      });
      done += rows.length;
    }
    this.#spool.putPieces(pieces);
    for (const piece of pieces) this.#hold(piece);
    return this.info.began + placed.position / own.rateHz + placed.driftS;
  }

  cutFrames() {
    for (const second of [...this.#seconds.keys()].sort((a, b) => a - b)) {
      if (!this.#isSettled(second)) return;
      this.frames.push(...joinNeighbours(this.#seconds.get(second).pieces));
      this.#seconds.delete(second);
    }
  }

  finish() {
    this.isFinished = true;
    this.cutFrames();
  }

  acknowledge(count) {
    for (const frame of this.frames.splice(0, count)) this.#spool.removePieces(frame);
  }

  #secondOf({ group, position }) {
    return Math.floor(position / this.#groups.get(group).rateHz);
  }

  #hold(piece) {
    const second = this.#secondOf(piece);
    if (!this.#seconds.has(second)) this.#seconds.set(second, { since: now(), pieces: [] });
    this.#seconds.get(second).pieces.push(piece);
  }

  #isSettled(second) {
    if (this.isFinished || now() - this.#seconds.get(second).since > WAIT_S) return true;
    return this.#delivering().every(({ rateHz, placer }) => placer.end >= (second + 1) * rateHz);
  }

  #delivering() {
    return [...this.#groups.values()].filter(({ heardAt }) => now() - heardAt < WAIT_S);
  }
}

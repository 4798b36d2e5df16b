// Holds one student's streams until the server has all of them. The oldest is sent first.
import { serverLeadS } from "./clock.js";
import { Spool, eraseSpool, hasSpool } from "./spool.js";
import { Stream } from "./stream.js";
import { Uplink } from "./uplink.js";

// Locks a stream for this tab, until the tab calls the function that this gives, or closes.
const claim = (streamId) =>
  new Promise((granted) => navigator.locks.request(`stream ${streamId}`, () => new Promise(granted)));

const CLOCK_STEP_S = 4;
const ASK_AGAIN_MS = 2000;

// Dates an earlier page's stream by this page's clock.
// The device's clock may have been set in between, which only the server's clock can show.
async function redated(info) {
  if (info.serverLeadS === undefined) return info;
  let leadS;
  while ((leadS = await serverLeadS()) === undefined) await new Promise((resolve) => setTimeout(resolve, ASK_AGAIN_MS));
  const stepS = info.serverLeadS - leadS;
  if (Math.abs(stepS) < CLOCK_STEP_S) return info;
  return { ...info, began: info.began + stepS };
}

export class Outbox {
  uplink;
  problem = "";
  #streams = new Map();
  #opening;
  #spool;
  #serverLeadS;

  // `onRefused(stream, refusal)` is called if the server won't take a stream.
  // `onErased()` is called if another tab has erased the spool.
  constructor(owner, { onRefused, onErased }) {
    this.owner = owner;
    this.onRefused = onRefused;
    this.onErased = onErased;
  }

  get isEmpty() {
    return !this.#streams.size;
  }

  get isInMemoryOnly() {
    return Boolean(this.#spool?.isFailing);
  }

  get waitingS() {
    return [...this.#streams.keys()].reduce((sum, stream) => sum + stream.waitingS, 0);
  }

  // Gets the outbox ready. Call it before any stream begins.
  async prepare() {
    await this.#open();
    this.#serverLeadS = (await serverLeadS()) ?? this.#serverLeadS;
  }

  async #open() {
    this.#spool = await (this.#opening ??= Spool.open(this.onErased));
  }

  // Takes over the signal that an earlier page left unsent. Another student's is deleted.
  async resume() {
    if (!(await hasSpool())) return;
    await this.#open();
    for (const { id, owner } of await this.#spool.streams()) {
      if (owner === this.owner) this.#takeOver(id, this.#spool);
      else this.#spool.removeStream(id);
    }
  }

  // A stream keeps the token that it began with, so it can't be sent under a later consent or as someone else's.
  begin({ token, sessionId, began, channels }) {
    const info = {
      id: crypto.randomUUID(),
      owner: this.owner,
      sessionId,
      token,
      began,
      channels,
      serverLeadS: this.#serverLeadS,
    };
    const stream = new Stream(info, this.#spool);
    this.#streams.set(stream, claim(info.id));
    this.#spool.putStream(info);
    return stream;
  }

  step() {
    for (const stream of this.#streams.keys()) {
      stream.cutFrames();
      if (stream.isDone) this.remove(stream);
    }
    const [oldest] = [...this.#streams.keys()].sort((a, b) => a.info.began - b.info.began);
    if (this.uplink?.stream !== oldest) {
      this.uplink?.hangUp();
      const onRefused = (refusal) => this.onRefused(oldest, refusal);
      this.uplink = oldest && new Uplink(oldest, { onProgress: () => this.step(), onRefused });
    }
    this.uplink?.step(this.problem);
  }

  remove(stream) {
    this.#spool?.removeStream(stream.info.id);
    this.#streams.get(stream)?.then((release) => release());
    this.#streams.delete(stream);
  }

  async erase() {
    for (const stream of this.#streams.keys()) this.remove(stream);
    this.step();
    this.#spool?.close();
    this.#spool = this.#opening = undefined;
    await eraseSpool();
  }

  async #takeOver(id, spool) {
    const release = await claim(id);
    // Its tab may have finished it meanwhile.
    const info = (await spool.streams()).find((one) => one.id === id);
    const stream = info && (await Stream.fromSpool(await redated(info), spool));
    if (!stream || spool !== this.#spool) return release();
    this.#streams.set(stream, Promise.resolve(release));
  }
}

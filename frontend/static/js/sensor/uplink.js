// Sends one stream to the gateway, for as long as it takes. docs/reference/wire-protocol.md is the specification.
import { socketUrl } from "../lib/live_socket.js";
import { now } from "./clock.js";

const HEADER_BYTES = 20;
const WINDOW = 32;
const FIRST_RETRY_S = 0.25;
const LONGEST_RETRY_S = 4;
const ANSWER_WITHIN_S = 15;

export function encodeFrame(sequence, pieces) {
  const [{ group, position, driftS }] = pieces;
  const values = pieces.flatMap((piece) => [...piece.values]);
  const view = new DataView(new ArrayBuffer(HEADER_BYTES + 4 * values.length));
  view.setUint32(0, sequence, true);
  view.setUint16(4, group, true);
  view.setUint16(
    6,
    pieces.reduce((sum, { count }) => sum + count, 0),
    true,
  );
  view.setBigUint64(8, BigInt(position), true);
  view.setInt32(16, Math.round(1000 * driftS), true);
  values.forEach((value, index) => view.setFloat32(HEADER_BYTES + 4 * index, value, true));
  return view.buffer;
}

// An uplink is driven by `step`, which is called with every packet. Packets come in a hidden tab too, unlike timers.
export class Uplink {
  isWelcome = false;
  isRecording = true;
  // This says why the server can't be reached, or won't listen just now.
  trouble = "";
  #socket;
  #sent = 0;
  #acknowledged = 0;
  #told = "";
  #answeredAt = 0;
  #retryAt = 0;
  #retryS = FIRST_RETRY_S;

  constructor(stream, { onProgress, onRefused }) {
    this.stream = stream;
    this.onProgress = onProgress;
    this.onRefused = onRefused;
  }

  step(problem) {
    if (!this.#socket) {
      if (now() >= this.#retryAt) this.#connect();
      return;
    }
    const isAnswerDue = !this.isWelcome || this.#sent > this.#acknowledged;
    if (!isAnswerDue) this.#answeredAt = now();
    if (now() - this.#answeredAt > ANSWER_WITHIN_S) return this.#lose("the server does not answer");
    if (!this.isWelcome || this.#socket.readyState !== WebSocket.OPEN) return;
    if (problem !== this.#told) this.#socket.send(JSON.stringify({ type: "status", problem }));
    this.#told = problem;
    for (const frame of this.stream.frames.slice(this.#sent - this.#acknowledged, WINDOW)) {
      this.#socket.send(encodeFrame(this.#sent++, frame));
    }
  }

  hangUp() {
    if (!this.#socket) return;
    this.#socket.onopen = this.#socket.onmessage = this.#socket.onclose = null;
    this.#socket.close();
    [this.#socket, this.isWelcome] = [undefined, false];
  }

  #connect() {
    [this.#sent, this.#acknowledged, this.#told, this.#answeredAt] = [0, 0, "", now()];
    this.#socket = new WebSocket(socketUrl("/ingest"));
    this.#socket.onopen = () => {
      const { id, token, began, channels } = this.stream.info;
      this.#socket.send(
        JSON.stringify({ type: "hello", protocol: 1, token, stream: id, age_s: Math.max(0, now() - began), channels }),
      );
    };
    this.#socket.onmessage = ({ data }) => this.#hear(JSON.parse(data));
    this.#socket.onclose = () => this.#lose("the server can't be reached");
  }

  #hear(message) {
    this.#answeredAt = now();
    if (message.type === "welcome") [this.isWelcome, this.trouble] = [true, ""];
    if (message.type === "notice") this.isRecording = message.recording;
    if (message.type === "ack") {
      this.stream.acknowledge(message.sequence + 1 - this.#acknowledged);
      [this.#acknowledged, this.#retryS] = [message.sequence + 1, FIRST_RETRY_S];
    }
    if (message.type === "refused") {
      this.#lose(message.reason);
      // The other user of the token may be this page before its reload, which the server has yet to miss.
      if (!message.retry && message.code !== "in_use") return this.onRefused(message);
    }
    this.onProgress();
  }

  #lose(trouble) {
    this.hangUp();
    this.trouble = trouble;
    // The wait is partly random, so that a room's phones don't all try again at once.
    this.#retryAt = now() + this.#retryS * (0.5 + Math.random() / 2);
    this.#retryS = Math.min(2 * this.#retryS, LONGEST_RETRY_S);
  }
}

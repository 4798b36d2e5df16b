// Keeps the first and the latest Bluetooth traffic in memory, for a fault report.
import { element } from "../lib/dom.js";
import { now } from "./clock.js";
import { bytesOf } from "./packets.js";

const OPENING_EVENTS = 60;
const LATEST_S = 20;

const hex = (bytes) => [...bytes].map((byte) => byte.toString(16).padStart(2, "0")).join("");

export class Capture {
  #opening = [];
  #latest = [];

  get isEmpty() {
    return !this.#opening.length;
  }

  note(sensor, event, detail) {
    this.#add({ at: now(), sensor, event, detail });
  }

  packet(sensor, event, characteristic, view) {
    this.#add({ at: now(), sensor, event, characteristic, bytes: bytesOf(view).slice() });
  }

  save() {
    const report = { browser: navigator.userAgent, events: [...this.#opening, ...this.#latest] };
    const text = JSON.stringify(report, (key, value) => (key === "bytes" ? hex(value) : value), 1);
    const href = URL.createObjectURL(new Blob([text], { type: "application/json" }));
    element("a", { href, download: "hibalis-sensor-capture.json" }).click();
    setTimeout(() => URL.revokeObjectURL(href), 10_000);
  }

  #add(entry) {
    if (this.#opening.length < OPENING_EVENTS) return void this.#opening.push(entry);
    this.#latest.push(entry);
    while (entry.at - this.#latest[0].at > LATEST_S) this.#latest.shift();
  }
}

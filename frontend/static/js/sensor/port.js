// Wraps one Bluetooth connection for a driver.
import { now } from "./clock.js";
import { BadPacket } from "./packets.js";

export class Port {
  #characteristics = new Map();
  #listeners = new Map();
  #last = Promise.resolve();

  constructor(device, capture) {
    this.device = device;
    this.name = device.name ?? "";
    this.capture = capture;
    this.heardAt = now();
    // This says why the newest packet could not be read, or is "" if it could.
    this.unreadable = "";
  }

  async open() {
    const server = await this.device.gatt.connect();
    for (const service of await server.getPrimaryServices()) {
      for (const one of await service.getCharacteristics()) this.#characteristics.set(one.uuid, one);
    }
    this.capture.note(this.name, "connected", [...this.#characteristics.keys()].join(" "));
  }

  close() {
    for (const listening of this.#listeners.values()) listening.abort();
    this.device.gatt.disconnect();
  }

  has(uuid) {
    return this.#characteristics.has(uuid);
  }

  subscribe(uuid, onPacket) {
    const listening = new AbortController();
    this.#listeners.set(uuid, listening);
    const hear = ({ target }) => this.#hear(uuid, target.value, onPacket);
    this.#characteristics.get(uuid).addEventListener("characteristicvaluechanged", hear, { signal: listening.signal });
    return this.#inTurn(uuid, (one) => one.startNotifications());
  }

  unsubscribe(uuid) {
    this.#listeners.get(uuid)?.abort();
  }

  read(uuid) {
    return this.#inTurn(uuid, (one) => one.readValue());
  }

  write(uuid, bytes) {
    this.capture.packet(this.name, "sent", uuid, bytes);
    return this.#inTurn(uuid, (one) =>
      one.properties.write ? one.writeValueWithResponse(bytes) : one.writeValueWithoutResponse(bytes),
    );
  }

  #hear(uuid, view, onPacket) {
    this.heardAt = now();
    this.capture.packet(this.name, "received", uuid, view);
    try {
      onPacket(view, this.heardAt);
      this.unreadable = "";
    } catch (error) {
      if (!(error instanceof BadPacket)) throw error;
      this.unreadable = error.message;
      this.capture.note(this.name, "unreadable", error.message);
    }
  }

  // Runs operations one at a time, since Android fails one that begins while another is under way.
  #inTurn(uuid, operate) {
    const result = this.#last.then(() => operate(this.#characteristics.get(uuid)));
    this.#last = result.catch(() => {});
    return result;
  }
}

// Keeps one chosen sensor connected, for as long as it is wanted.
import { BATTERY_SERVICE, SERVICE as HEART_SERVICE, heartRate } from "./drivers/heart_rate.js";
import { SERVICE as MUSE_SERVICE, muse } from "./drivers/muse.js";
import { SERVICE as POLAR_SERVICE, polar } from "./drivers/polar.js";
import { now } from "./clock.js";
import { Unusable } from "./packets.js";
import { Port } from "./port.js";
import { gettext } from "../lib/language.js";

const DRIVERS = [muse, polar, heartRate];
const CHOICE = {
  filters: [{ services: [MUSE_SERVICE] }, { services: [HEART_SERVICE] }, { namePrefix: "Polar" }],
  optionalServices: [MUSE_SERVICE, HEART_SERVICE, POLAR_SERVICE, BATTERY_SERVICE],
};
const FIRST_RETRY_MS = 500;
const LONGEST_RETRY_MS = 5000;
const CONNECT_WITHIN_MS = 30_000;
const STOP_WITHIN_MS = 1000;
const QUIET_S = 4;
// A sensor counts as hung after this long. An H10 may take 30 s over its first packet.
const HUNG_S = 40;

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

async function inTime(work) {
  const tooLate = pause(CONNECT_WITHIN_MS).then(() => Promise.reject(new Error(gettext("it did not answer"))));
  return Promise.race([work, tooLate]);
}

// Says why no sensor was chosen. Chromium gives all causes one name, and tells them apart only in its message.
function whyNoChoice(cause) {
  if (/policy|disabled/i.test(cause))
    return gettext("Bluetooth is switched off for web pages, in this browser's settings or by whoever manages it.");
  if (/denied|permission/i.test(cause))
    return gettext("This browser may not use Bluetooth. Allow it in your device's settings, and try again.");
  if (/not available/i.test(cause)) return gettext("This device has no Bluetooth, or it is switched off.");
  return gettext("Could not connect ({cause}). Move the sensor closer, and try again.", { cause });
}

export class Sensor {
  facts = {};
  groups = {};
  // This counts the sensor's starts, since its own count of samples holds only within one.
  run = 0;
  #port;
  #halt;
  #isRunning = false;
  #isWanted = true;
  #deliveredAt = -Infinity;

  // Opens the browser's list of sensors, which needs a click. It gives null if the student closes the list.
  static async choose(capture) {
    try {
      return new Sensor(await navigator.bluetooth.requestDevice(CHOICE), capture);
    } catch (error) {
      if (error.name !== "NotFoundError") throw error;
      if (/cancel/i.test(error.message)) return null;
      throw new Unusable(whyNoChoice(error.message));
    }
  }

  constructor(device, capture) {
    this.device = device;
    this.name = device.name ?? "Sensor";
    this.capture = capture;
  }

  // Returns what keeps the sensor from delivering, as a key of `PROBLEMS` in advice.js, or "".
  get problem() {
    if (!this.#isRunning) return this.run > 1 ? "lost" : "starting";
    if (this.facts.hasContact === false) return "offSkin";
    if (now() - this.#deliveredAt < QUIET_S) return "";
    return this.#port.unreadable ? "unreadable" : "quiet";
  }

  async recognise() {
    await this.#open();
    this.driver = DRIVERS.find((driver) => driver.fits(this.#port));
    if (!this.driver)
      throw new Unusable(
        gettext("{name} sends nothing that this page can read. It takes a Muse 2 or S, or a heart rate sensor.", {
          name: this.name,
        }),
      );
  }

  async keepRunning(onSamples) {
    let retryMs = FIRST_RETRY_MS;
    while (this.#isWanted) {
      this.run += 1;
      try {
        if (this.run > 1) await this.#open();
        if (this.#isWanted) await this.#runUntilLost(onSamples);
        retryMs = FIRST_RETRY_MS;
      } catch (error) {
        this.capture.note(this.name, "failed", String(error));
      }
      this.#isRunning = false;
      if (!this.#isWanted) return;
      this.#port.close();
      await pause(retryMs);
      retryMs = Math.min(2 * retryMs, LONGEST_RETRY_MS);
    }
  }

  // A sensor can stay connected and send nothing. Hanging up starts it afresh.
  checkAlive() {
    if (this.#isRunning && now() - this.#port.heardAt > HUNG_S) this.#port.close();
  }

  async stop() {
    this.#isWanted = false;
    if (this.#isRunning) await Promise.race([this.#halt?.().catch(() => {}), pause(STOP_WITHIN_MS)]);
    this.#port?.close();
  }

  async #open() {
    this.#port = new Port(this.device, this.capture);
    await inTime(this.#port.open());
  }

  async #runUntilLost(onSamples) {
    const lost = new Promise((resolve) =>
      this.device.addEventListener("gattserverdisconnected", resolve, { once: true }),
    );
    const sink = {
      groups: (groups) => (this.groups = groups),
      facts: (facts) => Object.assign(this.facts, facts),
      samples: (key, chunk) => {
        this.#deliveredAt = now();
        if (this.#isWanted) onSamples(key, chunk);
      },
    };
    this.#halt = await inTime(this.driver.start(this.#port, sink));
    this.#isRunning = true;
    await lost;
    this.facts = {};
    this.capture.note(this.name, "disconnected", "");
  }
}

// Reads the standard Heart Rate Service, which chest straps and some watches offer.
import { BadPacket, needBytes, standardUuid, times } from "../packets.js";
import { gettext } from "../../lib/language.js";

export const SERVICE = standardUuid("180d");
export const BATTERY_SERVICE = standardUuid("180f");
const MEASUREMENT = standardUuid("2a37");
const BATTERY_LEVEL = standardUuid("2a19");
const FLAGS = { wideRate: 1, contact: 2, knowsContact: 4, energy: 8, intervals: 16 };

const SLOTS_PER_S = 8;
const INTERVALS = { rateHz: SLOTS_PER_S, channels: [{ name: "RR", kind: "rr", unit: "ms" }] };
const RATE = { rateHz: 1, channels: [{ name: "Heart rate", kind: "heart_rate", unit: "1/min" }] };
// A strap's packet may hold no interval, but not this many in a row while it finds a pulse.
const PACKETS_WITHOUT_INTERVALS = 5;
// A strap reports a beat within about a second. If one seems older than this, beats before it were lost.
const LATEST_BEAT_S = 2;
const MISSED_PACKET = 1.5;
const LONGEST_SPACING_S = 2.5;
const BATTERY_EVERY_S = 60;

export function decodeMeasurement(view) {
  needBytes(view, 2, "a heart rate");
  const has = (flag) => Boolean(view.getUint8(0) & FLAGS[flag]);
  const afterRate = has("wideRate") ? 3 : 2;
  const first = afterRate + (has("energy") ? 2 : 0);
  needBytes(view, first, "a heart rate with these flags");
  const count = has("intervals") ? (view.byteLength - first) / 2 : 0;
  if (!Number.isInteger(count)) throw new BadPacket("a beat interval is cut short");
  return {
    heartRate: has("wideRate") ? view.getUint16(1, true) : view.getUint8(1),
    hasContact: has("knowsContact") ? has("contact") : null,
    intervalsMs: times(count, (index) => (view.getUint16(first + 2 * index, true) * 1000) / 1024),
  };
}

// Places beats in time by chaining their intervals.
// The service has no counter, so only the clock shows where the chain broke.
export class BeatChain {
  #origin;
  #beatAt = -Infinity;
  #lateS = 0;
  #nextSlot = 0;
  #heardAt;
  #spacings = [];
  #mayHaveLost = false;

  // Returns the slots from the last beat to the newest, or null if the packet has no beat.
  add(intervalsMs, at) {
    this.#notePacket(at);
    if (!intervalsMs.length) return null;
    const spanS = intervalsMs.reduce((sum, interval) => sum + interval) / 1000;
    this.#origin ??= at - spanS;
    const lateS = at - (this.#beatAt + spanS) - this.#lateS;
    const isBroken = lateS > LATEST_BEAT_S || (this.#mayHaveLost && lateS > intervalsMs[0] / 2000);
    this.#mayHaveLost = false;
    if (isBroken) this.#beginAgain(at - spanS);
    else this.#lateS += Math.min(0, lateS);

    const index = this.#nextSlot,
      rows = [];
    for (const interval of intervalsMs) {
      this.#beatAt += interval / 1000;
      const slot = Math.max(this.#nextSlot, this.#slotOf(this.#beatAt));
      rows.push(...times(slot - this.#nextSlot, () => [0]), [interval]);
      this.#nextSlot = slot + 1;
    }
    // How long a beat waited for its packet says nothing of the sensor's clock, so it must not show as drift.
    return { index, rows, at: Math.min(this.#origin + this.#nextSlot / SLOTS_PER_S, at + LATEST_BEAT_S) };
  }

  #slotOf(time) {
    return Math.floor((time - this.#origin) * SLOTS_PER_S);
  }

  #beginAgain(beatAt) {
    this.#beatAt = beatAt - this.#lateS;
    // At least one slot is left out, so that the intervals on either side don't pass for neighbours.
    if (this.#nextSlot) this.#nextSlot = Math.max(this.#nextSlot + 1, this.#slotOf(this.#beatAt) + 1);
  }

  #notePacket(at) {
    if (this.#heardAt !== undefined) {
      const usualS = this.#spacings.toSorted((a, b) => a - b)[this.#spacings.length >> 1] ?? 1;
      if (at - this.#heardAt > MISSED_PACKET * usualS) this.#mayHaveLost = true;
      this.#spacings = [...this.#spacings.slice(-8), at - this.#heardAt];
    }
    this.#heardAt = at;
  }
}

// A rate holds until the next one, so one that comes a little late or early leaves no hole.
export class RateSeconds {
  #origin;
  #next = 0;
  #heardAt = -Infinity;

  add(heartRate, at) {
    this.#origin ??= at;
    const second = Math.round(at - this.#origin);
    const index = at - this.#heardAt > LONGEST_SPACING_S ? second : this.#next;
    this.#heardAt = at;
    if (second < index) return null;
    this.#next = second + 1;
    return { index, rows: times(this.#next - index, () => [heartRate]), at: this.#origin + second };
  }
}

// Returns a function that reads the battery now and then. Call it with each packet's time.
// Many sensors have no battery service.
export function batteryReader(port, sink) {
  let askedAt = -Infinity;
  return (at) => {
    if (at - askedAt < BATTERY_EVERY_S || !port.has(BATTERY_LEVEL)) return;
    askedAt = at;
    port
      .read(BATTERY_LEVEL)
      .then((view) => sink.facts({ battery: view.getUint8(0) }))
      .catch(() => {});
  };
}

async function start(port, sink) {
  const chain = new BeatChain(),
    seconds = new RateSeconds(),
    readBattery = batteryReader(port, sink);
  const undecided = [];
  let hasIntervals = false,
    hasOnlyRate = false;

  function takeRate(heartRate, at) {
    undecided.push(seconds.add(heartRate, at));
    hasOnlyRate ||= undecided.length >= PACKETS_WITHOUT_INTERVALS;
    if (!hasOnlyRate) return;
    sink.groups({ rate: RATE });
    for (const chunk of undecided.splice(0).filter(Boolean)) sink.samples("rate", chunk);
  }

  await port.subscribe(MEASUREMENT, (view, at) => {
    const { heartRate, hasContact, intervalsMs } = decodeMeasurement(view);
    const isWorn = hasContact !== false && heartRate > 0;
    sink.facts({ heartRate: isWorn ? heartRate : null, hasContact: isWorn });
    readBattery(at);
    if (!isWorn) return;
    const beats = chain.add(intervalsMs.filter(Boolean), at);
    if (beats) {
      hasIntervals = true;
      sink.groups({ intervals: INTERVALS });
      sink.samples("intervals", beats);
    }
    if (!hasIntervals) takeRate(heartRate, at);
  });
}

export const heartRate = {
  role: "heart",
  advice: gettext("Wet the strap's pads and wear it tight. On a watch, switch on heart rate broadcast."),
  fits: (port) => port.has(MEASUREMENT),
  start,
};

// Reads EEG, pulse and movement from a Muse 2 or Muse S. Packets are big-endian, and begin with a counter.
import { Unusable, bytesOf, needBytes, standardUuid, times } from "../packets.js";
import { gettext } from "../../lib/language.js";

export const SERVICE = standardUuid("fe8d");
const uuid = (byte) => `273e00${byte}-4c4d-454d-96be-f03bac821358`;
const CONTROL = uuid("01");
const BATTERY = uuid("0b");
const ATHENA_DATA = uuid("13");

const PACKET_BYTES = 20;
const UV_PER_COUNT = 125 / 256;
const COUNTS_PER_G = 16384;
const KEEP_ALIVE_S = 10;
const REPLY_WITHIN_MS = 700;
const EEG_ONLY = "p21";
// This many packets may wait for an electrode that lags behind the others.
const MOST_WAITING = 8;

export function encodeCommand(text) {
  return Uint8Array.of(text.length + 1, ...new TextEncoder().encode(text), 0x0a);
}

// Each decoder gives `columns`: one array of samples for each channel in the packet.
export function decodeEeg(view) {
  needBytes(view, PACKET_BYTES, "an EEG packet");
  const uint12 = (index) => {
    const word = view.getUint16(2 + Math.floor(1.5 * index));
    return index % 2 ? word & 0xfff : word >> 4;
  };
  return { counter: view.getUint16(0), columns: [times(12, (index) => (uint12(index) - 2048) * UV_PER_COUNT)] };
}

export function decodePpg(view) {
  needBytes(view, PACKET_BYTES, "a pulse packet");
  const uint24 = (offset) => 0x100 * view.getUint16(offset) + view.getUint8(offset + 2);
  return { counter: view.getUint16(0), columns: [times(6, (index) => uint24(2 + 3 * index))] };
}

export function decodeAcceleration(view) {
  needBytes(view, PACKET_BYTES, "an accelerometer packet");
  const axisG = (axis) => times(3, (index) => view.getInt16(2 + 6 * index + 2 * axis) / COUNTS_PER_G);
  return { counter: view.getUint16(0), columns: times(3, axisG) };
}

export function decodeBattery(view) {
  needBytes(view, 4, "a battery packet");
  return { counter: view.getUint16(0), percent: view.getUint16(2) / 512 };
}

// Returns how far `counter` is from `previous`, the shorter way round, since the counter wraps.
export const counterStep = (previous, counter) => ((counter - previous) << 16) >> 16;

// Joins the packets of a group's characteristics by their counter. One that never comes leaves NaN in its channel.
export class Joiner {
  #waiting = new Map();
  #count;

  constructor(parts) {
    this.parts = parts;
  }

  // Takes a packet, and returns the chunks that need wait no longer.
  add(part, { counter, columns }, at) {
    const step = counterStep(this.#count ?? counter, counter);
    const beforeJump = Math.abs(step) > 2 * MOST_WAITING ? this.#release(Infinity) : [];
    const count = (this.#count = (this.#count ?? counter) + step);
    if (!this.#waiting.has(count)) this.#waiting.set(count, { parts: times(this.parts, () => null), at });
    const { parts } = this.#waiting.get(count);
    parts[part] = columns;
    // Each characteristic's packets come in order, so nothing before a whole one can still come.
    return [...beforeJump, ...this.#release(parts.every(Boolean) ? count : count - MOST_WAITING)];
  }

  #release(last) {
    const counts = [...this.#waiting.keys()].filter((count) => count <= last).sort((a, b) => a - b);
    return counts.map((count) => {
      const { parts, at } = this.#waiting.get(count);
      this.#waiting.delete(count);
      const { length } = parts.find(Boolean)[0];
      const columns = parts.flatMap((own) => own ?? [[]]);
      return { index: count * length, rows: times(length, (row) => columns.map((column) => column[row] ?? NaN)), at };
    });
  }
}

const named = (names, kind, unit) => names.map((name) => ({ name, kind, unit }));
const GROUPS = {
  eeg: {
    rateHz: 256,
    channels: named(["TP9", "AF7", "AF8", "TP10"], "eeg", "uV"),
    uuids: ["03", "04", "05", "06"].map(uuid),
    decode: decodeEeg,
  },
  pulse: {
    rateHz: 64,
    channels: named(["PPG1", "PPG2", "PPG3"], "ppg", ""),
    uuids: ["0f", "10", "11"].map(uuid),
    decode: decodePpg,
  },
  movement: {
    rateHz: 52,
    channels: named(["Acc X", "Acc Y", "Acc Z"], "other", "g"),
    uuids: [uuid("0a")],
    decode: decodeAcceleration,
  },
};

// Returns the presets to try, the best first.
function presetsFor(name, hasPulse) {
  if (!hasPulse) return [EEG_ONLY];
  return name.startsWith("MuseS") ? ["p61", "p50", EEG_ONLY] : ["p50", EEG_ONLY];
}

// Returns a function that sends a command and resolves to whether it was accepted. A reply is JSON with a return
// code, in pieces that each begin with their length. Silence counts as acceptance.
async function commander(port) {
  let reply = "",
    answer;
  await port.subscribe(CONTROL, (view) => {
    const [length, ...bytes] = bytesOf(view);
    reply += String.fromCharCode(...bytes.slice(0, length));
    if (!reply.includes("}")) return;
    answer?.(!/"rc":\s*-?[1-9]/.test(reply));
    reply = "";
  });
  return async (text) => {
    const isAccepted = new Promise((resolve) => (answer = resolve));
    await port.write(CONTROL, encodeCommand(text));
    setTimeout(answer, REPLY_WITHIN_MS, true);
    return isAccepted;
  };
}

async function choosePreset(ask, presets) {
  for (const preset of presets) if (await ask(preset)) return preset;
  throw new Error(gettext("the headband refused to start"));
}

function fits(port) {
  if (port.has(ATHENA_DATA)) {
    throw new Unusable(
      gettext(
        "This is a Muse S Athena, which this page can't read. Connect it through the Mind Monitor app, or through BrainFlow on a computer: ask your lecturer.",
      ),
    );
  }
  return [CONTROL, ...GROUPS.eeg.uuids].every((one) => port.has(one));
}

async function start(port, sink) {
  const command = (text) => port.write(CONTROL, encodeCommand(text));
  const groups = Object.fromEntries(
    Object.entries(GROUPS).filter(([, { uuids }]) => uuids.every((one) => port.has(one))),
  );
  let keptAliveAt;

  // This is called from the packets' handler, because a hidden tab's timers hardly run.
  function keepAlive(at) {
    keptAliveAt ??= at;
    if (at - keptAliveAt < KEEP_ALIVE_S) return;
    keptAliveAt = at;
    command("k").catch(() => {});
  }

  const ask = await commander(port);
  await ask("h");
  if ((await choosePreset(ask, presetsFor(port.name, "pulse" in groups))) === EEG_ONLY) delete groups.pulse;
  sink.groups(groups);
  for (const [key, { uuids, decode }] of Object.entries(groups)) {
    const joiner = new Joiner(uuids.length);
    for (const [part, one] of uuids.entries()) {
      await port.subscribe(one, (view, at) => {
        for (const chunk of joiner.add(part, decode(view), at)) sink.samples(key, chunk);
        keepAlive(at);
      });
    }
  }
  if (port.has(BATTERY)) await port.subscribe(BATTERY, (view) => sink.facts({ battery: decodeBattery(view).percent }));
  await command("d");
  return () => command("h");
}

export const muse = {
  role: "eeg",
  advice: gettext("Put the headband on, with no hair under it on the forehead or behind the ears."),
  fits,
  start,
};

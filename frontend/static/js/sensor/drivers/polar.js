// Reads the ECG of a Polar H10, through Polar's measurement data service.
import { BadPacket, bytesOf, needBytes, times } from "../packets.js";
import { batteryReader, heartRate } from "./heart_rate.js";
import { gettext } from "../../lib/language.js";

const uuid = (digit) => `fb005c8${digit}-02e7-f387-1cad-8acd2d8df0c8`;
export const SERVICE = uuid(0);
const CONTROL = uuid(1);
const DATA = uuid(2);

const RATE_HZ = 130;
const ECG = { rateHz: RATE_HZ, channels: [{ name: "ECG", kind: "ecg", unit: "uV" }] };
// This command starts the ECG, at 130 Hz and 14 bits.
const START = Uint8Array.of(0x02, 0x00, 0x00, 0x01, 0x82, 0x00, 0x01, 0x01, 0x0e, 0x00);
const STOP = Uint8Array.of(0x03, 0x00);
const STARTED = 0,
  ALREADY_RUNNING = 6;
const REPLY_WITHIN_MS = 10_000;
const HEADER_BYTES = 10;

// Decodes an ECG packet. `stampNs` is the time of its last sample.
export function decodeEcg(view) {
  needBytes(view, HEADER_BYTES + 3, "an ECG packet");
  const [measurement, frameType] = [view.getUint8(0), view.getUint8(9)];
  if (measurement || frameType)
    throw new BadPacket(`measurement ${measurement} with frame type ${frameType} is not plain ECG`);
  const count = (view.byteLength - HEADER_BYTES) / 3;
  if (!Number.isInteger(count)) throw new BadPacket("an ECG sample is cut short");
  const int24 = (offset) => view.getUint16(offset, true) + 0x10000 * view.getInt8(offset + 2);
  return { stampNs: view.getBigUint64(1, true), samplesUv: times(count, (index) => int24(HEADER_BYTES + 3 * index)) };
}

// Returns the status in a reply to START, or null for any other reply.
export function decodeStartReply(view) {
  const [mark, command, measurement, status] = bytesOf(view);
  const isReply = mark === 0xf0 && command === START[0] && measurement === START[1];
  return isReply ? (status ?? null) : null;
}

// Returns how many samples were lost before this packet.
// Only whole packets get lost, so a gap of under half of one is put down to the sensor's inexact clock.
export function lostBefore({ stampNs, samplesUv }, previousStampNs) {
  const lost = Math.round((Number(stampNs - previousStampNs) * RATE_HZ) / 1e9) - samplesUv.length;
  return lost > samplesUv.length / 2 ? lost : 0;
}

// Resolves to whether the ECG is running.
async function startEcg(port, sink) {
  const readBattery = batteryReader(port, sink);
  let index = 0,
    previousStampNs,
    answer;
  const status = new Promise((resolve) => (answer = resolve));

  await port.subscribe(CONTROL, (view) => {
    const reply = decodeStartReply(view);
    if (reply !== null) answer(reply);
  });
  await port.subscribe(DATA, (view, at) => {
    const packet = decodeEcg(view);
    if (packet.stampNs === previousStampNs) return;
    index += lostBefore(packet, previousStampNs ?? packet.stampNs);
    sink.groups({ ecg: ECG });
    sink.samples("ecg", { index, rows: packet.samplesUv.map((value) => [value]), at });
    index += packet.samplesUv.length;
    previousStampNs = packet.stampNs;
    answer(STARTED);
    readBattery(at);
  });
  await port.write(CONTROL, START);
  setTimeout(answer, REPLY_WITHIN_MS);
  return [STARTED, ALREADY_RUNNING].includes(await status);
}

async function start(port, sink) {
  // An H10 that wants to be paired rejects any step of this, but still gives its heart rate.
  if (await startEcg(port, sink).catch(() => false)) return () => port.write(CONTROL, STOP);
  // Polar's other sensors have this service but no ECG, and some phones' packets are too small for it.
  port.unsubscribe(DATA);
  return heartRate.start(port, sink);
}

export const polar = {
  role: "heart",
  advice: gettext("Wet the strap's pads and wear it tight. The first signal can take half a minute."),
  fits: (port) => port.has(CONTROL) && port.has(DATA),
  start,
};

// Chooses what a student is told about their own sensor.
import { duration } from "../lib/words.js";

const LOW_BATTERY_PERCENT = 15;
const INSTEAD = "or use the room's chair or headband.";
export const IN_ANOTHER_TAB = "Your sensor is connected in another tab of this browser. Keep that one open.";

// `tile` is what the lecturer reads. Without `advice`, the driver's own is given.
export const PROBLEMS = {
  starting: { word: "starting" },
  quiet: { word: "no signal", tile: "the sensor sends nothing" },
  offSkin: { word: "no contact", tile: "the sensor has no skin contact" },
  lost: {
    word: "reconnecting",
    tile: "the sensor is out of reach or off",
    advice: "Reconnecting by itself. Check that it is on, worn and near this device.",
  },
  unreadable: {
    word: "unreadable",
    tile: "the sensor's packets can't be read",
    advice: "Its packets can't be read. Please save a capture, below, and report it.",
  },
};

export const CHANNEL_WORDS = new Map(
  Object.entries({
    TP9: "Left ear",
    AF7: "Left brow",
    AF8: "Right brow",
    TP10: "Right ear",
    PPG1: "Pulse 1",
    PPG2: "Pulse 2",
    PPG3: "Pulse 3",
    RR: "Beat to beat",
  }),
);

// Why this browser can't reach a sensor, or "".
export function whyUnsupported() {
  if (navigator.bluetooth) return "";
  const { userAgent, maxTouchPoints } = navigator;
  const isApplesPhone = /iPhone|iPad/.test(userAgent) || (/Macintosh/.test(userAgent) && maxTouchPoints > 1);
  if (isApplesPhone)
    return `On an iPhone or iPad, neither Safari nor Chrome lets a page use Bluetooth. Open this page in Chrome or Edge on a laptop or an Android phone, ${INSTEAD}`;
  if (/Firefox/.test(userAgent))
    return `Firefox doesn't let a page use Bluetooth. Open this page in Chrome or Edge, ${INSTEAD}`;
  if (!isSecureContext)
    return `Browsers allow Bluetooth only over HTTPS, and this page came over plain HTTP. Ask your lecturer for an https:// address, ${INSTEAD}`;
  if (/Linux/.test(userAgent) && !/Android/.test(userAgent))
    return `On Linux, Chrome has Bluetooth switched off. Switch on chrome://flags/#enable-web-bluetooth, ${INSTEAD}`;
  return `This browser doesn't let a page use Bluetooth. Open this page in Chrome or Edge, ${INSTEAD}`;
}

export function sourceWords(source) {
  if (!source) return "You have no chair or headband in this session.";
  if (source.kind === "own") return "Your signal comes from your own sensor.";
  return `Your signal comes from the ${source.kind} “${source.name}”. Your own sensor would take its place.`;
}

// The one thing to know or do now, and its tone.
export function nextStep({ sensors, outbox, news, turn }, { session, source, tile, faults }) {
  const warn = (words) => ({ words, tone: "warn" });
  const { uplink } = outbox;
  const isHeard = source?.kind === "own" && tile?.state !== "offline" && session?.status === "running";
  if (turn.isElsewhere) return { words: IN_ANOTHER_TAB, tone: "good" };
  if (news) return warn(news);
  const ailing = sensors.find((sensor) => sensor.problem);
  if (ailing) return warn(`${ailing.name}: ${PROBLEMS[ailing.problem].advice ?? ailing.driver.advice}`);
  if (uplink?.trouble) {
    const where = outbox.isInMemoryOnly ? "only while this page stays open" : "on this device";
    return warn(
      `Not sending: ${uplink.trouble}. ${duration(outbox.waitingS)} of signal is kept ${where}, and will follow by itself.`,
    );
  }
  if (!sensors.length) {
    if (!outbox.isEmpty) return { words: "Sending the rest of your signal…", tone: "" };
    if (!session) return { words: "You can connect once a session is running.", tone: "" };
    if (isHeard) return { words: "Signal is coming from your sensor, through another page or device.", tone: "" };
    if (source?.kind === "own") return warn("No sensor is connected to this page. Connect yours again.");
    return { words: "Put your sensor on and switch it on first.", tone: "" };
  }
  if (uplink && !uplink.isRecording && isHeard)
    return { words: "Another device is recording you. This page takes over if that one stops.", tone: "" };
  if (uplink && !uplink.isRecording) return warn("Connected, but nothing is being recorded just now.");
  if (tile?.state === "poor_signal") return warn(`Poor signal: ${tile.reason}`);
  const flat = sensors.find(({ facts }) => facts.battery < LOW_BATTERY_PERCENT);
  if (flat) return warn(`${flat.name}: the battery is nearly flat.`);
  if (Object.keys(faults ?? {}).length)
    return { words: "Recording. If a trace below stays marked, adjust the sensor there.", tone: "" };
  return { words: "Recording. Keep this page open and in front.", tone: "good" };
}

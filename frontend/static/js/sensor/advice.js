// Chooses what a student is told about their own sensor.
import { duration } from "../lib/words.js";
import { reasonSentences } from "../student/reasons.js";
import { gettext } from "../lib/language.js";

const LOW_BATTERY_PERCENT = 15;
export const IN_ANOTHER_TAB = gettext("Your sensor is connected in another tab of this browser. Keep that one open.");

// These are the words for each problem. The lecturer reads `tile`. Without `advice`, the driver's own is given.
export const PROBLEMS = {
  starting: { word: gettext("starting") },
  quiet: { word: gettext("no signal"), tile: "the sensor sends nothing" },
  offSkin: { word: gettext("no contact"), tile: "the sensor has no skin contact" },
  lost: {
    word: gettext("reconnecting"),
    tile: "the sensor is out of reach or off",
    advice: gettext("Reconnecting by itself. Check that it is on, worn and near this device."),
  },
  unreadable: {
    word: gettext("unreadable"),
    tile: "the sensor's packets can't be read",
    advice: gettext("What it sends can't be read. Please save a capture, below, and report it."),
  },
};

export const CHANNEL_WORDS = new Map(
  Object.entries({
    TP9: gettext("Left ear"),
    AF7: gettext("Left brow"),
    AF8: gettext("Right brow"),
    TP10: gettext("Right ear"),
    PPG1: gettext("Pulse 1"),
    PPG2: gettext("Pulse 2"),
    PPG3: gettext("Pulse 3"),
    RR: gettext("Beat to beat"),
  }),
);

// Says why this browser can't reach a sensor, or returns "" if it can.
export function whyUnsupported() {
  if (navigator.bluetooth) return "";
  const { userAgent, maxTouchPoints } = navigator;
  const isApplesPhone = /iPhone|iPad/.test(userAgent) || (/Macintosh/.test(userAgent) && maxTouchPoints > 1);
  if (isApplesPhone)
    return gettext(
      "On an iPhone or iPad, neither Safari nor Chrome lets a page use Bluetooth. Open this page in Chrome or Edge on a laptop or an Android phone, or use the room's chair or headband.",
    );
  if (/Firefox/.test(userAgent))
    return gettext(
      "Firefox doesn't let a page use Bluetooth. Open this page in Chrome or Edge, or use the room's chair or headband.",
    );
  if (!isSecureContext)
    return gettext(
      "Browsers allow Bluetooth only over HTTPS, and this page came over plain HTTP. Ask your lecturer for an https:// address, or use the room's chair or headband.",
    );
  if (/Linux/.test(userAgent) && /Chrome/.test(userAgent) && !/Android/.test(userAgent))
    return gettext(
      "On Linux, Chrome has Bluetooth switched off. Switch on chrome://flags/#enable-web-bluetooth, or use the room's chair or headband.",
    );
  return gettext(
    "This browser doesn't let a page use Bluetooth. Open this page in Chrome or Edge, or use the room's chair or headband.",
  );
}

export function sourceWords(source) {
  if (!source) return gettext("You have no chair or headband in this lecture.");
  if (source.kind === "own") return gettext("Your signal comes from your own sensor.");
  if (source.kind === "chair")
    return gettext("Your signal comes from the chair “{name}”. Your own sensor would take its place.", source);
  return gettext("Your signal comes from the headband “{name}”. Your own sensor would take its place.", source);
}

// Returns the one thing that the student should know or do now, and its tone.
export function nextStep({ sensors, outbox, news, turn }, { session, source, tile, faults }) {
  const warn = (words) => ({ words, tone: "warn" });
  const { uplink } = outbox;
  const isHeard = source?.kind === "own" && tile?.state !== "offline" && session?.status === "running";
  if (turn.isElsewhere) return { words: IN_ANOTHER_TAB, tone: "good" };
  if (news) return warn(news);
  const ailing = sensors.find((sensor) => sensor.problem);
  if (ailing) return warn(`${ailing.name}: ${PROBLEMS[ailing.problem].advice ?? ailing.driver.advice}`);
  if (uplink?.trouble) {
    const kept = { duration: duration(outbox.waitingS) };
    if (outbox.isInMemoryOnly)
      return warn(
        gettext(
          "The server can't be reached. {duration} of signal is kept only while this page stays open, and will follow by itself.",
          kept,
        ),
      );
    return warn(
      gettext(
        "The server can't be reached. {duration} of signal is kept on this device, and will follow by itself.",
        kept,
      ),
    );
  }
  if (!sensors.length) {
    if (!outbox.isEmpty) return { words: gettext("Sending the rest of your signal…"), tone: "" };
    if (!session) return { words: gettext("You can connect once a lecture is running."), tone: "" };
    if (isHeard)
      return { words: gettext("Signal is coming from your sensor, through another page or device."), tone: "" };
    if (source?.kind === "own") return warn(gettext("No sensor is connected to this page. Connect yours again."));
    return { words: gettext("Put your sensor on and switch it on first."), tone: "" };
  }
  if (uplink && !uplink.isRecording && isHeard)
    return { words: gettext("Another device is recording you. This page takes over if that one stops."), tone: "" };
  if (uplink && !uplink.isRecording) return warn(gettext("Connected, but nothing is being recorded just now."));
  if (tile?.state === "poor_signal") return warn(reasonSentences(tile, source));
  const flat = sensors.find(({ facts }) => facts.battery < LOW_BATTERY_PERCENT);
  if (flat) return warn(gettext("The battery of {name} is nearly flat.", flat));
  if (Object.keys(faults ?? {}).length)
    return { words: gettext("Recording. One contact is weak. Details shows which."), tone: "" };
  return { words: gettext("Recording. Keep this page open and in front."), tone: "good" };
}

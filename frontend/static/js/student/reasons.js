// Tells a student what is wrong with their signal, and what to do about it with the sensor that they wear.
// The codes are those of core/reasons.py.
import { gettext, sentences } from "../lib/language.js";
import { lacksSomnolence } from "../lib/words.js";

const OFF_THE_HEAD = {
  ecg: gettext("The heart sensor"),
  heart_rate: gettext("The heart sensor"),
  rr: gettext("The chest strap"),
  ppg: gettext("The pulse sensor"),
  resp: gettext("The breathing belt"),
};
const ON_THE_HEAD = {
  forehead: gettext("The sensor on your forehead"),
  middle_forehead: gettext("The sensor on your forehead"),
  left_forehead: gettext("The sensor on the left of your forehead"),
  right_forehead: gettext("The sensor on the right of your forehead"),
  left_ear: gettext("The sensor at your left ear"),
  right_ear: gettext("The sensor at your right ear"),
  left_temple: gettext("The sensor at your left temple"),
  right_temple: gettext("The sensor at your right temple"),
};

// Returns the remedy that fits the sensor.
// Only a chair has cables. A student's own heart sensor is a strap, and anything else is part of a headband.
function remedy(sensor, source) {
  if (source?.kind === "chair") return gettext("Check that it is in place and plugged in.");
  if (!(sensor in OFF_THE_HEAD)) return gettext("Move the headband a little, with no hair under it.");
  if (source?.kind === "own" && ["ecg", "rr"].includes(sensor))
    return gettext("Wet the strap's pads and wear it tight.");
  return gettext("Check that it sits snugly.");
}

const aboutContact = (words) => (values, source) => [
  gettext(words, { sensor: nameOf(values.sensor) }),
  remedy(values.sensor, source),
];
const nameOf = (sensor) => OFF_THE_HEAD[sensor] ?? ON_THE_HEAD[sensor] ?? gettext("A sensor on your head");
const relax = () => gettext("Relax your jaw and brow.");
const leftOut = () => gettext("This part of the signal is left out.");

const SENTENCES = {
  heart_only: () => gettext("This is less sure, because it comes from your heart alone."),
  bands_only: () => gettext("This is less sure, because this headband sends only a summary of its signal."),
  headband_only: () => gettext("This is less sure, because it comes from the headband alone."),
  heart_racing: () => gettext("Your heart has been racing, as after stairs, so it says nothing of mental effort."),
  wearer_moving: () => gettext("You are on the move, so your heart says nothing of mental effort."),
  needs_baseline: () => gettext("Take a quiet minute, so that there is something to compare with."),
  heart_settling: () => gettext("Your heart was still settling in the quiet minute. Take it again."),
  losing_samples: ({ sensor }) =>
    gettext("{sensor} keeps dropping out. Check its battery, and keep it in range.", { sensor: nameOf(sensor) }),
  flat_signal: aboutContact(gettext("{sensor} gives no signal.")),
  no_contact: aboutContact(gettext("{sensor} has no contact.")),
  poor_contact: aboutContact(gettext("{sensor} has poor contact.")),
  sensor_moving: ({ sensor }) => gettext("{sensor} is moving. Sit still, or tighten it.", { sensor: nameOf(sensor) }),
  muscle: relax,
  muscle_everywhere: relax,
  no_eeg_contact: () => gettext("No sensor on your head has good contact. Put it on again."),
  wrong_rate: () => gettext("Your sensor is not set up correctly. Tell your lecturer."),
  no_samples: () => gettext("No signal has arrived lately."),
  no_recent_signal: () => gettext("No signal has arrived lately."),
  no_source: () => gettext("Your sensor sends nothing that shows mental effort or drowsiness."),
  too_little_signal: () => gettext("Sit still for a moment, until the signal is clear."),
  marked_bad: leftOut,
  after_bad_span: leftOut,
  analysis_failed: () => gettext("No reading could be worked out. Your signal is still being recorded."),
  paused: () => gettext("Your lecturer has paused the recording."),
  not_taking_part: () => gettext("You have not agreed to recording. Everything else here works without it."),
  no_device: () => gettext("You have no sensor. Everything else here works without one."),
  not_connected: () => gettext("Your sensor is not connected."),
  late: () => gettext("Your signal is arriving late."),
  undated_signal: () => gettext("Some earlier signal is still on the sensor's computer."),
  sensor_silent: () => gettext("Your sensor is connected, but sends nothing."),
  off_skin: () => gettext("Your sensor is not touching your skin."),
  out_of_reach: () => gettext("Your sensor is out of reach, or switched off."),
  unreadable: () => gettext("What your sensor sends can't be read."),
  other: ({ text }) => gettext("Your sensor reports: “{text}”", { text }),
};

export function reasonSentences(tile, source) {
  const said = tile.reason_codes.flatMap((code, index) => SENTENCES[code]?.(tile.reason_parameters[index], source));
  if (lacksSomnolence(tile)) said.push(gettext("The heart can't show drowsiness."));
  return sentences(...new Set(said));
}

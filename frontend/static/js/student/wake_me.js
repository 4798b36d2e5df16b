// Wakes a student who has asked for it. The phone decides alone, and tells the server nothing.
import { $ } from "../lib/dom.js";
import { stayAwake } from "../sensor/wake.js";
import { buzz } from "./buzz.js";
import { remember, remembered } from "./remembered.js";

const RING_EVERY_S = 30;
// The alarm rests this long once answered, since the state takes a while to follow a student who has woken up.
const QUIET_AFTER_ANSWER_S = 120;
const wish = $("#wake-me input"),
  cue = $("#wake-up");
let audio,
  serverTime = 0,
  quietUntil = 0;

// Gets sound ready. Browsers allow that only after a touch.
function allowSound() {
  if (!wish.checked) return;
  audio ??= new AudioContext();
  audio.resume();
}

// Plays two soft notes, since the phone is in a lecture hall.
function chime() {
  if (audio?.state !== "running") return;
  [660, 880].forEach((frequency, index) => {
    const at = audio.currentTime + 0.25 * index;
    const tone = new OscillatorNode(audio, { frequency }),
      volume = new GainNode(audio);
    volume.gain.setValueAtTime(0.2, at).exponentialRampToValueAtTime(0.001, at + 0.5);
    tone.connect(volume).connect(audio.destination);
    tone.start(at);
    tone.stop(at + 0.5);
  });
}

export function wakeIfDrowsy({ session, tile, now }) {
  serverTime = now;
  if (!session) cue.hidden = true;
  if (session && !tile) return;
  const canTell = Boolean(session?.measures.includes("somnolence")) && tile.state !== "offline" && !tile.heart_only;
  $("#wake-me").hidden = !canTell;
  stayAwake(canTell && wish.checked, "alarm");
  if (!canTell || !wish.checked || tile.state !== "drowsy" || now < quietUntil) return;
  quietUntil = now + RING_EVERY_S;
  cue.hidden = false;
  buzz([400, 200, 400, 200, 400]);
  chime();
}

wish.checked = Boolean(remembered("wake me"));
wish.onchange = () => {
  remember("wake me", wish.checked);
  [cue.hidden, quietUntil] = [true, 0];
  allowSound();
};
$("button", cue).onclick = () => {
  [cue.hidden, quietUntil] = [true, serverTime + QUIET_AFTER_ANSWER_S];
};
document.addEventListener("click", allowSound);

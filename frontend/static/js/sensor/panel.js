// Runs the panel "Your own sensor" on the student's page.
import { $, badge, element, rebuild, setText } from "../lib/dom.js";
import { Traces } from "../charts/traces.js";
import { CHANNEL_WORDS, PROBLEMS, nextStep, sourceWords, whyUnsupported } from "./advice.js";
import { now } from "./clock.js";
import { stayAwake } from "./wake.js";
import { IngestWorker } from "./worker.js";
import { gettext } from "../lib/language.js";

const STEP_MS = 250;
const panel = $("#own-sensor"),
  connectButton = $("#sensor-connect");
const unsupported = whyUnsupported();
const traces = new Traces($("#sensor-traces"), CHANNEL_WORDS);
const worker = new IngestWorker(panel.dataset.student, drawSamples);
let live = {},
  traced = "",
  isConnecting = false;

function drawSamples({ rateHz, channels }, rows, takenAt) {
  showTracesOf(worker.sensors);
  const pieces = channels.flatMap(({ name, kind }, column) => {
    const values = rows.map((row) => (Number.isNaN(row[column]) ? null : row[column]));
    if (kind === "other") return [];
    if (kind !== "rr") return [{ name, at: takenAt, step_s: 1 / rateHz, values }];
    // Intervals are drawn as a line from beat to beat.
    return values
      .map((value, slot) => ({ name, at: takenAt + slot / rateHz, step_s: 1, values: [value] }))
      .filter((beat) => beat.values[0]);
  });
  traces.add(pieces, now());
}

function showTracesOf(sensors) {
  const wanted = sensors.map(({ name, groups }) => name + Object.keys(groups)).join();
  if (wanted === traced) return;
  traced = wanted;
  traces.stop();
  if (wanted) traces.start();
  $("#sensor-details").hidden = !wanted;
}

function sensorRow(sensor) {
  const button = element(
    "button",
    { class: "small", "aria-label": gettext("Disconnect {name}", sensor) },
    gettext("Disconnect"),
  );
  button.onclick = () => worker.disconnect(sensor);
  return element("li", {}, element("b", { dir: "auto" }, sensor.name), button, element("span", { class: "row" }));
}

function factsOf({ problem, facts: { heartRate, battery } }) {
  const badges = [problem ? badge(PROBLEMS[problem].word, "warn") : badge(gettext("connected"), "good")];
  if (heartRate) badges.push(badge(gettext("{rate} a minute", { rate: heartRate })));
  if (battery !== undefined) badges.push(badge(gettext("battery {percent}%", { percent: Math.round(battery) })));
  return badges;
}

function showSensors(sensors) {
  const list = $("#sensor-list");
  list.hidden = !sensors.length;
  rebuild(
    list,
    sensors.map(({ device }) => device.id),
    () => sensors.map(sensorRow),
  );
  sensors.forEach((sensor, index) =>
    rebuild($(".row", list.children[index]), [sensor.problem, sensor.facts], () => factsOf(sensor)),
  );
  showTracesOf(sensors);
  traces.showFaults(live.faults);
}

function connectWords(sensors) {
  if (isConnecting) return gettext("Connecting…");
  if (!sensors.length) return gettext("Connect my sensor");
  return sensors[0].driver.role === "eeg" ? gettext("Add a heart sensor") : gettext("Add a headband");
}

function show() {
  const { sensors, turn } = worker;
  const { words, tone } = unsupported ? { words: unsupported, tone: "" } : nextStep(worker, live);
  setText($("#sensor-next"), words);
  $("#sensor-next").className = tone ? `notice ${tone}` : "hint";
  $("#sensor-source").hidden = !live.session;
  setText($("#sensor-source"), sourceWords(live.source));
  showSensors(sensors);
  setText(connectButton, connectWords(sensors));
  connectButton.hidden = Boolean(unsupported) || turn.isElsewhere || sensors.length > 1;
  connectButton.disabled = isConnecting || !live.session;
  connectButton.classList.toggle("primary", !sensors.length);
  $("#sensor-leave").hidden = turn.isElsewhere || sensors.length > 0 || live.source?.kind !== "own";
  $("#sensor-fault").hidden = worker.capture.isEmpty;
  stayAwake(sensors.length > 0, "sensor");
}

// The panel is at hand in a lecture, where a sensor can be connected. Otherwise it is only help, among the settings.
function place(session) {
  const home = session && !unsupported ? $("#lecture") : $("#sensor-help");
  if (panel.parentNode !== home) home.append(panel);
}

export function followOwnSensor(message) {
  place(message.session);
  live = message;
  worker.follow(message);
  show();
}

connectButton.onclick = async () => {
  isConnecting = true;
  await worker.connect();
  isConnecting = false;
};
$("#sensor-leave").onclick = () => worker.leave();
$("#sensor-capture").onclick = () => worker.capture.save();

// A withdrawal needs nothing here: it ends the token, and the gateway's refusal deletes what waits.
document.addEventListener("done", ({ target, detail }) => {
  if (detail?.kind === "erasure" || target.id === "forget-me") worker.erase();
});
if (!unsupported) worker.outbox.resume();
setInterval(() => {
  worker.step();
  show();
}, STEP_MS);
show();

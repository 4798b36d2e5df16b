// Makes the page an ingest worker. It joins at most one headband and one heart sensor in one stream.
import { api } from "../lib/api.js";
import { toast } from "../lib/dom.js";
import { IN_ANOTHER_TAB, PROBLEMS } from "./advice.js";
import { Capture } from "./capture.js";
import { now } from "./clock.js";
import { Outbox } from "./outbox.js";
import { Unusable } from "./packets.js";
import { Sensor } from "./sensor.js";
import { Turn } from "./turn.js";
import { gettext } from "../lib/language.js";

const PATH = "/api/v1/student/sensor";
const ROLES = ["eeg", "heart"];
// This wait is long enough for a device that has just connected to be heard.
const TAKE_OVER_AFTER_S = 3;

export class IngestWorker {
  capture = new Capture();
  // This tells the student why the sensors were let go, or could not be used.
  news = "";
  #sensors = new Map();
  #credential;
  #stream;
  #layout = [];
  #isLeaving = false;
  #seen = {};
  #unheardSince;

  // `onSamples(group, rows, takenAt)` is for the live trace.
  constructor(owner, onSamples) {
    this.onSamples = onSamples;
    this.outbox = new Outbox(owner, {
      onRefused: (stream, refusal) => this.#onRefused(stream, refusal),
      onErased: () => this.erase(),
    });
    // When another tab lets go, this one sends what that left unsent.
    this.turn = new Turn(owner, () => this.outbox.resume());
  }

  get sensors() {
    return ROLES.map((role) => this.#sensors.get(role)).filter(Boolean);
  }

  async connect() {
    this.news = "";
    let sensor;
    try {
      sensor = await Sensor.choose(this.capture);
      if (!sensor)
        throw new Unusable(
          gettext(
            "No sensor was chosen. If yours was not listed, switch it on, wear it, and close other apps that use it.",
          ),
        );
      if (this.sensors.some(({ device }) => device.id === sensor.device.id)) return;
      if (!(await this.turn.take())) throw new Unusable(IN_ANOTHER_TAB);
      await sensor.recognise();
      await this.outbox.prepare();
      this.#isLeaving = false;
      if (!this.#credential) await this.#askForToken();
    } catch (error) {
      sensor?.stop();
      if (!this.sensors.length) this.turn.giveUp();
      this.capture.note(sensor?.name, "failed", String(error));
      const isExplained = error instanceof Unusable || "status" in error;
      this.#tell(
        isExplained
          ? error.message
          : gettext("Could not connect ({cause}). Move the sensor closer, and try again.", { cause: error.message }),
      );
      return;
    }
    this.#sensors.get(sensor.driver.role)?.stop();
    this.#sensors.set(sensor.driver.role, sensor);
    sensor.keepRunning((key, chunk) => this.#take(sensor, key, chunk));
  }

  disconnect(sensor) {
    if (this.sensors.length === 1) return this.leave();
    sensor.stop();
    this.#sensors.delete(sensor.driver.role);
  }

  // Goes back to the room's device, once all that was recorded has been sent.
  leave() {
    this.#stop("");
    this.#isLeaving = true;
  }

  async erase() {
    this.#stop("");
    this.capture = new Capture();
    await this.outbox.erase();
  }

  // Takes each message of the student's live socket, which may be a few seconds behind this page.
  follow({ session, source, tile }) {
    if (!this.#credential) return;
    const isOurs = session?.id === this.#credential.sessionId;
    if (this.#seen.session && !isOurs)
      return this.#stop(gettext("The lecture has ended, so your sensor was disconnected."));
    const isOwn = source?.kind === "own";
    if (this.#seen.own && !isOwn) {
      this.capture = new Capture();
      return this.#stop(gettext("Your own sensor is no longer being recorded, so it was disconnected."));
    }
    this.#seen = { session: isOurs, own: isOurs && isOwn };
    const isPassedOver = this.#seen.own && session.status === "running" && this.outbox.uplink?.isRecording === false;
    this.#takeOverIf(isPassedOver && tile?.state === "offline");
  }

  // Begins a new stream when the student's stream on another device falls silent, since the server records the newest.
  #takeOverIf(isNobodyHeard) {
    this.#unheardSince = isNobodyHeard ? (this.#unheardSince ?? now()) : undefined;
    if (!isNobodyHeard || now() - this.#unheardSince < TAKE_OVER_AFTER_S) return;
    this.#unheardSince = undefined;
    this.#layout = [];
  }

  step() {
    this.turn.look();
    for (const sensor of this.sensors) sensor.checkAlive();
    const problems = this.sensors.map((sensor) => PROBLEMS[sensor.problem]?.tile);
    // A problem is reported only if all sensors have one, since the tile can otherwise still show a state.
    this.outbox.problem = (problems.every(Boolean) && problems[0]) || "";
    this.outbox.step();
    if (this.#isLeaving && this.outbox.isEmpty) {
      this.#isLeaving = false;
      api("DELETE", PATH).catch((error) => (this.news = error.message));
    }
  }

  // While another sensor runs, the advice about that one must not be covered up.
  #tell(news) {
    if (this.sensors.length) toast(news);
    else this.news = news;
  }

  async #askForToken() {
    const { token, session_id: sessionId } = await api("POST", PATH);
    [this.#credential, this.#seen] = [{ token, sessionId }, {}];
  }

  #take(sensor, key, chunk) {
    const layout = this.sensors.flatMap((one) => Object.values(one.groups).map((group) => ({ sensor: one, group })));
    const isSame = (entry, index) =>
      entry.sensor === this.#layout[index].sensor && entry.group === this.#layout[index].group;
    const group = sensor.groups[key];
    if (layout.length !== this.#layout.length || !layout.every(isSame)) {
      this.#beginStream(layout, chunk.at - chunk.rows.length / group.rateHz);
    }
    const takenAt = this.#stream.add(
      layout.findIndex((entry) => entry.group === group),
      chunk,
      sensor.run,
    );
    if (takenAt !== null) this.onSamples(group, chunk.rows, takenAt);
    this.step();
  }

  #beginStream(layout, began) {
    this.#stream?.finish();
    const channels = layout.flatMap(({ group }, number) =>
      group.channels.map((channel) => ({ ...channel, rate_hz: group.rateHz, group: number })),
    );
    this.#stream = this.outbox.begin({ ...this.#credential, began, channels });
    this.#layout = layout;
  }

  #stop(news) {
    for (const sensor of this.sensors) sensor.stop();
    this.#sensors.clear();
    this.turn.giveUp();
    this.#stream?.finish();
    this.#stream = this.#credential = undefined;
    this.#layout = [];
    this.news = news;
  }

  #onRefused(stream, { code, reason }) {
    this.outbox.remove(stream);
    const isOfAnEarlierToken = this.#credential && stream.info.token !== this.#credential.token;
    if (isOfAnEarlierToken) return;
    if (code !== "bad_token")
      return this.#stop(gettext("The server refused the signal: {reason}. Connect again.", { reason }));
    this.#stop(gettext("Recording from your sensor has ended, and nothing of it is left on this device."));
    this.capture = new Capture();
  }
}

// The class as a whole, for the room to see. Its socket carries nothing about any one person.
import { $, setText } from "../lib/dom.js";
import { showFigures } from "../lib/class_figures.js";
import { keepLive } from "../lib/live_socket.js";
import { drawTimeline } from "../charts/timeline.js";
import { countdown, instructionWords } from "../lib/words.js";

const root = $("#live");
const known = {};

keepLive(`/api/v1/sessions/${root.dataset.session}/projector`, root, $("#link"), (message) => {
  const { session, timeline, markers, figures, now } = Object.assign(known, message);
  showFigures($("#figures"), figures, session);
  if (message.timeline)
    drawTimeline($("#timeline"), timeline, {
      from: session.started_at,
      to: now,
      markers,
      fontSize: Math.max(12, innerWidth / 70),
    }).catch(console.warn);
  const instruction =
    { paused: "Paused. Nothing is being recorded.", ended: "The session has ended." }[session.status] ??
    instructionWords(session, now);
  $("#instruction").hidden = !instruction;
  setText($("#instruction"), instruction ?? "");
  const checkInLeftS = message.check_in_closes_at - now;
  $("#announcement").hidden = session.status !== "running" || checkInLeftS <= 0;
  setText($("#announcement b"), countdown(checkInLeftS));
});

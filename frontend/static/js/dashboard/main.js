// Runs the lecturer's dashboard.
import { showAlerts } from "./alerts.js";
import { showPlannedEnd, showRemote } from "./presenter_tools.js";
import { showCheck } from "./signal_check.js";
import { showClassBar, showStrip } from "./class_bar.js";
import { connectDeckChoice } from "./deck_choice.js";
import { connectDetailsSwitch, showsDetails } from "./details_switch.js";
import { connectKeys } from "./keys.js";
import { showLectern } from "../present/lectern.js";
import { Detail } from "./detail.js";
import { $, setText } from "../lib/dom.js";
import { showFigures } from "../lib/class_figures.js";
import { keepClassLive } from "../lib/live_socket.js";
import { showRequests } from "./requests.js";
import { SeatingPlan } from "./tiles.js";
import { drawTimeline } from "../charts/timeline.js";
import { site } from "../lib/site.js";

const root = $("#live");
const address = `/api/v1/sessions/${root.dataset.session}`;
const plan = new SeatingPlan($("#seats"), $("#unseated"));
const detail = new Detail(address);
const known = {};
let drawing;

// The plot is drawn once the tiles are painted, so that the two never add up to a stutter.
// If the link drops while Plotly loads, the page says so, and the next snapshot tries again.
function drawPlotSoon() {
  const { session, timeline, markers, now } = known;
  if (!timeline || !showsDetails()) return;
  const draw = () =>
    drawTimeline($("#timeline"), timeline, { from: session.started_at, to: now, markers }).catch(console.warn);
  cancelAnimationFrame(drawing);
  drawing = requestAnimationFrame(() => setTimeout(draw));
}

function timeWords({ started_at: start, planned_end_at: end }, now) {
  const minutesTo = (at) => Math.max(0, Math.floor((at - start) / 60));
  return end ? `${minutesTo(now)} of ${minutesTo(end)} min` : `${minutesTo(now)} min`;
}

connectDetailsSwitch(drawPlotSoon);
connectDeckChoice(address, known);
connectKeys(address);

keepClassLive(`${address}/live`, root, $("#link"), (message) => {
  const { session, now } = Object.assign(known, message);
  if (message.type === "snapshot") {
    if (session.status === "ended") return location.assign(site(`/sessions/${session.id}/review`));
    plan.arrange(message.seats, message.history);
    $("#no-tiles").hidden = message.seats.length > 0;
    const action = session.status === "paused" ? "Resume" : "Pause";
    setText($("#pause"), action);
    $("#pause").dataset.api = `POST ${address}/${action.toLowerCase()}`;
    [$("#start-agenda").hidden, $("#stop-agenda").hidden] = [session.agenda.length > 0, !session.agenda.length];
    $("#figures").dataset.measures = session.measures.join(" ");
  }
  plan.update(message.tiles, now);
  if (message.timeline) drawPlotSoon();
  showLectern(known, message);
  showClassBar(known);
  showStrip(known);
  showFigures($("#figures"), message.figures, session);
  showAlerts(known, plan.tiles);
  showPlannedEnd(known);
  showRemote(known.remote);
  if (message.requests) showRequests(message.requests);
  detail.follow(plan.tiles);
  if ($("#check").open) showCheck(plan.tiles, known);
  setText($("#elapsed"), timeWords(session, now));
});

root.addEventListener("click", ({ target }) => {
  const tile = plan.tiles.get(Number(target.closest("[data-student]")?.dataset.student));
  if (tile) detail.open(tile, known);
});
$("#check").addEventListener("opening", () => known.others && showCheck(plan.tiles, known));
if (location.hash === "#check") {
  history.replaceState(null, "", location.pathname);
  $("#check").showModal();
}

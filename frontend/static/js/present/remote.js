// Runs the remote, with which a lecturer controls a lecture from their phone.
import { $, $$, setText } from "../lib/dom.js";
import { keepGlance } from "./glance.js";
import { showLectern } from "./lectern.js";
import { offerLater } from "./planned_end.js";

const hangUp = keepGlance("/api/v1/remote/live", $(".glance"), (known, message) => {
  const { session, now } = known;
  showLectern(known, message);
  const action = session.status === "paused" ? "Resume" : "Pause";
  setText($("#pause"), action);
  $("#pause").dataset.api = `POST /api/v1/remote/${action.toLowerCase()}`;
  offerLater($("#later"), session, now);
  if (session.status !== "ended") return;
  for (const button of $$("main > .stack button")) button.disabled = true;
  hangUp();
});

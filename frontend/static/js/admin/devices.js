// Shows the command for the kind of sensor that is chosen.
import { $ } from "../lib/dom.js";

document.addEventListener("done", ({ detail: device }) => {
  if (!device?.commands) return;
  $("#driver").value = device.kind === "chair" ? "serial" : "osc";
  $("#driver").onchange = () => ($("#shown-command").textContent = device.commands[$("#driver").value]);
  $("#driver").onchange();
});

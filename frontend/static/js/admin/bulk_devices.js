// Gives the admin room.toml and the labels for devices that were registered together.
import { $, setText } from "../lib/dom.js";
import { site } from "../lib/site.js";

document.addEventListener("done", ({ target, detail: registered }) => {
  if (!registered?.room_toml) return;
  const [{ kind }, count] = [registered.devices[0], registered.devices.length];
  const devices = `${count} ${kind}${count === 1 ? "" : "s"}`;
  setText($("#roomful-title"), target.closest("#room-file") ? `New tokens for ${devices}` : `${devices} registered`);
  $("#roomful-file").href = URL.createObjectURL(new Blob([registered.room_toml], { type: "application/toml" }));
  $("#roomful-labels").href = site(registered.labels);
  $("#roomful").showModal();
  $("#roomful-file").click();
});

// Hands over room.toml and the labels of devices that were registered together.
import { $, setText } from "../dom.js";
import { site } from "../site.js";

document.addEventListener("done", ({ detail: registered }) => {
  if (!registered?.room_toml) return;
  const [{ kind }, count] = [registered.devices[0], registered.devices.length];
  setText($("#roomful-title"), `${count} ${kind}${count === 1 ? "" : "s"} registered`);
  $("#roomful-file").href = URL.createObjectURL(new Blob([registered.room_toml], { type: "application/toml" }));
  $("#roomful-labels").href = site(registered.labels);
  $("#roomful").showModal();
  $("#roomful-file").click();
});

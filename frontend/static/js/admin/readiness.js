// Says for each room whether its chairs are ready for a lecture.
import { $, badge, element, rebuild } from "../lib/dom.js";
import { count } from "../lib/words.js";

function verdictOf({ chairs, chairs_ready: ready }) {
  if (ready === chairs) return badge("Ready", "good");
  return ready ? badge(`${chairs - ready} to look at`, "warn") : badge("Not connected");
}

const roomCard = (room) =>
  element(
    "li",
    { class: "card" },
    element("b", { dir: "auto" }, room.name),
    element("span", {}, `${room.chairs_ready} of ${count(room.chairs, "chair")} working`),
    verdictOf(room),
  );

export function showReadiness(rooms) {
  $("#readiness").hidden = !rooms.length;
  rebuild($("#readiness ul"), rooms, () => rooms.map(roomCard));
}

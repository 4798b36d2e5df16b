// Shows alerts above the tiles. They make no sound and don't move, and each can be dismissed.
import { $, announce, element } from "../lib/dom.js";
import { showsDetails } from "./details_switch.js";
import { instructionWords, isQuietMinuteBeingStored } from "../lib/instructions.js";
import { count, duration } from "../lib/words.js";

const MOST_NAMED = 3;
const QUIET_AGAIN_S = 600;
const dismissedAt = new Map();
const nodes = new Map();
let latest;

function notice({ key, tone, student, opens }) {
  const words = element(student || opens ? "button" : "span");
  if (student) words.dataset.student = student;
  if (opens) words.dataset.open = opens;
  const node = element("span", { class: `notice ${tone}` }, words);
  if (tone === "warn" || tone === "drowsy") {
    node.appendChild(element("button", {}, "✕")).onclick = () => (dismissedAt.set(key, latest), node.remove());
  }
  return node;
}

// Changes the alerts in place, so that a countdown doesn't take the focus or a click from its neighbours.
function show(items) {
  $("#alerts").tabIndex = items.length ? 0 : -1; // The row may need scrolling, but an empty one is no stop for Tab.
  for (const [key, node] of nodes) if (!items.some((item) => item.key === key)) (node.remove(), nodes.delete(key));
  for (const item of items) {
    if (!nodes.has(item.key)) nodes.set(item.key, $("#alerts").appendChild(notice(item)));
    const [words, dismiss] = nodes.get(item.key).children;
    announce(nodes.get(item.key), item.text, { isNews: !words.textContent, within: words });
    if (dismiss) dismiss.ariaLabel = `Dismiss: ${item.text}`;
  }
}

function baselineOffer({ named, unnamed }, tiles) {
  const lacking = named.length + unnamed;
  if (!lacking || !showsDetails() || dismissedAt.has("baseline")) return [];
  const who =
    unnamed || lacking > MOST_NAMED ? count(lacking, "student") : named.map((id) => tiles.get(id).seat.name).join(", ");
  return [{ key: "baseline", text: `No quiet minute yet for ${who}. Take one now?`, tone: "warn", opens: "#check" }];
}

// Returns an alert if many students' signal is late, since a hall's tiles are too small to give their reason.
function lateSignal(tiles) {
  const late = [...tiles.values()].filter(
    ({ reading }) => reading?.state === "offline" && reading.reason_codes.includes("late"),
  );
  if (late.length <= MOST_NAMED) return [];
  return [
    {
      key: "late",
      text: `For ${late.length} students, ${late[0].reading.reason}. Nothing is lost.`,
      tone: "warn",
    },
  ];
}

function drowsyStudents(alerts, tiles, now) {
  const items = [];
  const drowsy = alerts.filter((alert) => alert.kind === "drowsy" && tiles.has(alert.student_id));
  if (drowsy.length > MOST_NAMED)
    items.push({ key: "many", text: `${drowsy.length} students have stayed drowsy`, tone: "drowsy" });
  for (const { student_id: id, since } of drowsy.length > MOST_NAMED ? [] : drowsy) {
    const time = now - since < 60 ? "" : ` for ${duration(now - since)}`;
    items.push({
      key: `drowsy ${id}`,
      text: `${tiles.get(id).seat.name} has stayed drowsy${time}`,
      tone: "drowsy",
      student: id,
    });
  }
  return items;
}

const isRecentlyDismissed = (key, now) => dismissedAt.has(key) && now - dismissedAt.get(key) < QUIET_AGAIN_S;

export function showAlerts({ session, alerts, without_baseline: lacking, now }, tiles) {
  const items = lateSignal(tiles);
  const instruction = instructionWords(session, now);
  if (instruction) items.push({ key: "instruction", text: instruction, tone: "plain" });
  if ("namesInAlerts" in $("#live").dataset) items.push(...drowsyStudents(alerts, tiles, now));
  if (!instruction && !isQuietMinuteBeingStored(session, now)) items.push(...baselineOffer(lacking, tiles));
  latest = now;
  show(items.filter((item) => !isRecentlyDismissed(item.key, now)));
}

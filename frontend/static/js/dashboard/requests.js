// Lists on the dashboard who waits to be admitted, and who asks for a device that is taken.
import { $, element, rebuild, setText } from "../lib/dom.js";

const address = `/api/v1/sessions/${$("#live").dataset.session}`;
const UNNAMED = "a student without a tile";

function action(words, about, call, body) {
  const attributes = {
    class: "small",
    "data-api": call,
    "data-body": JSON.stringify(body),
    "data-then": "stay",
    "aria-label": `${words}: ${about}`,
  };
  return element("button", attributes, words);
}

const entry = (title, hint, ...actions) =>
  element(
    "li",
    {},
    element("div", {}, element("b", { dir: "auto" }, title), element("span", { class: "hint" }, ...hint)),
    ...actions,
  );

function joiner({ id, name, ticket, is_new: isNew }) {
  const decide = (words, admit) => action(words, name, `POST ${address}/admissions`, { request_ids: [id], admit });
  return entry(
    name,
    [`Ticket ${ticket} · ${isNew ? "new, name as typed" : "signed in"}`],
    decide("Admit", true),
    decide("Turn away", false),
  );
}

function deviceRequest({ id, device, asker, holder, holder_objects: objects }) {
  const decide = (words, handOver) =>
    action(words, device.name, `PUT ${address}/requests/${id}`, { hand_over: handOver });
  const hint = [
    "Asked by ",
    element("bdi", {}, asker ?? UNNAMED),
    ", held by ",
    element("bdi", {}, holder ?? UNNAMED),
    objects ? ", who is still using it" : "",
  ];
  return entry(
    [device.name, device.seat].filter(Boolean).join(" · "),
    hint,
    decide("Hand over", true),
    decide("Refuse", false),
  );
}

function list(section, requests, shape) {
  section.hidden = !requests.length;
  rebuild($("ul", section), requests, () => requests.map(shape));
}

export function showRequests({ to_join: toJoin, for_devices: forDevices }) {
  if (!$("#requests")) return; // The page was opened before the course had free seating.
  const waiting = toJoin.length + forDevices.length;
  setText($("#open-requests"), `${waiting} waiting`);
  $("#open-requests").hidden = !waiting;
  $("#no-requests").hidden = waiting > 0;
  $("#admit-all").dataset.body = JSON.stringify({ request_ids: toJoin.map(({ id }) => id), admit: true });
  list($("#to-join"), toJoin, joiner);
  list($("#for-devices"), forDevices, deviceRequest);
}

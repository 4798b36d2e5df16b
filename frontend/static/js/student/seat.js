// Shows a student the device that they hold, and requests for it or for another.
import { api } from "../lib/api.js";
import { $, $$, setText, toast } from "../lib/dom.js";
import { carry, showOwnLink } from "./first_visit.js";
import { onStatus } from "./socket.js";
import { gettext } from "../lib/language.js";

const ADDRESS = "/api/v1/student/claim";
const REQUEST_WORDS = {
  asked: (device) => gettext("{name} is taken. Its holder and the lecturer have been asked to hand it over.", device),
  kept: (device) =>
    gettext("{name} is taken, and its holder is still using it. Check the label, or ask the lecturer.", device),
  refused: (device) => gettext("{name} stays with its holder, says the lecturer.", device),
  free: (device) => gettext("{name} is free now.", device),
};
let retried;

function hintFor({ device, session_id: sessionId }) {
  if (!device) return gettext("Scan the label on the one that you use. With a sensor of your own, you need none.");
  if (sessionId) return gettext("Until you leave, claim another, or the lecture ends.");
  return gettext("It is held for you if the lecture starts within 20 minutes of your scan.");
}

// Only an open page follows a request up, since its student is then still waiting there.
async function claimOnceFree(request) {
  if (request?.status !== "free") retried = false;
  else if (!retried) {
    retried = true;
    await api("POST", ADDRESS, { code: request.code }).catch((error) => toast(error.message));
  }
}

async function show(own) {
  const { device, request, asked_of_you: askedId } = own;
  $("#own-seat").toggleAttribute("data-held", Boolean(device));
  setText($("#held"), device ? gettext("{name} is yours", device) : gettext("No chair or headband yet"));
  setText($("#held-hint"), hintFor(own));
  $("#leave").hidden = !device && !request;
  $("#type-code").hidden = !$("#leave").hidden;
  $("#own-request").hidden = !request;
  if (request) setText($("#own-request"), REQUEST_WORDS[request.status](request.device));
  const isNews = askedId && $("#asked-of-you").hidden;
  $("#asked-of-you").hidden = !askedId;
  for (const answer of $$("#asked-of-you button")) answer.dataset.api = `PUT ${ADDRESS}/requests/${askedId}`;
  if (isNews) $("#asked-of-you").scrollIntoView({ block: "nearest" });
  await claimOnceFree(request);
}

onStatus("claim", show);
showOwnLink();
carry("ownLink", "");

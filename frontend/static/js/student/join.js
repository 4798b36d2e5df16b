// Lets a student ask to join a course, and wait to be admitted.
import { api } from "../lib/api.js";
import { $, setText } from "../lib/dom.js";
import { showProblem } from "../lib/forms.js";
import { carried, carry, meansIt } from "./first_visit.js";
import { keepLinked } from "../lib/live_socket.js";
import { site } from "../lib/site.js";
import { gettext } from "../lib/language.js";

const form = $("#join"),
  arrival = $("#arrival").dataset;
let hangUp;

function showForm(problem) {
  if (form.hidden) showProblem(form, problem);
  [form.hidden, $("#waiting").hidden] = [false, true];
}

async function show({ status, course, ticket, link }) {
  if (status === "admitted") return show(await api("POST", "/api/v1/join/enter"));
  if (status === "refused") return showForm(new Error(gettext("The lecturer did not admit you.")));
  if (status === "joined") {
    if (link) carry("ownLink", link);
    const scanned = carried("scanned");
    carry("scanned", "");
    return location.replace(site(scanned ? `/claim/${scanned}` : "/claim"));
  }
  setText(
    $("#joining"),
    gettext("You have asked to join {course}. Keep this page open. If you are asked, your ticket is:", { course }),
  );
  setText($("#ticket"), ticket);
  [form.hidden, $("#waiting").hidden] = [true, false];
}

// Waits for the lecturer's decision.
function wait(request) {
  show(request).catch(showForm);
  hangUp?.();
  if (request.status !== "waiting") return;
  hangUp = keepLinked("/api/v1/join/live", {
    onMessage: ({ status }) => status === "waiting" || wait({ ...request, status }),
    onLost: () => {},
    onRefused: () =>
      showForm(new Error(gettext("Your request has ended with its lecture, or was replaced in another tab."))),
  });
}

form.addEventListener("done", ({ detail }) => wait(detail));
// The campus makes a new student only of one who comes with the projector's code.
$("#campus")?.addEventListener("click", ({ currentTarget: link }) => {
  const code = form.elements.code.value.replace(/[^a-z0-9]/gi, "");
  if (code) link.search = `?next=/join/${code}`;
  carry("leftForCampus", "yes");
});

if (arrival.code) carry("scanned", arrival.code);
if (meansIt(arrival) && "signedIn" in arrival && form.elements.code.value)
  addEventListener("load", () => form.requestSubmit());
else api("GET", "/api/v1/join").then(wait, () => {}); // This resumes the wait after a reload.

// Claims the device whose label was scanned: at once, unless there is consent to ask for first.
import { api } from "../lib/api.js";
import { $, $$ } from "../lib/dom.js";
import { showProblem } from "../lib/forms.js";
import { meansIt, showOwnLink } from "./first_visit.js";
import { site } from "../lib/site.js";

const form = $("#claim"),
  arrival = $("#arrival").dataset;

async function isAskedFor(typed) {
  const own = await api("GET", "/api/v1/student/claim").catch(() => null);
  return own?.request?.code === typed.toUpperCase().replace(/[^A-Z0-9]/g, "");
}

async function claim() {
  const code = form.elements.code.value;
  await Promise.all($$("#consent input").map((control) => control.saving));
  try {
    await api("POST", "/api/v1/student/claim", { code });
  } catch (error) {
    if (!(await isAskedFor(code))) return showProblem(form, error);
  }
  location.replace(site("/me"));
}

form.onsubmit = (event) => {
  event.preventDefault();
  claim();
};
// A tab that the phone restores next week must not claim this week's chair.
history.replaceState(null, "", site("/claim"));
showOwnLink();
if (meansIt(arrival) && arrival.code && !$("#consent")) claim();

// Connects the tools for teaching away from the laptop: the small window, the remote and the planned end.
import { api } from "../lib/api.js";
import { $, $$, announce, element, setText } from "../lib/dom.js";
import { showProblem } from "../lib/forms.js";
import { keepGlance } from "../present/glance.js";
import { endingWords, nextAt, offerLater } from "../present/planned_end.js";
import { clockTime } from "../lib/words.js";
import { site } from "../lib/site.js";

const GLANCE = { width: 400, height: 170 };
const sessionId = $("#live").dataset.session;
const address = `/api/v1/sessions/${sessionId}`;
let plannedEndAt;

// Opens a window that stays on top. Such a window can't load a page, so this page fills it.
async function floatGlance() {
  const floating = await documentPictureInPicture.requestWindow(GLANCE);
  const { head, body, documentElement: root } = floating.document;
  head.append(...$$('link[rel="stylesheet"]').map(({ href }) => element("link", { rel: "stylesheet", href })));
  Object.assign(root.dataset, document.documentElement.dataset);
  root.lang = "en";
  floating.document.title = "Glance";
  body.className = "glance-window";
  body.append(element("main", {}, $("#glance").content.cloneNode(true)));
  floating.addEventListener("pagehide", keepGlance(`${address}/glance`, $(".glance", body)));
}

function openGlanceWindow() {
  open(site(`/sessions/${sessionId}/glance`), "glance", `popup,width=${GLANCE.width},height=${GLANCE.height}`);
}

$("#open-glance").onclick = () => {
  if (window.documentPictureInPicture) floatGlance().catch(openGlanceWindow);
  else openGlanceWindow();
};

export function showRemote(status) {
  $("#remote-status").hidden = $("#drop-remote").hidden = status !== "connected";
  $("#remote-code").hidden = status !== "offered" || !$("#remote pre").textContent;
}

$("#offer-remote").addEventListener("done", ({ detail }) => {
  $("#remote img").src = detail.qr;
  setText($("#remote pre"), detail.link);
  showRemote("offered");
});

const form = $("#planned-end form");
$("#planned-end").addEventListener("opening", () => {
  showProblem(form, null);
  form.elements.at.value = form.elements.at.defaultValue = plannedEndAt
    ? new Date(1000 * plannedEndAt).toTimeString().slice(0, 5)
    : "";
});
form.onsubmit = (event) => {
  event.preventDefault();
  const time = form.elements.at.value;
  if (time === form.elements.at.defaultValue) return $("#planned-end").close();
  api("PUT", `${address}/planned-end`, { at: time ? nextAt(time) : null }).then(
    () => $("#planned-end").close(),
    (error) => showProblem(form, error),
  );
};

export function showPlannedEnd({ session, now }) {
  plannedEndAt = session.planned_end_at;
  setText(
    $('[data-open="#planned-end"]'),
    plannedEndAt ? `Move the end from ${clockTime(plannedEndAt)}` : "Plan the end",
  );
  const warning = endingWords(session, now);
  $("#ending").hidden = !warning;
  const words = $("#ending span");
  announce($("#ending"), warning ?? "", { isNews: !words.textContent, within: words });
  offerLater($("#later"), session, now);
}

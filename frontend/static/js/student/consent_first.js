// Puts the consent at the top of the page until it is answered, and from then on under "Privacy and settings".
// The server knows who has agreed. That a student has seen the question and agreed to nothing is kept on the device.
import { $ } from "../lib/dom.js";
import { remember, remembered } from "./remembered.js";

export function askForConsentFirst() {
  const top = $("#consent-first"),
    consent = $("#consent"),
    home = consent.parentNode;
  const answered = remembered("answered") ?? [];
  const unanswered = JSON.parse(top.dataset.questions).filter((question) => !answered.includes(question));
  if (!unanswered.length) return;
  top.prepend(consent);
  top.hidden = false;
  $("#consent-answered").onclick = () => {
    remember("answered", [...answered, ...unanswered]);
    home.prepend(consent);
    top.hidden = true;
    $("#live h1").focus();
  };
}

// Follows a student's download or erasure. Both go on if the page is closed.
import { $, setText } from "../lib/dom.js";
import { reload } from "../lib/reload.js";
import { site } from "../lib/site.js";
import { onStatus } from "./socket.js";
import { gettext } from "../lib/language.js";

const DOING = {
  own_data: gettext("Preparing your download. You can close this page and come back."),
  erasure: gettext("Erasing. Nothing new is recorded, and this goes on if you close the page."),
};
const followed = new Set();
let latest = [];

const isUnderWay = (job) => job.status === "queued" || job.status === "running";

function show(jobs) {
  const underWay = jobs.find(isUnderWay);
  const download = jobs.find((job) => job.kind === "own_data");
  $("#own-data-progress").hidden = !underWay;
  if (underWay) {
    followed.add(underWay.id);
    setText($("#own-data-progress span"), DOING[underWay.kind]);
    $("#own-data-progress progress").value = underWay.progress;
  }
  $("#own-data-file").hidden = download?.status !== "done";
  $("#own-data-problem").hidden = download?.status !== "failed";
  if (!download) return;
  setText($("#own-data-file"), gettext("Save the download ({size})", { size: download.message }));
  setText(
    $("#own-data-problem"),
    gettext("Your download could not be prepared: “{cause}”", { cause: download.message }),
  );
}

function finish(job) {
  followed.delete(job.id);
  if (job.kind === "erasure") reload(gettext("Your data are erased."));
  else $("#own-data-file").click();
}

function follow(jobs) {
  latest = jobs;
  show(jobs);
  jobs.filter((job) => job.status === "done" && followed.has(job.id)).forEach(finish);
}

// The socket may have told of the job before the request that started it is answered.
$("#own-data").addEventListener("done", ({ detail: job }) => {
  if (latest.some(({ id }) => id === job.id)) return;
  follow([...latest.filter(({ kind }) => kind !== job.kind), job]);
});
onStatus("jobs", follow);

// Signing out also closes the socket, which reloads the page, perhaps before the request is answered. So the address
// is changed first, and either way the student is told that the device has forgotten them.
$("#forget-me").addEventListener("click", ({ currentTarget: button }) => {
  const onAnswer = ({ target: dialog }) => {
    if (dialog.returnValue === "yes") history.replaceState(null, "", site(button.dataset.then));
  };
  $("#confirm").addEventListener("close", onAnswer, { once: true });
});

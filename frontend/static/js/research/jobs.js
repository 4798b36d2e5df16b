// Lists a researcher's jobs, with their progress.
import { api } from "../lib/api.js";
import { $, badge, element, rebuild, tableRow } from "../lib/dom.js";
import { dateAndTime } from "../lib/words.js";
import { poll } from "../lib/poll.js";
import { site } from "../lib/site.js";

const JOBS = "/api/v1/research/jobs";
const FINDINGS = [
  ["Report", "report"],
  ["JSON", "figures"],
];
const RESULTS = { export: [["Download", "export"]], study: FINDINGS, tuning: FINDINGS };
const TUNING = [
  ["Use live", "PUT", "Save these parameters to the students? Live analysis will use them from now on."],
  ["Use defaults", "DELETE", "Put these students back on the default parameters?"],
];
const isActive = (job) => job.status === "queued" || job.status === "running";
const BUSY_MS = 700;
const IDLE_MS = 5000;

function resultsOf(job) {
  if (job.status !== "done") return [];
  return job.study_name === "group" ? [...FINDINGS, ["People (CSV)", "people"]] : (RESULTS[job.kind] ?? []);
}

// Returns a search for an import's sessions. Their titles begin with the title that its job quotes.
const searchFor = (job) => `?${new URLSearchParams({ q: job.title.match(/“(.*)”/)?.[1] ?? "" })}`;

function rowOf(job) {
  const state =
    job.status === "running"
      ? element("progress", { id: `progress-${job.id}`, "aria-label": job.title })
      : element(
          "span",
          {},
          badge(job.status, { done: "good", failed: "bad", queued: "" }[job.status] ?? "warn"),
          ` ${job.message}`,
        );
  const links = resultsOf(job).map(([text, path]) =>
    element(
      "a",
      { class: "button small", href: site(`${JOBS}/${job.id}/${path}`), "aria-label": `${text}: ${job.title}` },
      text,
    ),
  );
  for (const [text, method, question] of job.kind !== "tuning"
    ? []
    : ({ done: TUNING, withdrawn: TUNING.slice(1), expired: TUNING.slice(1) }[job.status] ?? [])) {
    const action = {
      "data-api": `${method} ${JOBS}/${job.id}/parameters`,
      "data-confirm": question,
      "data-then": "stay",
    };
    links.push(element("button", { class: "small", "aria-label": `${text}: ${job.title}`, ...action }, text));
  }
  if (job.kind === "import" && job.status === "done")
    links.push(element("a", { class: "button small", href: searchFor(job) }, "Show it"));
  const verb = isActive(job) ? "Cancel" : "Delete";
  const remove = element(
    "button",
    {
      class: "small quiet",
      "data-api": `DELETE ${JOBS}/${job.id}`,
      "data-then": "stay",
      "aria-label": `${verb}: ${job.title}`,
    },
    verb,
  );
  return tableRow(job.title, dateAndTime(job.created_at), state, element("span", {}, ...links, remove));
}

async function showJobs() {
  const jobs = await api("GET", JOBS).then(
    ({ items }) => items,
    () => null,
  );
  if (!jobs) return IDLE_MS;
  [$("#no-jobs").hidden, $("#jobs-card").hidden] = [jobs.length > 0, !jobs.length];
  rebuild(
    $("#jobs"),
    jobs.map((job) => [job.id, job.status]),
    () => jobs.map(rowOf),
  );
  for (const job of jobs) if (job.status === "running") $(`#progress-${job.id}`).value = job.progress;
  return jobs.some(isActive) ? BUSY_MS : IDLE_MS;
}

export const refreshJobs = poll(showJobs);

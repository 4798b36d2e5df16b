// Shows a course's lectures side by side, and what they have in common.
import { api } from "../lib/api.js";
import { $, $$, element, setText, tableRow } from "../lib/dom.js";
import { change, drowsy, meter, nameOf, standsOut, topicOf, verdict } from "./estimates.js";
import { findingCard } from "./findings.js";
import { colour, plot } from "../charts/plots.js";
import { count, dateAndTime, range, sentence, signed, unix } from "../lib/words.js";
import { site } from "../lib/site.js";

const PERIOD_MINUTES = 5;

const KIND_WORDS = {
  more_effort: ["more mental effort", "They may be hard, or absorbing."],
  less_effort: ["less mental effort", "They may be easy, or minds may wander."],
};

function findingsOf({ kinds, fade, drowsier_from_minute: drowsierFrom }) {
  const findings = [];
  if (drowsierFrom != null)
    findings.push({
      sentence: `Drowsiness tends to be higher from minute ${drowsierFrom}`,
      evidence: "You could try a pause or a question before then.",
    });
  if (fade.verdict === "fades")
    findings.push({
      sentence: `Mental effort tends to be lower from minute ${fade.from_minute}`,
      evidence: "Students may be getting tired, or that part may be easier. You could try a hard topic earlier.",
    });
  for (const { plural, sensors, sessions } of kinds.filter(standsOut))
    findings.push({
      sentence: `${sentence(plural)} came with ${KIND_WORDS[sensors][0]}`,
      evidence: `${KIND_WORDS[sensors][1]} Timing may matter too, so you could try one earlier or later. Seen over ${sessions} lectures.`,
    });
  return findings.map((finding) => ({ ...finding, source: "sensors" }));
}

function showFindings(term) {
  // Findings wait for all lectures, since a further one could overturn them.
  const findings = term.pending ? [] : findingsOf(term);
  const wasJudged = [term.fade, ...term.kinds].some((one) => one.verdict !== "unknown");
  $("#findings").replaceChildren(...findings.map((finding) => findingCard(finding)));
  $("#findings").hidden = !findings.length;
  $("#no-findings").hidden = findings.length > 0;
  const whyNone = wasJudged
    ? "Nothing has clearly repeated so far."
    : "It is too early to say. That takes three lectures of 20 minutes or more, with sensors.";
  setText($("#no-findings"), term.pending ? "This will show in a moment, once all lectures are read." : whyNone);
}

function drawFade({ periods }) {
  const [lows, highs] = [0, 1].map((end) => periods.map((period) => period.change_interval[end]));
  return plot($("#fade"), () => ({
    data: [
      {
        x: periods.map((period) => period.minute + PERIOD_MINUTES / 2),
        y: periods.map((period) => period.change),
        mode: "lines+markers",
        line: { color: colour("concentration") },
        hoverinfo: "text",
        text: periods.map(
          (one) =>
            `From minute ${one.minute}: ${signed(one.change)} (${range(one.change_interval, signed)}), ${count(one.sessions, "lecture")}`,
        ),
        error_y: {
          array: periods.map((one, i) => highs[i] - one.change),
          arrayminus: periods.map((one, i) => one.change - lows[i]),
          thickness: 1,
          width: 0,
        },
      },
    ],
    layout: {
      hovermode: "closest",
      margin: { l: 36, r: 10, t: 6, b: 24 },
      xaxis: { rangemode: "tozero", ticksuffix: " min" },
      yaxis: {
        range: [Math.min(-10, ...lows) - 1, Math.max(5, ...highs) + 1],
        zeroline: true,
        zerolinecolor: colour("edge"),
      },
    },
  }));
}

function pathOf(minutes, score) {
  const known = minutes.filter((one) => one[score] != null);
  const follows = (one, index) => known[index - 1]?.minute === one.minute - 1;
  return known
    .map((one, index) => `${follows(one, index) ? "L" : "M"}${one.minute + 0.5} ${100 - one[score]}h0`)
    .join("");
}

function cardOf(one, longest) {
  const card = $("#session").content.firstElementChild.cloneNode(true);
  const { session, minutes, parts } = one;
  Object.assign($("a", card), {
    href: site(`/sessions/${session.id}/review`),
    textContent: dateAndTime(session.started_at),
  });
  $(".topic", card).append(topicOf(session));
  $("svg", card).setAttribute("viewBox", `0 0 ${longest} 100`);
  $(".curves", card).classList.toggle("blank", !minutes.length);
  for (const score of ["concentration", "somnolence"])
    $(`path.${score}`, card).setAttribute("d", pathOf(minutes, score));
  const cuts = parts
    .filter((part) => part.marker_id)
    .map((part) => `M${(part.start - unix(session.started_at)) / 60} 0V100`);
  $(".guides", card).setAttribute("d", cuts.join(""));
  setText($(".longest", card), `${longest} min`);
  const remarks = one.findings.map((finding) => element("p", {}, finding.sentence));
  if (one.note) remarks.push(element("p", { class: "hint" }, "Your note: ", element("bdi", {}, one.note)));
  $(".remarks", card).append(...remarks);
  for (const part of parts.filter(standsOut))
    $(".verdicts", card)
      .appendChild(verdict(part))
      .append(`: ${nameOf(part)}`);
  return card;
}

function showDetails({ sessions, kinds, fade }) {
  const judged = kinds.filter((one) => one.sessions),
    measured = sessions.filter((one) => one.students);
  const rowOf = (one) =>
    tableRow(dateAndTime(one.session.started_at), topicOf(one.session), meter(one), drowsy(one), one.students);
  $("#details").hidden = !measured.length;
  $("#figures").replaceChildren(...measured.map(rowOf));
  $("#kinds").replaceChildren(
    ...judged.map((one) => tableRow(sentence(one.kind), one.sessions, change(one), verdict(one))),
  );
  $("#kinds-card").hidden = !judged.length;
  $("#fade-card").hidden = !fade.periods.length;
  $("#details").ontoggle = ({ target }) => target.open && fade.periods.length && drawFade(fade).catch(report);
}

function show(term) {
  const { simulated, pending } = term;
  const sessions = [...term.sessions].reverse(); // The weeks read from first to last.
  const isMixed = !simulated && sessions.some((one) => one.session.simulated);
  const remark = isMixed ? "; the simulated ones count in no finding" : "";
  setText(
    $("#extent"),
    count(sessions.length + pending, "lecture") + (pending ? `; still reading ${pending} of them…` : remark),
  );
  $("#simulated").hidden = !simulated;
  $("#nothing").hidden = sessions.length > 0;
  for (const section of $$("[data-needs-sessions]")) section.hidden = !sessions.length;
  for (const node of $$("[data-needs-figures]")) node.hidden = !sessions.some((one) => one.minutes.length);
  showFindings(term);
  const longest = Math.max(1, ...sessions.map((one) => (one.minutes.at(-1)?.minute ?? 0) + 1));
  $("#sessions").replaceChildren(...sessions.map((one) => cardOf(one, longest)));
  showDetails({ ...term, sessions });
}

// Shows the lectures whose figures are ready, and then all, since a new one can take seconds to work out.
async function load() {
  const address = `/api/v1/courses/${$("#term").dataset.course}/term`;
  const ready = await api("GET", `${address}?ready_only=true`);
  if (ready.sessions.length || !ready.pending) show(ready);
  if (ready.pending) show(await api("GET", address));
}

const report = (error) => setText($("#extent"), error.message);
load().catch(report);

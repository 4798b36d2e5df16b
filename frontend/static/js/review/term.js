// A course's sessions side by side, and what they have in common.
import { api } from "../lib/api.js";
import { $, $$, setText, tableRow } from "../lib/dom.js";
import { change, drowsy, nameOf, topicOf, verdict, withInterval } from "./estimates.js";
import { colour, plot } from "../charts/plots.js";
import { count, dateAndTime, range, sentence, signed, unix, whole } from "../lib/words.js";
import { site } from "../lib/site.js";

const PERIOD_MINUTES = 5;

function kindsFinding(kinds) {
  const named = (wanted) =>
    new Intl.ListFormat("en").format(kinds.filter((one) => one.verdict === wanted).map((one) => one.plural));
  const claims = ["held", "lost"].filter(named).map((word) => `${sentence(named(word))} ${word} the class.`);
  if (claims.length) return claims.join(" ");
  if (named("even")) return "No kind clearly differs from the others so far.";
  return "Too little to say. It takes three sessions with markers of two kinds.";
}

function fadeFinding({ verdict: found, from_minute: minute }) {
  if (found === "fades") return `From minute ${minute}, concentration is clearly below the opening.`;
  if (found === "even") return "No clear fade so far.";
  return "Too little to say. It takes three sessions with 20 minutes of teaching.";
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
            `From minute ${one.minute}: ${signed(one.change)} (${range(one.change_interval, signed)}), ${count(one.sessions, "session")}`,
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
  $("svg", card).ariaLabel = minutes.length
    ? "The class's concentration and somnolence through the session"
    : "No class figures";
  for (const score of ["concentration", "somnolence"])
    $(`path.${score}`, card).setAttribute("d", pathOf(minutes, score));
  const cuts = parts
    .filter((part) => part.marker_id)
    .map((part) => `M${(part.start - unix(session.started_at)) / 60} 0V100`);
  $(".guides", card).setAttribute("d", cuts.join(""));
  setText($(".longest", card), `${longest} min`);
  $(".mean", card).append(withInterval(whole(one.concentration), range(one.concentration_interval)));
  $(".drowsy", card).append(drowsy(one));
  setText($(".students", card), one.students || "–");
  for (const part of parts.filter((part) => ["held", "lost"].includes(part.verdict))) {
    $(".verdicts", card)
      .appendChild(verdict(part))
      .append(`: ${nameOf(part)}`);
  }
  return card;
}

async function show() {
  const { sessions, simulated, kinds, fade } = await api("GET", `/api/v1/courses/${$("#term").dataset.course}/term`);
  const isMixed = !simulated && sessions.some((one) => one.session.simulated);
  setText(
    $("#extent"),
    count(sessions.length, "session") + (isMixed ? "; the simulated ones count in no finding" : ""),
  );
  $("#simulated").hidden = !simulated;
  $("#nothing").hidden = sessions.length > 0;
  for (const section of $$("[data-needs-sessions]")) section.hidden = !sessions.length;
  setText($("#kinds-finding"), kindsFinding(kinds));
  $("#kinds").replaceChildren(
    ...kinds.map((one) => tableRow(sentence(one.kind), one.sessions, change(one), verdict(one))),
  );
  $("#kinds").closest(".scrolls").hidden = !kinds.length;
  setText($("#fade-finding"), fadeFinding(fade));
  const longest = Math.max(1, ...sessions.map((one) => (one.minutes.at(-1)?.minute ?? 0) + 1));
  $("#sessions").replaceChildren(...sessions.map((one) => cardOf(one, longest)));
  $("#fade").hidden = !fade.periods.length;
  if (fade.periods.length) await drawFade(fade);
}
show().catch((error) => setText($("#extent"), error.message));

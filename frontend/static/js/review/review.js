// Shows a lecture's review: what to do next week, then what was said and measured, then the details.
import { api } from "../lib/api.js";
import { $, $$, element, rebuild, setText, tableRow, toast } from "../lib/dom.js";
import { WITHHELD_WORDS, change, drowsy, meter, nameOf, topicOf, verdict, withInterval } from "./estimates.js";
import { findingCard } from "./findings.js";
import { sendOnlyChanges, showLines } from "./lines.js";
import { openPlace, pictureOf, placesOf, showPlaces } from "./places.js";
import { MarkerTrack } from "./marker_track.js";
import { date, plain, plot, preload } from "../charts/plots.js";
import { drawTimeline } from "../charts/timeline.js";
import { clockTime, dateAndTime, duration, range, unix, whole } from "../lib/words.js";
import { site } from "../lib/site.js";

const address = `/api/v1/sessions/${$("#review").dataset.session}`;
// These are the heat map's colours. Neither end is near the page's own colour, which stands for "no score".
const SCALES = {
  concentration: [
    [0, "#c9d1d3"],
    [0.5, "#6fb5ae"],
    [1, "#06524e"],
  ],
  somnolence: [
    [0, "#c9d1d3"],
    [1, "#b04a00"],
  ],
};
let track, review;

const markerOf = (part) => ({ id: part.marker_id, at: part.start, kind: part.kind, label: part.label });

function partRow(part) {
  const name = element("span", {}, nameOf(part), " ");
  if (part.marker_id && track) {
    name.appendChild(
      element("button", { class: "small quiet", "aria-label": `Change: ${nameOf(part)}` }, "Change"),
    ).onclick = () => track.edit(markerOf(part));
    const removal = {
      "data-api": `DELETE ${address}/markers/${part.marker_id}`,
      "data-confirm":
        "Remove this section? It joins the one before it, whose figures then leave out students who have no tile.",
    };
    name.append(
      element("button", { class: "small quiet", "aria-label": `Remove: ${nameOf(part)}`, ...removal }, "Remove"),
    );
  }
  return tableRow(
    name,
    clockTime(part.start),
    duration(part.end - part.start),
    meter(part),
    drowsy(part),
    change(part),
    verdict(part),
  );
}

function answerRow({ question, at, answers, levels, withheld }) {
  if (!levels) return tableRow(question, clockTime(unix(at)), answers, "–", WITHHELD_WORDS[withheld]);
  const mean = levels.reduce((sum, number, index) => sum + number * (index + 1), 0) / answers;
  const bars = levels.map((number) => element("i", { style: `height: ${(100 * number) / Math.max(...levels)}%` }));
  return tableRow(
    question,
    clockTime(unix(at)),
    answers,
    mean.toFixed(1),
    element("span", { class: "levels", role: "img", "aria-label": levels.join(", ") }, ...bars),
  );
}

function drawHeatMap(map) {
  const score = $("#heat-score").value,
    rows = map.names.map((_, index) => index);
  const rowPx = map.names.length > 60 ? 7 : map.names.length > 30 ? 13 : 18;
  $("#heat").style.height = `${60 + rowPx * Math.max(4, map.names.length)}px`;
  setText($("#heat-shown"), `: ${score}`);
  const names = map.names.map(plain);
  return plot($("#heat"), () => ({
    data: [
      {
        type: "heatmap",
        x: map.times.map(date),
        y: rows,
        z: map[score],
        zmin: 0,
        zmax: 100,
        hoverongaps: false,
        colorscale: SCALES[score],
        colorbar: {
          thickness: 10,
          outlinewidth: 0,
          len: Math.min(140, rowPx * Math.max(4, rows.length)),
          ypad: 0,
          lenmode: "pixels",
          y: 1,
          yanchor: "top",
        },
        customdata: names.map((name) => map.times.map(() => name)),
        hovertemplate: "%{customdata}, %{x|%H:%M}: %{z}<extra></extra>",
      },
    ],
    layout: {
      hovermode: "closest",
      margin: { l: rowPx < 10 ? 10 : 130, r: 10, t: 6, b: 24 },
      xaxis: { type: "date" },
      yaxis: {
        autorange: "reversed",
        showgrid: false,
        tickfont: { size: 11 },
        ...(rowPx < 10
          ? { showticklabels: false }
          : { tickvals: rows, ticktext: map.names.map((n) => plain(n.length > 17 ? `${n.slice(0, 16)}…` : n)) }),
      },
    },
  }));
}

async function showEarlier() {
  const earlier = await api("GET", `${address}/earlier`);
  const title = ({ session }) =>
    element("a", { href: site(`/sessions/${session.id}/review`) }, dateAndTime(session.started_at));
  const row = (one, name) => tableRow(name, topicOf(one.session), meter(one), drowsy(one));
  $("#earlier").replaceChildren(row(review, "This lecture"), ...earlier.map((one) => row(one, title(one))));
  $("#first").hidden = earlier.length > 0;
}

function showFindings(places) {
  const cardOf = (finding) => {
    const place = places.find((one) =>
      finding.slide
        ? one.deck_id === finding.deck_id && one.number === finding.slide
        : finding.source === "students" && one.spans[0][0] === finding.at,
    );
    return findingCard(finding, place && { picture: place.number && pictureOf(place), open: () => openPlace(place) });
  };
  $("#findings").replaceChildren(...review.findings.map(cardOf));
  $("#findings").hidden = !review.findings.length;
  $("#no-findings").hidden = review.findings.length > 0;
  const hasEvidence = review.timeline.length || places.some((place) => place.lost || place.questions.length);
  setText(
    $("#no-findings"),
    hasEvidence
      ? "Nothing stands out in this lecture. What you see below could be chance, above all in a small class."
      : "Nothing stands out, but there is little to go on. Next time, ask a question and invite “I'm lost”.",
  );
}

// Returns the ends of the time axis, and the sections along it.
function axis() {
  const { session, parts } = review;
  return {
    from: unix(session.started_at),
    to: unix(session.ended_at ?? Date.now()),
    markers: parts.filter((part) => part.marker_id).map((part) => ({ at: part.start, label: nameOf(part) })),
  };
}

function fillDetails() {
  const { timeline, parts, check_ins: checkIns } = review;
  const most = (key) => Math.max(0, ...timeline.map((point) => point[key]));
  setText($("#length"), duration(axis().to - axis().from));
  $("#students").replaceChildren(
    withInterval(String(most("students")), most("heart_only") ? `${most("heart_only")} by heart alone` : ""),
  );
  $("#concentration").replaceChildren(withInterval(whole(review.concentration), range(review.concentration_interval)));
  $("#drowsy").replaceChildren(drowsy(review));
  rebuild($("#parts"), parts, () => parts.map(partRow));
  $("#answers").replaceChildren(...checkIns.map(answerRow));
  $("#answers-card").hidden = !checkIns.length;
  $("#heat-card").hidden = !review.heat_map.times.length;
}

// Draws the plots under Details once they are open, since a plot needs its width.
async function drawDetails() {
  if (!review || !$("#details").open) return;
  if (review.timeline.length) await drawTimeline($("#intervals"), review.timeline, axis());
  if (review.heat_map.times.length) await drawHeatMap(review.heat_map);
  await showEarlier();
}

async function show() {
  const asking = api("GET", `${address}/review`),
    isFirst = !review;
  preload();
  review = await asking;
  const { timeline, parts } = review,
    places = placesOf(review);
  showFindings(places);
  if (isFirst) showLines(places, address); // This runs once, so that a reply being typed stays.
  $("#nothing").hidden = timeline.length > 0;
  for (const node of $$("[data-needs-figures]")) node.hidden = !timeline.length;
  showPlaces(places, axis());
  if (review.session.ended_at && $("#marker-track"))
    track ??= new MarkerTrack($("#marker-track"), `${address}/markers`, { ...axis(), onChange: refresh });
  track?.show(parts.filter((part) => part.marker_id).map(markerOf));
  fillDetails();
  const lines = timeline.map((point) => ({ ...point, concentration_interval: null, somnolence_interval: null }));
  // Numbers from 0 to 100 would be taken for a percentage of the students.
  if (timeline.length) await drawTimeline($("#timeline"), lines, { ...axis(), levelNames: ["low", "", "high"] });
  performance.mark("review shown");
  await drawDetails();
}

function report(error) {
  if (review) toast(error.message);
  else setText($("#no-findings"), error.message);
}

const refresh = () => show().catch(report);
$("#details").ontoggle = () => drawDetails().catch(report);
$("#heat-score").onchange = () => drawHeatMap(review.heat_map);
sendOnlyChanges($("#note"), "note");
refresh();

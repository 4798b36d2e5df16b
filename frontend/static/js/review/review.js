// A session afterwards.
import { api } from "../lib/api.js";
import { $, $$, element, setText, tableRow, toast } from "../lib/dom.js";
import { change, drowsy, meter, nameOf, topicOf, verdict, withInterval } from "./estimates.js";
import { MarkerTrack } from "./marker_track.js";
import { date, plain, plot, preload } from "../charts/plots.js";
import { drawTimeline } from "../charts/timeline.js";
import { clockTime, dateAndTime, duration, range, unix, whole } from "../lib/words.js";
import { site } from "../lib/site.js";

const address = `/api/v1/sessions/${$("#review").dataset.session}`;
// Neither end is near the page's own colour, which stands for "no score", in either theme.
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
const WITHHELD_WORDS = {
  open: "still open",
  too_few: "too few to show",
  alike: "all alike, so showing them would give each away",
};
let track;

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
        "Remove this marker? Its part joins the one before it. Students without a tile count in no verdict of a part that is cut anew.",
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

async function showEarlier(review) {
  const earlier = await api("GET", `${address}/earlier`);
  const title = ({ session }) =>
    element("a", { href: site(`/sessions/${session.id}/review`) }, dateAndTime(session.started_at));
  const row = (one, name) => tableRow(name, topicOf(one.session), meter(one), drowsy(one));
  $("#earlier").replaceChildren(row(review, "This session"), ...earlier.map((one) => row(one, title(one))));
  $("#first").hidden = earlier.length > 0;
}

async function show() {
  const asking = api("GET", `${address}/review`);
  preload();
  const review = await asking;
  const { session, timeline, parts, heat_map: map } = review;
  const [from, to] = [unix(session.started_at), unix(session.ended_at ?? Date.now())];
  $("#nothing").hidden = timeline.length > 0;
  for (const card of $$("[data-needs-figures]")) card.hidden = !timeline.length;
  setText($("#length"), duration(to - from));
  const most = (key) => Math.max(0, ...timeline.map((point) => point[key]));
  $("#students").replaceChildren(
    withInterval(String(most("students")), most("heart_only") ? `${most("heart_only")} by heart alone` : ""),
  );
  $("#concentration").replaceChildren(withInterval(whole(review.concentration), range(review.concentration_interval)));
  $("#drowsy").replaceChildren(drowsy(review));
  if (session.ended_at && $("#marker-track"))
    track ??= new MarkerTrack($("#marker-track"), `${address}/markers`, { from, to, onChange: refresh });
  track?.show(parts.filter((part) => part.marker_id).map(markerOf));
  $("#parts").replaceChildren(...parts.map(partRow));
  $("#answers").replaceChildren(...review.check_ins.map(answerRow));
  $("#answers-card").hidden = !review.check_ins.length;
  $("#heat-card").hidden = !map.times.length;
  const markers = parts.filter((part) => part.marker_id).map((part) => ({ at: part.start, label: nameOf(part) }));
  if (timeline.length) await drawTimeline($("#timeline"), timeline, { from, to, markers });
  $("#heat-score").onchange = () => drawHeatMap(map);
  if (map.times.length) await drawHeatMap(map);
  performance.mark("review shown");
  await showEarlier(review);
}
const refresh = () => show().catch((error) => toast(error.message));
refresh();

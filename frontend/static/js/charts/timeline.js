// Plots mental effort and drowsiness over time, for a class or for one student.
import { $, element } from "../lib/dom.js";
import { markerLabels } from "./marker_labels.js";
import { colour, date, plot, plotArea } from "./plots.js";
import { gettext } from "../lib/language.js";

const LONGEST_STEP_S = 15;
const HALF_STEP_S = 5;
const SHORTEST_SPAN_S = 120;
const PIXELS_PER_POINT = 4;

function meanOf(points) {
  const mean = (pick) => {
    const known = points.map(pick).filter((value) => value != null);
    return known.length ? known.reduce((sum, value) => sum + value, 0) / known.length : null;
  };
  const merged = { at: mean((point) => point.at) };
  for (const key of ["concentration", "somnolence"]) {
    merged[key] = mean((point) => point[key]);
    merged[`${key}_interval`] = [0, 1].map((end) => mean((point) => point[`${key}_interval`]?.[end]));
  }
  return merged;
}

function runsOf(points, belongs) {
  const runs = [[]];
  for (const point of points) {
    if (belongs(point)) runs.at(-1).push(point);
    else runs.push([]);
  }
  return runs.filter((run) => run.length);
}

// Returns the band around a line. Each unbroken run has its own outline, so that a hole stays a hole.
function band(points, key) {
  const ends = (point) => point[`${key}_interval`];
  const outline = runsOf(points, (point) => ends(point)[0] != null).flatMap((run) => [
    ...run.map((point) => [date(point.at), ends(point)[0]]),
    ...run.map((point) => [date(point.at), ends(point)[1]]).reverse(),
    [null, null],
  ]);
  return {
    x: outline.map(([x]) => x),
    y: outline.map(([, y]) => y),
    mode: "none",
    fill: "toself",
    fillcolor: colour(key),
    opacity: 0.16,
    hoverinfo: "skip",
  };
}

// Thins the points to as many as can be seen, and keeps the holes in the data.
function thinned(points, width) {
  const each = Math.ceil(points.length / Math.max(60, width / PIXELS_PER_POINT)),
    groups = [];
  points.forEach((point, index) => {
    if (index && point.at - points[index - 1].at > LONGEST_STEP_S) groups.push([{ at: point.at - 1 }], []);
    if (!groups.length || groups.at(-1).length >= each) groups.push([]);
    groups.at(-1).push(point);
  });
  return groups.map(meanOf);
}

export const axisEnd = (from, to) => Math.max(to, from + SHORTEST_SPAN_S);

export function drawTimeline(node, points, { from, to, markers = [], fontSize = 12, levelNames }) {
  const broken = thinned(points, node.clientWidth);
  const end = axisEnd(from, to);
  const line = (key, name, dash) => ({
    name,
    x: broken.map((point) => date(point.at)),
    y: broken.map((point) => point[key] ?? null),
    mode: points.length < 3 ? "lines+markers" : "lines",
    line: { color: colour(key), width: fontSize / 4.8, dash },
    hovertemplate: "%{y:.0f}",
  });
  // The key is plain HTML, since Plotly's own legend would take a third of each update's time.
  if (!$(".key", node))
    node.prepend(
      element(
        "div",
        { class: "key" },
        element("span", {}, gettext("Mental effort")),
        element("span", {}, gettext("Drowsiness")),
      ),
    );
  const hasBands = points.some((point) => point.concentration_interval || point.somnolence_interval);
  if (hasBands && !$(".key small", node)) $(".key", node).append(element("small", {}, gettext("Bands: 95%")));
  const setUps = runsOf(points, (point) => point.set_up);
  $(".key", node).style.fontSize = `${fontSize}px`;
  return plot(node, () => ({
    data: [
      ...(hasBands ? [band(broken, "concentration"), band(broken, "somnolence")] : []),
      line("concentration", gettext("Mental effort"), "solid"),
      line("somnolence", gettext("Drowsiness"), "dot"),
    ],
    fontSize,
    layout: {
      showlegend: false,
      xaxis: {
        type: "date",
        range: [date(from), date(end)],
        tickformat: "%H:%M",
        hoverformat: "%H:%M:%S",
        ...(end - from < 480 ? { dtick: 60000 } : { nticks: 8 }),
      },
      yaxis: { range: [0, 102], tickvals: [0, 50, 100], ticktext: levelNames },
      shapes: markers
        .map(({ at }) => ({
          type: "line",
          x0: date(at),
          x1: date(at),
          yref: "paper",
          y0: 0,
          y1: 1,
          line: { color: colour("edge"), width: 1 },
        }))
        .concat(
          setUps.map((run) => ({
            type: "rect",
            x0: date(run[0].at - HALF_STEP_S),
            x1: date(run.at(-1).at + HALF_STEP_S),
            yref: "paper",
            y0: 0,
            y1: 1,
            fillcolor: colour("line"),
            opacity: 0.6,
            line: { width: 0 },
            layer: "below",
          })),
        ),
      annotations: markerLabels(markers, {
        from,
        to: end,
        width: plotArea(node, fontSize).width,
        lanes: node.clientHeight < 200 ? 2 : 3,
        fontSize,
      }),
    },
  }));
}

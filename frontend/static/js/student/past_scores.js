// Plots a student's scores over one lecture, only when asked: the plotting library is heavy for a phone.
import { drawTimeline } from "../charts/timeline.js";
import { api } from "../lib/api.js";
import { $, setText } from "../lib/dom.js";
import { gettext } from "../lib/language.js";
import { fillChooser } from "./lecture_chooser.js";

const chooser = $("#history");

async function showScores() {
  if (!$("#past-scores").open) return;
  const lectureId = chooser.value;
  try {
    const points = await api("GET", `/api/v1/student/sessions/${lectureId}`);
    if (lectureId !== chooser.value) return;
    $("#history-plot").hidden = !points.length;
    setText($("#history-problem"), points.length ? "" : gettext("There are no readings from that lecture."));
    if (points.length)
      await drawTimeline($("#history-plot"), points, { from: points[0].at - 5, to: points.at(-1).at + 5 });
  } catch (error) {
    setText($("#history-problem"), error.message);
  }
}

if (chooser) {
  const lectureOf = ({ value, text, dataset }) => ({
    id: value,
    title: text,
    started_at: dataset.at,
    simulated: "simulated" in dataset,
  });
  fillChooser(chooser, [...chooser.options].map(lectureOf));
  chooser.onchange = $("#past-scores").ontoggle = showScores;
}

// Plots a student's scores over one lecture, only when asked: the plotting library is heavy for a phone.
import { drawTimeline } from "../charts/timeline.js";
import { api } from "../lib/api.js";
import { $, $$, setText } from "../lib/dom.js";
import { gettext } from "../lib/language.js";
import { dateAndTime } from "../lib/words.js";

const chooser = $("#history");

async function showScores() {
  if (!$("#past-scores").open) return;
  const lectureId = chooser.value;
  try {
    const points = await api("GET", `/api/v1/student/sessions/${lectureId}`);
    if (lectureId !== chooser.value) return;
    $("#history-plot").hidden = !points.length;
    setText($("#history-problem"), points.length ? "" : gettext("There are no scores from that lecture."));
    if (points.length)
      await drawTimeline($("#history-plot"), points, { from: points[0].at - 5, to: points.at(-1).at + 5 });
  } catch (error) {
    setText($("#history-problem"), error.message);
  }
}

for (const option of $$("#history option")) option.prepend(`${dateAndTime(option.dataset.at)} · `);
if (chooser) chooser.onchange = $("#past-scores").ontoggle = showScores;

// Draws a question's choices, with a bar for each once its counts may be shown. It needs css/question_bars.css.
// The bars are as large as the text around them. A `question` is the one in a socket's `stage`.
import { element, rebuild } from "./dom.js";
import { percent } from "./words.js";
import { gettext, locale } from "./language.js";

const SCALE = [gettext("1 · not at all"), "2", "3", "4", "5", "6", gettext("7 · fully")];
const WITHHELD_WORDS = {
  too_few: gettext("Fewer than five answered, so the counts are not shown."),
  alike: gettext("The counts are not shown, because they would give away what each person answered."),
};

export const letterOf = (place) => String.fromCharCode("A".charCodeAt(0) + place);
const sum = (counts) => counts.reduce((total, each) => total + each, 0);

function bar({ label, letter, count, total, isRight }) {
  const row = element(
    "li",
    { class: isRight ? "bar-row right" : "bar-row" },
    letter ? element("b", { class: "letter" }, letter) : "",
    element("span", { class: "choice", dir: "auto" }, label === letter ? "" : label),
    isRight ? element("span", { class: "right-mark" }, gettext("✓ Right")) : "",
  );
  if (count === undefined) return row;
  const share = total ? count / total : 0;
  row.style.setProperty("--share", share);
  row.append(element("span", { class: "tally" }, element("b", {}, percent(share)), " ", element("small", {}, count)));
  return row;
}

function choiceBars({ choices, counts }, right) {
  const rows = (choices.length ? choices : SCALE).map((label, place) =>
    bar({
      label,
      letter: choices.length ? letterOf(place) : "",
      count: counts?.[place],
      total: counts && sum(counts),
      isRight: place === right,
    }),
  );
  return element("ol", { class: "question-bars" }, ...rows);
}

// Draws one bar for each scale, at its mean, since a bar for every level would be too many to read.
function meanBars(items) {
  const rows = items.map(({ text, counts }) => {
    const row = bar({ label: gettext(text) });
    if (!counts) return row;
    const mean = sum(counts.map((count, place) => count * (place + 1))) / sum(counts);
    const figure = [
      element("b", {}, mean.toLocaleString(locale ?? "en", { minimumFractionDigits: 1, maximumFractionDigits: 1 })),
      " ",
      element("small", {}, gettext("of {highest}", { highest: SCALE.length })),
    ];
    row.style.setProperty("--share", mean / SCALE.length);
    row.append(element("span", { class: "tally" }, ...figure));
    return row;
  });
  return element("ol", { class: "question-bars" }, ...rows);
}

export function questionBars({ items, right }) {
  const bars = items.length > 1 ? meanBars(items) : choiceBars(items[0], right);
  const why = items.map(({ withheld }) => WITHHELD_WORDS[withheld]).find(Boolean);
  return why ? [bars, element("p", { class: "bars-withheld" }, why)] : [bars];
}

// Fills `node` with the bars, and leaves it alone while they stay the same.
export function drawBars(node, question) {
  rebuild(node, [question.items, question.right], () => questionBars(question));
}

// Shows a class's figures with their intervals, for the review and the term's page.
import { badge, element } from "../lib/dom.js";
import { percent, range, sentence, signed, whole } from "../lib/words.js";

const VERDICTS = {
  more_effort: ["▲ more effort", "good"],
  less_effort: ["▼ less effort"],
  drowsier: ["● drowsier", "bad"],
  even: ["no clear difference"],
  break: ["break"],
  unknown: ["too little to say"],
};
export const WITHHELD_WORDS = {
  open: "still open",
  too_few: "too few to show",
  alike: "all alike, so showing them would give each away",
};
export const nameOf = (part) => part.label || sentence(part.kind);
export const verdict = (finding) => badge(...VERDICTS[finding.sensors]);
export const standsOut = ({ sensors }) => ["more_effort", "less_effort", "drowsier"].includes(sensors);

export const withInterval = (figure, interval) =>
  element("span", { class: "estimate" }, figure, " ", element("small", {}, interval));
export const drowsy = (means) => withInterval(percent(means.drowsy), range(means.drowsy_interval, percent));
export const change = (part) =>
  withInterval(part.change == null ? "–" : signed(part.change), range(part.change_interval, signed));

export function meter({ concentration, concentration_interval: interval }) {
  const bar = element(
    "span",
    { class: "meter" },
    element("i", { style: `--share: ${concentration ?? 0}%` }),
    whole(concentration),
  );
  return withInterval(bar, range(interval));
}

export const topicOf = ({ title, simulated }) =>
  element("span", {}, element("bdi", {}, title), " ", simulated ? badge("simulated", "simulated") : "");

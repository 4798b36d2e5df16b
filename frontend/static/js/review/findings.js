// Draws the findings with which a review and the term's page open.
import { element } from "../lib/dom.js";

const SOURCES = { students: "From your students", sensors: "From the sensors" };

// Returns a finding's card, with `picture` beside the words. With `open`, the sentence is a button that calls it.
export function findingCard({ source, sentence, evidence }, { picture = "", open } = {}) {
  const words = open ? Object.assign(element("button", {}, sentence), { onclick: open }) : sentence;
  return element(
    "li",
    { class: "card", "data-source": source },
    picture,
    element(
      "div",
      {},
      element("p", { class: "source" }, SOURCES[source]),
      element("h3", {}, words),
      element("p", {}, evidence),
    ),
  );
}

// Runs the dialog in which a lecturer picks a prepared question, or writes one.
import { api } from "../lib/api.js";
import { $, $$, element } from "../lib/dom.js";
import { showProblem } from "../lib/forms.js";

const MOST_OFFERED = 6;

// Returns the question in the form. Empty choices are left out, so the right one is counted among the filled ones.
function writtenQuestion(form) {
  const filled = $$(".choice-row", form).filter((row) => $('[name="choices"]', row).value.trim());
  const right = filled.findIndex((row) => $('[name="right"]', row).checked);
  if (filled.length < 2) throw new Error("Fill in at least two choices.");
  if (right < 0 && $('[name="right"]:checked', form)) throw new Error("The choice that you marked as right is empty.");
  const choices = filled.map((row) => $('[name="choices"]', row).value);
  return { text: form.elements.text.value, choices, right: right < 0 ? null : right };
}

// Returns a function that takes the slide on show, whose questions are offered first.
export function connectAsking(controls) {
  const dialog = $("#ask");
  let slide = null;

  function offer({ text, choices, right, deck_id: deckId, slide: number }) {
    const isHere = slide && deckId === slide.deck_id && number === slide.number;
    const call = { "data-api": `POST ${controls}/questions`, "data-body": JSON.stringify({ text, choices, right }) };
    const where = element("small", {}, isHere ? "Prepared for this slide" : number ? `Slide ${number}` : "Prepared");
    const attributes = { ...call, "data-then": "stay", "data-close": "", class: isHere ? "primary" : "" };
    return element("button", attributes, element("bdi", {}, text || choices.join(" / ")), where);
  }

  dialog.addEventListener("opening", async () => {
    const { items } = await api("GET", dialog.dataset.prepared).catch(() => ({ items: [] }));
    const fitting = items.filter((item) => !item.deck_id || !slide || item.deck_id === slide.deck_id);
    const distance = (item) => (item.slide && slide ? Math.abs(item.slide - slide.number) : 0.5);
    const offers = fitting.sort((a, b) => distance(a) - distance(b)).map(offer);
    const others = element("details", {}, element("summary", {}, "More prepared questions"));
    others.append(element("div", { class: "menu" }, ...offers.slice(MOST_OFFERED)));
    $("#prepared").replaceChildren(...offers.slice(0, MOST_OFFERED), ...(offers.length > MOST_OFFERED ? [others] : []));
  });

  $("#own-question").onsubmit = async (event) => {
    event.preventDefault();
    const form = event.target;
    showProblem(form, null);
    try {
      await api("POST", `${controls}/questions`, writtenQuestion(form));
      form.reset();
      dialog.close();
    } catch (error) {
      showProblem(form, error);
    }
  };

  return (shown) => (slide = shown);
}

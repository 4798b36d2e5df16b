// Shows the slide, the sentence with its action, the question and who is lost, on the dashboard and on the remote.
import { api } from "../lib/api.js";
import { $, announce, element, rebuild, setData, setText } from "../lib/dom.js";
import { site } from "../lib/site.js";
import { connectAsking } from "./asking.js";
import { Turner } from "./turner.js";

const { controls } = $("#current-slide").dataset;
const turner = new Turner(({ deck_id, number }) => api("PUT", `${controls}/slide`, { deck_id, number }), showSlide);
const turnBy = (steps) => turner.turnTo(turner.slide?.number + steps);
const offerPrepared = connectAsking(controls);

// Returns the button's words and its data- attributes, for each action that the server may suggest.
function actionsFor(question) {
  const post = (path, body) => ({ api: `POST ${controls}/${path}`, body: body && JSON.stringify(body) });
  return {
    ask: ["Ask a question", { open: "#ask" }],
    close: ["Close the question", post(`questions/${question?.id}/close`)],
    reveal: ["Show the answers", post(`questions/${question?.id}/reveal`)],
    put_away: ["Go on", post(`questions/${question?.id}/put-away`)],
    break: ["Take a break", post("markers", { kind: "break" })],
    end_break: ["End the break", post("markers", { kind: "topic" })],
    resume: ["Resume recording", post("resume")],
    quiet_minute: $("#check") && ["Take a quiet minute", { open: "#check" }],
  };
}

function showAdvice({ code, text, action }, question) {
  const [words, data] = actionsFor(question)[action] ?? [];
  const button = $("#suggested");
  // A screen reader hears each new sentence once, and not each change of the number in it.
  announce($("#sentence"), text, { isNews: $("#advice").dataset.code !== code });
  setData($("#advice"), "code", code);
  if (!words && document.activeElement === button) $("#sentence").focus({ preventScroll: true });
  button.hidden = !words;
  if (!words) return;
  setText(button, words);
  for (const name of ["api", "body", "open"]) setData(button, name, data[name] ?? "");
  if (!data.api) delete button.dataset.api;
}

function showSlide() {
  const { slide } = turner;
  $("#current-slide").hidden = !slide;
  if (!slide) return;
  const picture = $("#current-slide img");
  const address = site(`/api/v1/decks/${slide.deck_id}/slides/${slide.number}?size=phone`);
  if (picture.getAttribute("src") !== address) picture.src = address;
  picture.alt = slide.title ?? "";
  setText($("#slide-number"), `Slide ${slide.number} of ${slide.slide_count}`);
  $("#previous-slide").ariaDisabled = String(slide.number === 1);
  $("#next-slide").ariaDisabled = String(slide.number === slide.slide_count);
}

function bar(name, count, total, isRight) {
  const node = element("span", { class: "answer-bar" }, element("bdi", {}, `${isRight ? "✓ " : ""}${name}`));
  node.append(element("b", {}, count));
  node.toggleAttribute("data-right", isRight);
  node.style.setProperty("--share", `${(100 * count) / total}%`);
  return node;
}

function questionParts({ items: [item], right }) {
  const title = element("p", { dir: "auto" }, item.text || "Your question, A to D");
  if (!item.counts) return [title];
  const nameOf = (index) => {
    const letter = "ABCDEF"[index];
    if (!item.choices.length) return ["Not at all", "", "", "Half", "", "", "Fully"][index];
    return item.choices[index] === letter ? letter : `${letter}: ${item.choices[index]}`;
  };
  const total = item.counts.reduce((sum, count) => sum + count, 0);
  const bars = item.counts.map((count, index) => bar(nameOf(index), count, total, index === right));
  return [title, element("div", { class: "answer-bars" }, ...bars)];
}

// A hidden line has no text. It keeps its place in the list, so that it can be shown again.
function lineItem({ id, text }) {
  const body = JSON.stringify({ hidden: Boolean(text) });
  const call = { class: "small", "data-api": `PATCH ${controls}/lines/${id}`, "data-body": body, "data-then": "stay" };
  if (!text)
    return element("li", {}, element("span", { class: "hint" }, "Hidden words"), element("button", call, "Show again"));
  const hide = element("button", { ...call, "aria-label": `Hide: ${text}` }, "Hide");
  return element("li", {}, element("q", { dir: "auto" }, text), hide);
}

function showLost({ lost, question }, advice) {
  $("#lost-now").hidden = Boolean(question) || !lost.count;
  setText(
    $("#lost-count"),
    advice.code === "lost" ? "" : `${lost.count} ${lost.count === 1 ? "is" : "are"} lost here.`,
  );
  const lines = [...lost.lines, ...lost.hidden_line_ids.map((id) => ({ id }))].sort((a, b) => a.id - b.id);
  $("#latest-line").hidden = !lost.lines.length;
  $("#open-lines").hidden = !lines.length;
  setText($("#latest-line"), lost.lines.at(-1)?.text ?? "");
  rebuild($("#line-list"), lines, () => lines.map(lineItem));
}

// Updates all parts. `known` has the latest of all that the socket has sent, and `message` what it sent just now.
export function showLectern({ stage, advice }, message) {
  showAdvice(advice, stage.question);
  showLost(stage, advice);
  if (!message.stage) return;
  turner.hear(stage.slide);
  showSlide();
  offerPrepared(stage.slide);
  const { question } = stage;
  $("#question-now").hidden = !question;
  if (question) rebuild($("#question-now"), [question.id, question.items], () => questionParts(question));
}

$("#previous-slide").onclick = () => turnBy(-1);
$("#next-slide").onclick = () => turnBy(1);

const STEPS = { PageUp: -1, ArrowLeft: -1, PageDown: 1, ArrowRight: 1 };
document.addEventListener("keydown", (event) => {
  const movesAmongTiles = event.key.startsWith("Arrow") && event.target.matches(".tile");
  if (!STEPS[event.key] || event.altKey || event.metaKey || movesAmongTiles) return;
  if ($("dialog[open]") || $("#current-slide").hidden) return;
  event.preventDefault();
  turnBy(STEPS[event.key]);
});

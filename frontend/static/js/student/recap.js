// Shows a student's recap of their newest ended lecture, or of one that they choose.
import { api } from "../lib/api.js";
import { $, $$, element, setText } from "../lib/dom.js";
import { slidePicture } from "../lib/slide_pictures.js";
import { gettext } from "../lib/language.js";
import { fillChooser } from "./lecture_chooser.js";

const LECTURES_AT_ONCE = 50;
const chooser = $("#recap-chooser select");
let lectureCount = LECTURES_AT_ONCE,
  latestRequest = 0;

const copyOf = (selector) => $(selector).content.firstElementChild.cloneNode(true);

function headingOf({ slide, title, section, minute }) {
  if (slide)
    return title
      ? gettext("Slide {number}: {title}", { number: slide, title })
      : gettext("Slide {number}", { number: slide, title });
  return section
    ? gettext("{section}, from minute {minute}", { section, minute })
    : gettext("From minute {minute}", { section, minute });
}

function openSlide(item) {
  setText($("#recap-slide-title"), headingOf(item));
  const src = slidePicture(item.deck_id, item.slide, "phone");
  $("#recap-picture").replaceChildren(element("img", { src, alt: item.text || headingOf(item) }));
  $("#recap-slide").showModal();
}

function questionOf({ text, choices, chosen, right }) {
  const node = copyOf("#recap-question");
  setText($("[data-text]", node), text);
  setText($("[data-chosen]", node), choices[chosen]);
  setText($("[data-right]", node), choices[right]);
  for (const part of $$("[data-if-text]", node)) part.hidden = !text;
  return node;
}

function itemOf(item) {
  const node = copyOf("#recap-item"),
    opener = $(".recap-picture", node);
  setText($("h3", node), headingOf(item));
  for (const part of $$("[data-reason]", node)) part.hidden = !item.reasons.includes(part.dataset.reason);
  $("[data-no-picture]", node).hidden = item.has_picture || !item.slide;
  opener.hidden = !item.has_picture;
  if (item.has_picture) {
    const src = slidePicture(item.deck_id, item.slide, "thumbnail");
    opener.append(
      element("img", { src, alt: gettext("Open slide {number}", { number: item.slide }), loading: "lazy" }),
    );
    opener.onclick = () => openSlide(item);
  }
  $("[data-said]", node).hidden = !item.line;
  setText($("[data-line]", node), item.line);
  setText($("[data-reply]", node), item.reply);
  for (const part of $$("[data-if-reply]", node)) part.hidden = !item.reply;
  node.append(...item.questions.map(questionOf));
  return node;
}

async function listLectures(keptId) {
  const lectures = [];
  let total = 1;
  while (lectures.length < Math.min(total, lectureCount)) {
    const page = await api("GET", `/api/v1/student/sessions?limit=${LECTURES_AT_ONCE}&offset=${lectures.length}`);
    lectures.push(...page.items);
    total = page.total;
  }
  fillChooser(
    chooser,
    lectures.filter((lecture) => lecture.ended_at),
    keptId,
  );
  $("#recap-chooser").hidden = !chooser.length;
  $("#recap-no-lecture").hidden = chooser.length > 0;
  $("#recap-earlier").hidden = lectures.length >= total;
}

// Runs `prepare`, and shows the chosen lecture's recap. Only the latest request is shown, however the answers arrive.
async function show(prepare = () => {}) {
  const request = ++latestRequest;
  let items = null;
  try {
    await prepare();
    items = chooser.value ? (await api("GET", `/api/v1/student/sessions/${chooser.value}/recap`)).items : [];
  } catch {
    // The page says so below, and offers another try.
  }
  if (request !== latestRequest) return;
  $("#recap-items").replaceChildren(...(items ?? []).map(itemOf));
  $("#recap-failed").hidden = items !== null;
  $("#recap-nothing").hidden = !chooser.value || items?.length !== 0;
  $("#recap").ariaBusy = null;
}

// Shows the newest ended lecture. The page calls this when a lecture ends.
export const showNewestRecap = () => show(listLectures);

const relist = () => show(() => listLectures(chooser.value));
chooser.onchange = () => show();
$("#recap-failed button").onclick = relist;
$("#recap-earlier").onclick = () => {
  lectureCount += LECTURES_AT_ONCE;
  relist();
};
showNewestRecap();

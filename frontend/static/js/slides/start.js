// Lets the lecturer choose or drop the deck with which a lecture starts, on a course's card or in the dialog.
import { $, $$, element } from "../lib/dom.js";
import { slidePicture } from "../lib/slide_pictures.js";
import { connectUpload } from "./upload.js";

const dialog = $("#start");
const dialogButton = $("button.primary", dialog);

function connect(box) {
  const card = box.closest(".card"),
    place = box.parentNode,
    select = $("select", box),
    startHere = $('[data-api="POST /api/v1/sessions"]', card);
  const isInDialog = () => dialog.contains(box);

  function showChoice() {
    const deckId = Number(select.value) || null;
    // The choice is the card's too, so it outlasts the dialog's Cancel.
    for (const option of select.options) option.defaultSelected = option.value === String(deckId ?? "");
    $("img", box).hidden = !deckId;
    if (deckId) $("img", box).src = slidePicture(deckId, 1, "thumbnail");
    if (startHere) startHere.dataset.body = JSON.stringify({ ...JSON.parse(startHere.dataset.body), deck_id: deckId });
  }

  function holdStart() {
    const isBusy = box.ariaBusy === "true";
    if (startHere) startHere.disabled = isBusy;
    if (isInDialog()) dialogButton.disabled = isBusy;
  }

  function choose({ id, title }) {
    if (!$(`[value="${id}"]`, select)) select.options[0].after(element("option", { value: id }, title));
    select.value = id;
    showChoice();
  }

  select.addEventListener("change", showChoice);
  const takesDropsOn = (target) => Boolean(target.closest(".card, dialog")?.contains(box));
  connectUpload(box, { onDeck: choose, onBusy: holdStart, takesDropsOn });
  dialog.addEventListener("opening", () => {
    const isOwn = $('[name="course_id"]', dialog).value === box.dataset.course;
    (isOwn ? $(".next-lecture-place", dialog) : place).append(box);
    holdStart();
  });
  dialog.addEventListener("close", () => dialog.open || place.append(box));
  showChoice();
}

$$(".next-lecture").forEach(connect);

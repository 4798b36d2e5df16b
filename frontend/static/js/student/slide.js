// Shows the slide that is on the projector, unless its deck is kept off the phones.
import { $, element, rebuild, setText } from "../lib/dom.js";
import { gettext } from "../lib/language.js";
import { slidePicture } from "../lib/slide_pictures.js";

function pictureOf({ deck_id: deckId, number, width, height, text }, caption) {
  const src = slidePicture(deckId, number, "phone");
  return element("img", { src, width, height, alt: text || caption });
}

export function showSlide(slide) {
  $("#slide").hidden = !slide?.on_phones;
  if ($("#slide").hidden) return rebuild($("#slide-picture"), null, () => []);
  const caption = gettext("Slide {number} of {total}", { number: slide.number, total: slide.slide_count });
  setText($("#slide figcaption"), caption);
  rebuild($("#slide-picture"), slide, () => [pictureOf(slide, caption)]);
}

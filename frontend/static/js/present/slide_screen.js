// Shows a slide's picture. Its neighbours are decoded ahead of time, so that a turn waits for nothing.
import { api } from "../lib/api.js";
import { slidePicture } from "../lib/slide_pictures.js";
import { gettext } from "../lib/language.js";

const NEIGHBOURS = [1, -1, 2, 3];

const urlOf = (deckId, number) => slidePicture(deckId, number, "projector");

export class SlideScreen {
  #node;
  #slide = null;
  #deck = null;
  #pictures = new Map(); // Maps an address to a promise of the decoded picture, or of null.

  constructor(node) {
    this.#node = node;
  }

  // Shows a slide. It is safe to call again, and a picture that failed to load is then tried again.
  async show(slide) {
    this.#slide = slide;
    if (!slide) return this.#node.replaceChildren();
    if (this.#deck?.id !== slide.deck_id) this.#loadDeck(slide);
    const loading = this.#picture(urlOf(slide.deck_id, slide.number));
    this.#keepNeighbours(slide);
    const picture = await loading;
    if (!picture || this.#slide !== slide) return;
    const alternative = (slide.text ?? this.#deck?.slides[slide.number - 1]?.text) || gettext("Slide {number}", slide);
    if (picture.alt !== alternative) picture.alt = alternative;
    if (picture.parentNode !== this.#node) this.#node.replaceChildren(picture);
  }

  #picture(url) {
    if (!this.#pictures.has(url)) {
      const picture = Object.assign(new Image(), { src: url, draggable: false });
      const forget = () => {
        this.#pictures.delete(url);
        return null;
      };
      this.#pictures.set(
        url,
        picture.decode().then(() => picture, forget),
      );
    }
    return this.#pictures.get(url);
  }

  #keepNeighbours({ deck_id, number, slide_count }) {
    const numbers = [0, ...NEIGHBOURS].map((step) => number + step);
    const urls = numbers.filter((near) => near >= 1 && near <= slide_count).map((near) => urlOf(deck_id, near));
    for (const url of this.#pictures.keys()) if (!urls.includes(url)) this.#pictures.delete(url);
    for (const url of urls) this.#picture(url);
  }

  // Gets the slides' text, and all pictures into the browser's cache, for jumps and for when the network fails.
  async #loadDeck({ deck_id, number }) {
    const deck = (this.#deck = { id: deck_id, slides: [] });
    try {
      deck.slides = (await api("GET", `/api/v1/decks/${deck_id}`)).slides;
      for (const slide of [...deck.slides.slice(number), ...deck.slides.slice(0, number)]) {
        if (this.#deck !== deck) return;
        await (await fetch(urlOf(deck_id, slide.number), { priority: "low" })).blob();
      }
    } catch {
      if (this.#deck === deck) this.#deck = null;
    }
  }
}

// Keeps track of the slide to show. A turn shows at once, and is stored on the server afterwards.
//
// Turns are stored one at a time, so that they can't overtake each other, and only the newest waits its turn.
// Until the socket has caught up with the newest, what it says is older than the screen, and is not shown.
import { toast } from "../lib/dom.js";

const RETRY_MS = 1000;
const CATCH_UP_MS = 1500;

const isSameSlide = (a, b) => a?.deck_id === b?.deck_id && a?.number === b?.number;
const isPassing = (error) => !error.status || error.status >= 500;

export class Turner {
  #store;
  #onChange;
  #heard = null;
  #wanted = null;
  #isStoring = false;
  #hasHeardSinceStoring = false;
  #catchUp;

  constructor(store, onChange) {
    this.#store = store;
    this.#onChange = onChange;
  }

  get slide() {
    return this.#wanted ?? this.#heard;
  }

  hear(slide) {
    this.#heard = slide;
    this.#hasHeardSinceStoring = true;
    if (!this.#isStoring && isSameSlide(slide, this.#wanted)) this.#wanted = null;
  }

  turnTo(number) {
    const slide = this.slide;
    if (!slide || number < 1 || number > slide.slide_count || number === slide.number) return;
    this.#wanted = { deck_id: slide.deck_id, slide_count: slide.slide_count, number };
    clearTimeout(this.#catchUp);
    this.#onChange();
    if (!this.#isStoring) this.#storeNewest();
  }

  async #storeNewest() {
    this.#isStoring = true;
    let stored;
    while (stored !== this.#wanted) {
      const slide = this.#wanted;
      this.#hasHeardSinceStoring = false;
      try {
        await this.#store(slide);
        stored = slide;
      } catch (error) {
        if (!isPassing(error)) return this.#giveUp(error);
        await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
      }
    }
    this.#isStoring = false;
    if (!this.#hasHeardSinceStoring) this.#heard = stored;
    else if (isSameSlide(this.#heard, stored)) return this.#followSocket();
    this.#catchUp = setTimeout(() => this.#followSocket(), CATCH_UP_MS);
  }

  #giveUp(error) {
    toast(error.message);
    this.#isStoring = false;
    this.#followSocket();
  }

  #followSocket() {
    this.#wanted = null;
    this.#onChange();
  }
}

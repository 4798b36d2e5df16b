// Turns slides at once on this screen, and tells the server. Quick presses add up, and are sent in order.
import { api } from "../lib/api.js";
import { toast } from "../lib/dom.js";

export class SlideTurner {
  #stored = null;
  #wanted = null;
  #isSending = false;

  // `show` is called with each slide to show. A slide that the server has yet to confirm has only its number.
  constructor(controls, show) {
    [this.controls, this.show] = [controls, show];
  }

  // Takes the slide that the server says is on. While a turn is being sent, that is old news.
  follow(slide) {
    this.#stored = slide;
    if (!this.#isSending) this.show((this.#wanted = slide));
  }

  turnBy(steps) {
    const { deck_id, number, slide_count } = this.#wanted;
    if (number + steps < 1 || number + steps > slide_count) return;
    this.show((this.#wanted = { deck_id, number: number + steps, slide_count }));
    if (!this.#isSending) this.#send();
  }

  async #send() {
    this.#isSending = true;
    try {
      do {
        const { deck_id, number } = this.#wanted;
        this.#stored = await api("PUT", `${this.controls}/slide`, { deck_id, number });
      } while (this.#stored.number !== this.#wanted.number);
    } catch (error) {
      toast(error.message);
    }
    this.#isSending = false;
    this.follow(this.#stored);
  }
}

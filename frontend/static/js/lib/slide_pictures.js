// Gives the address of a slide's picture.
import { site } from "./site.js";

// `size` is "thumbnail", "phone" or "projector".
export const slidePicture = (deckId, number, size) => site(`/api/v1/decks/${deckId}/slides/${number}?size=${size}`);

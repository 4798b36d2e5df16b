// Where a slide's picture is. `size` is "phone" or "thumbnail"; without it, the picture is for a projector.
export const pictureUrl = (deckId, number, size = "") =>
  `/api/v1/decks/${deckId}/slides/${number}${size && `?size=${size}`}`;

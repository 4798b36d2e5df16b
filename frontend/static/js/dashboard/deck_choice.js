// Lets the lecturer switch to another of the course's decks during the lecture, or put the slides away.
import { api } from "../lib/api.js";
import { $, toast } from "../lib/dom.js";

export function connectDeckChoice(address, known) {
  const choice = $("#deck");
  $("#more").addEventListener("opening", async () => {
    const { items } = await api("GET", choice.dataset.decks).catch(() => ({ items: [] }));
    choice.replaceChildren(choice.options[0], ...items.map(({ id, title }) => new Option(title, id)));
    choice.value = known.stage?.slide?.deck_id ?? "";
    $("#shows-figures").checked = known.stage?.shows_figures;
  });
  choice.onchange = () => {
    const first = choice.value ? { deck_id: Number(choice.value), number: 1 } : undefined;
    api(first ? "PUT" : "DELETE", `${address}/slide`, first).catch((error) => toast(error.message));
  };
}

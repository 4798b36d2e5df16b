// Handles the dashboard's keys: arrows among the tiles, and single letters that press a button.
import { api } from "../lib/api.js";
import { $, $$, toast } from "../lib/dom.js";
import { remember, remembered } from "./remembered.js";

const TAKE_BACK_MS = 10_000;
const BREAK_KEY = "b";

function moveFocus(from, key) {
  const tiles = $$(".tile"),
    here = from.getBoundingClientRect();
  if (key === "ArrowLeft" || key === "ArrowRight")
    return tiles[tiles.indexOf(from) + (key === "ArrowLeft" ? -1 : 1)]?.focus();
  const away = ({ box }) => Math.abs(box.top - here.top) * 100 + Math.abs(box.left - here.left);
  const others = tiles.map((tile) => ({ tile, box: tile.getBoundingClientRect() }));
  others
    .filter(({ box }) => (key === "ArrowUp" ? box.bottom <= here.top : box.top >= here.bottom))
    .sort((a, b) => away(a) - away(b))[0]
    ?.tile.focus();
}

// Returns a function that begins a break or, if it has just done so, takes that break back.
// A clicker sends B to blank the screen, so the lecturer may never have meant one.
function breakKey(address) {
  let recent = null;
  async function begin() {
    const marker = await api("POST", `${address}/markers`, { kind: "break" });
    recent = { id: marker.id, until: Date.now() + TAKE_BACK_MS };
    toast("A break has begun. Press B again to take it back. B blanks the slides only in the projector's window.");
  }
  async function takeBack() {
    const { id } = recent;
    recent = null;
    await api("DELETE", `${address}/markers/${id}`);
    toast("The break was taken back.");
  }
  // Presses take turns, since a quick second one needs the first one's marker.
  let presses = Promise.resolve();
  const press = () => (recent && Date.now() < recent.until ? takeBack() : begin());
  return () => (presses = presses.then(press).catch((error) => toast(error.message)));
}

export function connectKeys(address) {
  const pressBreak = breakKey(address);
  const usesLetters = $("#uses-letters");
  usesLetters.checked = remembered("usesLetters", true);
  usesLetters.onchange = () => remember("usesLetters", usesLetters.checked);

  document.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || $("dialog[open]")) return;
    if (event.key.startsWith("Arrow") && event.target.matches(".tile")) {
      event.preventDefault();
      return moveFocus(event.target, event.key);
    }
    if (event.repeat || !usesLetters.checked || !/^[a-z]$/i.test(event.key)) return;
    const letter = event.key.toLowerCase();
    if (letter === BREAK_KEY) pressBreak();
    else $(`[data-key="${letter}"]`)?.click();
  });
}

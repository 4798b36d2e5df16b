// The tiles, in the room's seating plan. A tile is made once and changed in place.
import { $, setData, setText } from "./dom.js";
import { duration, isScored, sentence, stateWords, whole } from "./words.js";

const HISTORY_S = 120;
const SHORTEST_HISTORY_S = 30;
const NARROWEST_PX = 48;

function sparkPath(history, index, now) {
  const span = Math.min(HISTORY_S, Math.max(SHORTEST_HISTORY_S, now - (history[0]?.[0] ?? now)));
  let path = "", previousAt = -Infinity;
  for (const point of history) {
    if (point[index] == null) continue;
    const x = 120 * (1 - (now - point[0]) / span);
    path += `${point[0] - previousAt > 3 ? "M" : "L"}${x.toFixed(1)} ${100 - Math.round(point[index])}`;
    previousAt = point[0];
  }
  return path;
}

class Tile {
  constructor(id) {
    this.node = $("#tile").content.firstElementChild.cloneNode(true);
    this.node.dataset.student = id;
    this.history = [];
    const part = (selector) => $(selector, this.node);
    this.parts = {
      name: part(".name"), seat: part(".seat"), tag: part(".tag"), word: part(".word"), reason: part(".reason"),
      scores: [part(".score.concentration b"), part(".score.somnolence b")],
      lines: [part("path.concentration"), part("path.somnolence")],
    };
  }

  take(reading) {
    this.reading = reading;
    if (reading.state === "offline" || Math.floor(reading.at) <= (this.history.at(-1)?.[0] ?? 0)) return;
    this.history.push([Math.floor(reading.at), reading.concentration, reading.somnolence]);
    while (this.history[0][0] < reading.at - HISTORY_S) this.history.shift();
  }

  show(now, density) {
    const { node, parts, reading, seat } = this;
    const scores = [reading.concentration, reading.somnolence];
    const isSmall = density === "dense" || density === "compact";
    setData(node, "state", reading.state);
    setData(node, "concentration", scores[0] ?? "");
    setData(node, "somnolence", scores[1] ?? "");
    node.toggleAttribute("data-scored", isScored(reading.state) && !reading.undecided);
    node.toggleAttribute("data-weak", reading.heart_only || reading.undecided);
    node.toggleAttribute("data-explained", reading.reason !== "");
    const title = [seat.name, seat.seat, reading.reason].filter(Boolean).join(", ");
    if (node.title !== title) node.title = title;
    setText(parts.name, seat.name);
    const age = reading.state === "offline" && reading.at ? duration(now - reading.at) : "";
    // A small tile has no room for the reason, so there the age of its last reading stands for the word.
    setText(parts.word, isSmall ? age || stateWords(reading, { short: true }) : stateWords(reading));
    if (density === "dense") return;
    const isUnsure = isScored(reading.state) && !reading.undecided && !reading.calibrated;
    const tag = seat.source === "replay" ? "replay" : isUnsure ? "uncalibrated" : "";
    setText(parts.seat, seat.seat);
    setText(parts.tag, tag);
    scores.forEach((score, index) => setText(parts.scores[index], whole(score)));
    setText(parts.reason, sentence(reading.reason) + (age && `; last reading ${age} ago`));
    if (!isSmall) parts.lines.forEach((line, index) => line.setAttribute("d", sparkPath(this.history, index + 1, now)));
  }
}

export class SeatingPlan {
  tiles = new Map();
  #columns = 1;
  #rows = 1;

  constructor(seated, unseated) {
    [this.seated, this.unseated] = [seated, unseated];
    // In the next frame, because fitting changes the size that is being observed.
    new ResizeObserver(() => requestAnimationFrame(() => this.#fit())).observe(seated);
  }

  arrange(seats, history) {
    const present = new Set(seats.map((seat) => seat.id));
    for (const [id, tile] of this.tiles) if (!present.has(id)) tile.node.remove(), this.tiles.delete(id);
    const placed = seats.filter((seat) => seat.row != null);
    const range = (key) => [Math.min(...placed.map((s) => s[key])), Math.max(...placed.map((s) => s[key]))];
    const [[top, bottom], [left, right]] = placed.length ? [range("row"), range("column")] : [[0, 0], [0, 0]];
    [this.#rows, this.#columns] = [bottom - top + 1, right - left + 1];
    this.seated.style.setProperty("--columns", this.#columns);
    const next = new Map([[this.seated, 0], [this.unseated, 0]]);
    for (const seat of seats) {
      if (!this.tiles.has(seat.id)) this.tiles.set(seat.id, new Tile(seat.id));
      const tile = Object.assign(this.tiles.get(seat.id), { seat, history: history[seat.id] ?? [] });
      const home = seat.row == null ? this.unseated : this.seated;
      tile.node.style.gridArea = seat.row == null ? "" : `${seat.row - top + 1} / ${seat.column - left + 1}`;
      const occupant = home.children[next.get(home)];
      if (occupant !== tile.node) home.insertBefore(tile.node, occupant ?? null); // Moving a tile drops its focus.
      next.set(home, next.get(home) + 1);
    }
    this.#fit();
  }

  update(readings, now) {
    this.now = now;
    for (const reading of readings) this.tiles.get(reading.id).take(reading);
    for (const reading of readings) this.#show(this.tiles.get(reading.id));
    if (Math.floor(now) === this.agedAt) return;
    this.agedAt = Math.floor(now);
    for (const tile of this.tiles.values()) if (tile.reading?.state === "offline") this.#show(tile);
  }

  #show(tile) {
    if (tile.reading) tile.show(this.now, tile.node.parentNode.dataset.density);
  }

  // On a narrow screen a seating plan would be unreadable, so the tiles flow in seat order.
  #fit() {
    const total = this.seated.clientWidth, width = total / this.#columns;
    const flows = width < NARROWEST_PX || (total < 700 && width < 150);
    const density = flows ? "normal"
      : width < 92 ? "dense" : width < 150 || this.#rows > 7 ? "compact"
      : width > 240 && this.#rows < 3 ? "roomy" : "normal";
    this.seated.classList.toggle("flowing", flows);
    if (this.seated.dataset.density === density) return;
    this.seated.dataset.density = density;
    for (const tile of this.tiles.values()) this.#show(tile);
  }
}

// Shows the tiles in the room's seating plan. A tile is made once and changed in place.
import { $, setData, setText } from "../lib/dom.js";
import { showsDetails } from "./details_switch.js";
import { fitTiles } from "./tile_size.js";
import {
  duration,
  fullReasonWords,
  isPaused,
  isScored,
  lacksSomnolence,
  reasonWords,
  stateWords,
  toneOf,
  whole,
} from "../lib/words.js";

const HISTORY_S = 120;
const SHORTEST_HISTORY_S = 30;
const FOOT_PX = 10;
const FULL_WORDS_PX = 155;

function sparkPath(history, index, now) {
  const span = Math.min(HISTORY_S, Math.max(SHORTEST_HISTORY_S, now - (history[0]?.[0] ?? now)));
  let path = "",
    previousAt = -Infinity;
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
      name: part(".name"),
      seat: part(".seat"),
      tag: part(".tag"),
      word: part(".word"),
      reason: part(".reason"),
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

  show(now, { density, width, hasDetails }) {
    const { node, parts, reading, seat } = this;
    const scores = [reading.concentration, reading.somnolence];
    const isSmall = density !== "normal" && density !== "roomy";
    const hasNoReason = density === "dense" || density === "brief";
    setData(node, "state", reading.state);
    setData(node, "tone", toneOf(reading));
    setData(node, "concentration", scores[0] ?? "");
    setData(node, "somnolence", scores[1] ?? "");
    node.toggleAttribute("data-scored", isScored(reading.state) && !reading.undecided);
    node.toggleAttribute("data-weak", reading.less_sure || reading.undecided || reading.nearly_drowsy);
    node.toggleAttribute("data-explained", reasonWords(reading) !== "");
    const title = [seat.name, seat.seat, fullReasonWords(reading)].filter(Boolean).join(", ");
    if (node.title !== title) node.title = title;
    setText(parts.name, seat.name);
    const hasAge = hasDetails && reading.state === "offline" && reading.at && !isPaused(reading);
    const age = hasAge ? duration(now - reading.at) : "";
    // A small tile has no room for the reason, so there the age of its last reading stands for the word.
    setText(parts.word, (hasNoReason && age) || stateWords(reading, { short: isSmall && width < FULL_WORDS_PX }));
    if (density === "dense") return;
    const isUnsure = isScored(reading.state) && !reading.undecided && !reading.calibrated;
    const tag = seat.source === "replay" ? "replay" : isUnsure ? "rough" : "";
    setText(parts.seat, seat.seat);
    setText(parts.tag, tag);
    const notMeasured = isSmall ? "n/a" : "not measured";
    node.toggleAttribute("data-no-somnolence", lacksSomnolence(reading));
    setText(parts.scores[0], whole(scores[0]));
    setText(parts.scores[1], lacksSomnolence(reading) ? notMeasured : whole(scores[1]));
    setText(parts.reason, reasonWords(reading) + (age && `; last reading ${age} ago`));
    if (!isSmall && hasDetails)
      parts.lines.forEach((line, index) => line.setAttribute("d", sparkPath(this.history, index + 1, now)));
  }
}

// Returns the grid line of each row or column that is in use. Empty ones are left out, but for one as an aisle if asked.
function gridLines(used, { aisles = false } = {}) {
  const lines = new Map();
  let line = 0;
  for (const place of [...new Set(used)].sort((a, b) => a - b)) {
    line += aisles && line && !lines.has(place - 1) ? 2 : 1;
    lines.set(place, line);
  }
  return lines;
}

export class SeatingPlan {
  tiles = new Map();
  #plan = { rows: 0, columns: 0, students: 0, unseated: 0 };
  #fitted;

  constructor(seated, unseated) {
    [this.seated, this.unseated] = [seated, unseated];
    // The tiles are fitted in the next frame, because fitting changes the size that is being observed.
    const refit = () => requestAnimationFrame(() => this.#fit());
    new ResizeObserver(refit).observe(document.body);
    addEventListener("resize", refit);
  }

  arrange(seats, history) {
    const present = new Set(seats.map((seat) => seat.id));
    for (const [id, tile] of this.tiles) if (!present.has(id)) (tile.node.remove(), this.tiles.delete(id));
    const placed = seats.filter((seat) => seat.row != null);
    const rows = gridLines(placed.map((seat) => seat.row));
    const columns = gridLines(
      placed.map((seat) => seat.column),
      { aisles: true },
    );
    this.#plan = {
      rows: rows.size,
      columns: Math.max(0, ...columns.values()),
      students: seats.length,
      unseated: seats.length - placed.length,
    };
    const next = new Map([
      [this.seated, 0],
      [this.unseated, 0],
    ]);
    for (const seat of seats) {
      if (!this.tiles.has(seat.id)) this.tiles.set(seat.id, new Tile(seat.id));
      const tile = Object.assign(this.tiles.get(seat.id), { seat, history: history[seat.id] ?? [] });
      const home = seat.row == null ? this.unseated : this.seated;
      tile.node.style.gridArea = seat.row == null ? "" : `${rows.get(seat.row)} / ${columns.get(seat.column)}`;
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
    if (tile.reading) tile.show(this.now, this.#fitted);
  }

  #fit() {
    const room = this.seated.parentNode;
    const space = {
      width: room.clientWidth,
      height: innerHeight - (room.getBoundingClientRect().top + scrollY) - FOOT_PX,
    };
    const view = { hasDetails: showsDetails() };
    const fitted = { ...fitTiles(space, this.#plan, view), ...view };
    if (JSON.stringify(fitted) === JSON.stringify(this.#fitted)) return;
    this.#fitted = fitted;
    room.dataset.density = fitted.density;
    room.classList.toggle("flowing", !fitted.keepsPlan);
    room.style.cssText = `--columns: ${fitted.columns}; --loose-columns: ${fitted.looseColumns}; --tile-height: ${fitted.height}px; --gap: ${fitted.gap}px`;
    for (const tile of this.tiles.values()) this.#show(tile);
  }
}

// Draws raw traces that scroll smoothly. They run a little behind the present, so that frames have time to arrive.
import { badge, element, rebuild } from "../lib/dom.js";
import { colour } from "./plots.js";
import { gettext } from "../lib/language.js";

const SPAN_S = 8;
const BEHIND_S = 1.4;
const FAULT_WORDS = {
  good: gettext("good"),
  "no signal": gettext("no signal"),
  missing: gettext("missing"),
  flat: gettext("flat"),
  clipped: gettext("clipped"),
  mains: gettext("mains"),
  muscle: gettext("muscle"),
  movement: gettext("movement"),
  noise: gettext("noise"),
};

export class Traces {
  #rows = new Map();
  #clockOffset = 0;

  // `labels` are words to show in place of channels' names.
  constructor(root, labels = new Map()) {
    this.root = root;
    this.labels = labels;
  }

  start() {
    this.#rows.clear();
    this.root.replaceChildren();
    const draw = () => {
      const now = performance.now() / 1000 + this.#clockOffset - BEHIND_S;
      for (const row of this.#rows.values()) drawRow(row, now);
      this.frame = setTimeout(() => requestAnimationFrame(() => this.frame && draw()), 40);
    };
    draw();
  }

  stop() {
    clearTimeout(this.frame);
    this.frame = undefined;
  }

  add(traces, now) {
    const offset = now - performance.now() / 1000;
    if (Math.abs(offset - this.#clockOffset) > 0.3) this.#clockOffset = offset;
    for (const piece of traces) {
      if (!this.#rows.has(piece.name)) this.#addRow(piece.name);
      const row = this.#rows.get(piece.name);
      if (piece.kind === "rr") piece.values = heldBetweenBeats(piece.values, row.pieces.at(-1)?.values.at(-1));
      row.pieces = [
        ...row.pieces.filter((old) => old.at + old.values.length * old.step_s > now - SPAN_S - BEHIND_S),
        piece,
      ];
    }
  }

  showFaults(faults) {
    for (const [name, row] of this.#rows) {
      const fault = faults ? (faults[name] ?? "good") : "no signal";
      rebuild(row.status, fault, () => [badge(FAULT_WORDS[fault] ?? fault, fault === "good" ? "good" : "warn")]);
    }
  }

  #addRow(name) {
    const row = {
      pieces: [],
      status: element("span"),
      canvas: element("canvas", { role: "img", "aria-label": gettext("Raw signal of {name}", { name }) }),
    };
    this.root.append(
      element(
        "div",
        { class: "trace" },
        element("div", {}, element("bdi", {}, this.labels.get(name) ?? name), row.status),
        row.canvas,
      ),
    );
    this.#rows.set(name, row);
  }
}

// Beat intervals are drawn as steps: the samples between two beats are 0.
function heldBetweenBeats(values, held) {
  return values.map((value) => (held = value || held));
}

function drawRow(row, now) {
  const { canvas, pieces } = row;
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) => Math.round(size * devicePixelRatio));
  [canvas.width, canvas.height] = [width, height];
  const values = pieces.flatMap((piece) => piece.values).filter((value) => value != null);
  if (!values.length) return;
  // The scale eases towards the range, so that one blink doesn't make the trace jump.
  const ease = (old, wanted) => (old === undefined ? wanted : old + 0.1 * (wanted - old));
  [row.low, row.high] = [ease(row.low, Math.min(...values)), ease(row.high, Math.max(...values))];
  const pen = canvas.getContext("2d");
  Object.assign(pen, { strokeStyle: colour("text"), lineWidth: devicePixelRatio });
  let lastAt = -Infinity;
  for (const { at, step_s: step, values: own } of pieces) {
    own.forEach((value, index) => {
      const time = at + index * step;
      if (value == null || time > now) return;
      const y = height * (0.92 - (0.84 * (value - row.low)) / (row.high - row.low || 1));
      pen[time - lastAt > 3 * step + 0.03 ? "moveTo" : "lineTo"](width * (1 - (now - time) / SPAN_S), y);
      lastAt = time;
    });
  }
  pen.stroke();
}

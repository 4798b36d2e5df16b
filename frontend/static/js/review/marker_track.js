// Runs the strip under a review's timeline, on which markers are added, moved and named.
import { api } from "../lib/api.js";
import { $, element, setText, toast } from "../lib/dom.js";
import { nameOf } from "./estimates.js";
import { fill, showProblem } from "../lib/forms.js";
import { plotArea } from "../charts/plots.js";
import { axisEnd } from "../charts/timeline.js";
import { clockTime, sentence } from "../lib/words.js";

const KEY_STEPS_S = {
  ArrowLeft: -10,
  ArrowDown: -10,
  ArrowRight: 10,
  ArrowUp: 10,
  PageDown: -60,
  PageUp: 60,
  Home: -Infinity,
  End: Infinity,
};
const SAVE_AFTER_MS = 500;
const LEAST_DRAG_PX = 5;
const PROTOCOL_KINDS = { agenda: "step of the research protocol", end: "end of the protocol" };

const letterOf = (kind) => sentence(kind)[0];

function keyOf(markers) {
  const kinds = [...new Set(markers.map(({ kind }) => kind))];
  const entries = kinds.map((kind) => `${letterOf(kind)} = ${PROTOCOL_KINDS[kind] ?? kind}`);
  return entries.length ? `${entries.join(", ")}.` : "";
}

export class MarkerTrack {
  #handles = new Map();
  #form = $("#marker form");

  // `onChange` is called once the server has a change.
  constructor(node, address, { from, to, onChange }) {
    Object.assign(this, { node, address, from, to, onChange, span: axisEnd(from, to) - from });
    const { left, right } = plotArea(node);
    node.style.marginInline = `${left}px ${right}px`;
    node.onclick = (event) => event.target === node && this.edit({ at: this.#timeAt(event.clientX) });
    $("#add-marker").onclick = () => this.edit({ at: (from + to) / 2 });
    $("#marker-minute").oninput = ({ target }) =>
      (this.#form.elements.at.value = this.#moment(from + 60 * target.value));
    this.#form.addEventListener("done", onChange);
  }

  // Handles are changed in place, so that one keeps the focus while its move is saved.
  show(markers) {
    setText($("#marker-key"), keyOf(markers));
    for (const [id, handle] of this.#handles)
      if (!markers.some((marker) => marker.id === id)) (handle.remove(), this.#handles.delete(id));
    for (const marker of markers) {
      if (!this.#handles.has(marker.id)) this.#handles.set(marker.id, this.node.appendChild(this.#newHandle()));
      const handle = this.#handles.get(marker.id);
      Object.assign(handle, { marker, ariaLabel: nameOf(marker), textContent: letterOf(marker.kind) });
      if (!handle.isMoving) this.#place(handle, marker.at);
    }
  }

  edit({ id, at, kind = "topic", label = "" }) {
    const form = this.#form;
    showProblem(form, null);
    form.dataset.api = id ? `PATCH ${this.address}/${id}` : `POST ${this.address}`;
    $("h2", form).textContent = id ? "Change this section" : "Add a section";
    form.elements.kind.disabled = false;
    fill(form, { kind, label, at: this.#moment(at) });
    // The kind can't be changed on a research protocol's markers, which have kinds of their own.
    form.elements.kind.disabled = !form.elements.kind.value;
    const minutes = (time) => Math.floor((time - this.from) / 6) / 10;
    Object.assign($("#marker-minute"), { max: minutes(this.to), value: minutes(this.#within(at)) });
    $("#marker").showModal();
  }

  #within = (at) => Math.min(this.to, Math.max(this.from + 0.002, at)); // A Date drops the start's microseconds.
  #moment = (at) => new Date(1000 * this.#within(at)).toISOString();

  #timeAt(x) {
    const { left, width } = this.node.getBoundingClientRect();
    return this.from + (this.span * (x - left)) / width;
  }

  #place(handle, at) {
    handle.at = this.#within(at);
    handle.style.left = `${(100 * (handle.at - this.from)) / this.span}%`;
    handle.ariaValueNow = Math.round(handle.at - this.from);
    handle.dataset.time = handle.ariaValueText = clockTime(handle.at, "medium");
  }

  #move(handle, at) {
    clearTimeout(handle.timer);
    handle.isMoving = true;
    this.#place(handle, at);
  }

  // Saves the moves one at a time and in order. If one fails, `onChange` puts the handle back.
  #save(handle) {
    const at = handle.at;
    this.saving = Promise.resolve(this.saving).then(async () => {
      await api("PATCH", `${this.address}/${handle.marker.id}`, { at: this.#moment(at) }).then(
        () => toast("Section moved. Its figures now leave out students who have no tile."),
        (error) => toast(error.message),
      );
      if (handle.at === at) handle.isMoving = false;
      await this.onChange();
    });
  }

  #newHandle() {
    const handle = element("div", {
      class: "handle",
      role: "slider",
      tabindex: 0,
      "aria-valuemin": 0,
      "aria-valuemax": Math.round(this.to - this.from),
    });
    const open = () => this.edit({ ...handle.marker, at: handle.at });
    let grip, wasDragged;
    handle.onpointerdown = (event) => {
      [grip, wasDragged] = [{ x: event.clientX, at: handle.at }, false];
      handle.setPointerCapture(event.pointerId);
    };
    handle.onpointermove = ({ clientX: x }) => {
      if (!grip) return;
      wasDragged ||= Math.abs(x - grip.x) >= LEAST_DRAG_PX;
      if (wasDragged) this.#move(handle, grip.at + this.#timeAt(x) - this.#timeAt(grip.x));
    };
    handle.onlostpointercapture = () => {
      grip = null;
      if (wasDragged) this.#save(handle);
    };
    handle.onclick = () => {
      if (!wasDragged) open();
    };
    handle.onkeydown = (event) => {
      if (event.key !== "Enter" && !(event.key in KEY_STEPS_S)) return;
      event.preventDefault();
      if (event.key === "Enter") return open();
      this.#move(handle, handle.at + KEY_STEPS_S[event.key]);
      handle.timer = setTimeout(() => this.#save(handle), SAVE_AFTER_MS);
    };
    return handle;
  }
}

// Lets an admin edit a room's layout of seats.
import { $, element } from "../lib/dom.js";
import { markUnchanged } from "../lib/forms.js";

const [layout, rows, columns, plan] = [$('[name="layout"]'), $("#rows"), $("#columns"), $("#plan")];
let missing = new Set();

const size = (input) => Math.max(1, Math.min(40, Math.floor(input.valueAsNumber) || 1));
const grid = (cell) =>
  Array.from({ length: size(rows) }, (_, r) => Array.from({ length: size(columns) }, (_, c) => cell(r, c)));
const label = (row, column) => String.fromCharCode(65 + (row % 26)).repeat(1 + Math.floor(row / 26)) + (column + 1);

function store() {
  layout.value = JSON.stringify(
    grid((row, column) => (missing.has(label(row, column)) ? "." : "#")).map((line) => line.join("")),
  );
}

function draw() {
  plan.style.setProperty("--columns", size(columns));
  const seats = grid(label).flat();
  plan.replaceChildren(
    ...seats.map((seat) => element("button", { type: "button", "aria-pressed": !missing.has(seat) }, seat)),
  );
  store();
}

$("#room").addEventListener("opening", () => {
  const lines = JSON.parse(layout.value);
  [rows.value, columns.value] = [lines.length, Math.max(...lines.map((line) => line.length))];
  missing = new Set(grid((row, column) => lines[row][column] !== "#" && label(row, column)).flat());
  draw();
  markUnchanged(layout.form, ["layout"]); // Drawing pads short rows, which is not the user's change.
});
rows.oninput = columns.oninput = draw;
plan.onclick = ({ target }) => {
  if (!target.matches("button")) return;
  if (!missing.delete(target.textContent)) missing.add(target.textContent);
  target.ariaPressed = String(!missing.has(target.textContent));
  store();
};

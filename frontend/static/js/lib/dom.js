// Makes and changes elements. Text always goes in as text, never as markup.

export const $ = (selector, root = document) => root.querySelector(selector);
export const $$ = (selector, root = document) => [...root.querySelectorAll(selector)];

export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

// Sets a node's text only if it differs, since writing the same text again would still cost a layout.
export function setText(node, text) {
  if (node.textContent !== String(text)) node.textContent = text;
}

// Sets the text of a live region that holds a count or a clock. A screen reader hears it only if it `isNews`.
export function announce(region, text, { isNews, within = region }) {
  if (within.textContent === text) return;
  region.ariaLive = isNews ? "polite" : "off";
  within.textContent = text;
}

export function setData(node, name, value) {
  if (node.dataset[name] !== String(value)) node.dataset[name] = value;
}

let toastTimer;
export function toast(message) {
  // An open dialog covers the page and hides it from screen readers, so the toast goes inside.
  const node = $("#toast"),
    home = $("dialog[open]") ?? $("main");
  if (node.parentNode !== home) home.append(node);
  home.addEventListener("close", () => $("main").append(node), { once: true });
  node.textContent = message;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (node.textContent = ""), Math.max(4000, 70 * message.length));
}

// Makes a table row, which its first cell heads.
export const tableRow = (first, ...cells) =>
  element(
    "tr",
    {},
    element("th", { scope: "row", dir: "auto" }, first),
    ...cells.map((cell) => element("td", {}, cell)),
  );

export const badge = (text, tone = "") => element("span", { class: `badge ${tone}` }, text);

const CONTROLS = "button, a[href]";

// Rebuilds `node` only when `key` changes, so that a selection survives a steady stream of updates.
// If one of its controls had the focus, the one that takes its place gets it.
export function rebuild(node, key, children) {
  const text = JSON.stringify(key);
  if (node.builtFor === text) return;
  node.builtFor = text;
  const place = $$(CONTROLS, node).indexOf(document.activeElement);
  node.replaceChildren(...children());
  if (place < 0) return;
  const controls = $$(CONTROLS, node);
  (controls[place] ?? controls.at(-1))?.focus({ preventScroll: true });
}

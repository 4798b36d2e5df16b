// Small helpers for the DOM. Text always goes in as text, never as markup.

export const $ = (selector, root = document) => root.querySelector(selector);
export const $$ = (selector, root = document) => [...root.querySelectorAll(selector)];

export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

// Writing what is there already would still cost a layout.
export function setText(node, text) {
  if (node.textContent !== String(text)) node.textContent = text;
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

// A table row; the first cell heads it.
export const tableRow = (first, ...cells) =>
  element(
    "tr",
    {},
    element("th", { scope: "row", dir: "auto" }, first),
    ...cells.map((cell) => element("td", {}, cell)),
  );

export const badge = (text, tone = "") => element("span", { class: `badge ${tone}` }, text);

// Rebuilds `node` only when `key` changes, so that focus and selection survive a steady stream of updates.
export function rebuild(node, key, children) {
  const text = JSON.stringify(key);
  if (node.builtFor === text) return;
  node.builtFor = text;
  node.replaceChildren(...children());
}

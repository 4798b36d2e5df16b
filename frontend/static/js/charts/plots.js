// Draws plots with Plotly, in the page's colours. Plotly is large, so it is loaded only where a plot shows.
import { element } from "../lib/dom.js";
import { site } from "../lib/site.js";
import { gettext } from "../lib/language.js";

let loading;
function plotly() {
  loading ??= new Promise((resolve, reject) => {
    const script = element("script", { src: site("/vendor/plotly.js") });
    script.onload = () => resolve(window.Plotly);
    script.onerror = () => ((loading = undefined), reject(new Error(gettext("The plot could not be loaded."))));
    document.head.append(script);
  });
  return loading;
}

export const preload = () => void plotly().catch(() => {});

const colours = new Map();
export function colour(name) {
  if (!colours.has(name)) {
    const probe = document.body.appendChild(element("i"));
    probe.style.color = `var(--${name})`;
    colours.set(name, getComputedStyle(probe).color);
    probe.remove();
  }
  return colours.get(name);
}

// Escapes text for a label, since Plotly would read some of what users typed as markup.
export const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
export const date = (unixTime) => new Date(unixTime * 1000);

const marginsFor = (size) => ({ l: 2.7 * size, r: 10, t: 2.2 * size, b: 2 * size });

// Returns where the data are drawn within a plot's node, in pixels.
export function plotArea(node, fontSize = 12) {
  const { l: left, r: right } = marginsFor(fontSize);
  return { left, right, width: node.clientWidth - left - right };
}

const drawn = new Map();
const resizing = new ResizeObserver((entries) => {
  for (const { target } of entries)
    if (target.layout && target.clientWidth && target.layout.width !== target.clientWidth) dress(target);
});

// Draws the {data, layout, fontSize} that `describe` returns, and calls it again when the colours change.
export async function plot(node, describe) {
  if (!drawn.has(node)) resizing.observe(node);
  drawn.set(node, describe);
  await plotly();
  await dress(node);
}

function dress(node) {
  const { data, layout, fontSize: size = 12 } = drawn.get(node)();
  const axis = { gridcolor: colour("line"), linecolor: colour("line"), zeroline: false, fixedrange: true };
  const dressed = {
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    font: { family: getComputedStyle(document.body).fontFamily, size, color: colour("muted") },
    margin: marginsFor(size),
    hovermode: "x unified",
    hoverlabel: { bgcolor: colour("surface"), bordercolor: colour("line"), font: { color: colour("text") } },
    width: node.clientWidth,
    height: node.clientHeight,
    ...layout,
    xaxis: { ...axis, showgrid: false, ...layout.xaxis },
    yaxis: { ...axis, ...layout.yaxis },
  };
  return window.Plotly.react(node, data, dressed, { displayModeBar: false });
}

function redraw() {
  colours.clear();
  for (const node of drawn.keys()) if (node.layout && node.clientWidth) dress(node);
}
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
addEventListener("themechange", redraw);
matchMedia("print").addEventListener("change", redraw);

// Places markers' names along the top of a timeline, each in the first lane in which it touches no other.
import { colour, date, plain } from "./plots.js";

const LONGEST = 24;
const SHORTEST = 6;
const PADDING_PX = 8;
const ruler = document.createElement("canvas").getContext("2d");

const shortened = (label, length) =>
  [...label].length > length ? `${[...label].slice(0, length - 1).join("")}…` : label;

// Returns the labels. A name is cut short to leave room for a later one, and is left out if it finds no room.
export function markerLabels(markers, { from, to, width, lanes, fontSize }) {
  ruler.font = `${fontSize}px ${getComputedStyle(document.body).fontFamily}`;
  const widthOf = (text) => ruler.measureText(text).width + PADDING_PX;
  const xOf = (marker) => (width * (marker.at - from)) / (to - from);
  const takenUntil = Array(lanes).fill(-Infinity);
  return markers.flatMap((marker, index) => {
    const x = xOf(marker),
      rival = markers[index + lanes];
    const room = rival ? xOf(rival) - x : width;
    let length = LONGEST;
    while (length > SHORTEST && widthOf(shortened(marker.label, length)) > room) length -= 1;
    const text = shortened(marker.label, length);
    const left = Math.min(x, width - widthOf(text));
    const lane = takenUntil.findIndex((until) => until <= left);
    if (lane < 0) return [];
    takenUntil[lane] = left + widthOf(text);
    return [
      {
        x: date(marker.at),
        xshift: left - x + 1,
        xanchor: "left",
        yref: "paper",
        y: 1,
        yanchor: "top",
        yshift: -lane * (1.35 * fontSize + 3),
        text: plain(text),
        showarrow: false,
        borderpad: 0,
        bgcolor: colour("surface"),
        font: { color: colour("text") },
        opacity: 0.9,
      },
    ];
  });
}

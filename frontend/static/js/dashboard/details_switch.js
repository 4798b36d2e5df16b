// The Details switch, which brings back scores, intervals and the plot. This browser remembers it.
import { $ } from "../lib/dom.js";

export const showsDetails = () => document.body.classList.contains("details");

function setDetails(isOn) {
  document.body.classList.toggle("details", isOn);
  $("#show-details").ariaPressed = String(isOn);
  dispatchEvent(new Event("resize")); // The tiles have more room now, or less.
}

export function connectDetailsSwitch(onChange) {
  $("#show-details").onclick = () => {
    setDetails(!showsDetails());
    onChange();
    try {
      localStorage.showsDetails = showsDetails();
    } catch {
      // With storage blocked, the choice lasts until the page is closed.
    }
  };
  try {
    setDetails(localStorage.showsDetails === "true");
  } catch {
    setDetails(false);
  }
}

// Connects the Details switch, which brings back scores, intervals and the plot.
import { $ } from "../lib/dom.js";
import { remember, remembered } from "./remembered.js";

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
    remember("showsDetails", showsDetails());
  };
  setDetails(remembered("showsDetails", false));
}

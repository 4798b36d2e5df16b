// Carries values of a student's first visit from one page to the next, in this tab alone.
import { $ } from "../lib/dom.js";

export function carry(name, value) {
  try {
    sessionStorage[name] = value;
  } catch {
    // Storage may be blocked. The student then scans again, or asks an admin for a link.
  }
}

export function carried(name) {
  try {
    return sessionStorage[name] ?? "";
  } catch {
    return "";
  }
}

// Tells whether the student really meant to come here.
// A link on another site is not enough to act on, but the way back from campus sign-in is, once.
export function meansIt(arrival) {
  const leftForCampus = carried("leftForCampus");
  carry("leftForCampus", "");
  return "scanned" in arrival || Boolean(leftForCampus);
}

export function showOwnLink() {
  $("#shown-link").textContent = carried("ownLink");
  $("#own-link").hidden = !carried("ownLink");
}

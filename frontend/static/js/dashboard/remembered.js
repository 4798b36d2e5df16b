// Keeps the dashboard's switches in this browser.

export function remember(name, isOn) {
  try {
    localStorage[name] = isOn;
  } catch {
    // With storage blocked, the choice lasts until the page is closed.
  }
}

export function remembered(name, byDefault) {
  try {
    return (localStorage[name] ?? String(byDefault)) === "true";
  } catch {
    return byDefault;
  }
}

// Keeps the screen on, because a locked phone may stop a page. The lock lapses whenever the page is hidden.

let isWanted = false,
  held;

async function update() {
  const lock = await held;
  if (!isWanted) return lock?.release();
  if (document.hidden || (lock && !lock.released)) return;
  // A phone that is saving power says no.
  held = navigator.wakeLock?.request("screen").catch(() => null);
}

export function stayAwake(wanted) {
  if (wanted === isWanted) return;
  isWanted = wanted;
  update();
}

document.addEventListener("visibilitychange", update);

// Keeps the screen on, because a locked phone may stop a page. The lock lapses whenever the page is hidden.

const wantedBy = new Set();
let isWanted = false,
  held;

async function update() {
  const lock = await held;
  if (!isWanted) return lock?.release();
  if (document.hidden || (lock && !lock.released)) return;
  // A phone that is saving power says no.
  held = navigator.wakeLock?.request("screen").catch(() => null);
}

// The screen stays on while any part of the page wants it to.
export function stayAwake(wanted, part) {
  if (wanted) wantedBy.add(part);
  else wantedBy.delete(part);
  if (wantedBy.size > 0 === isWanted) return;
  isWanted = !isWanted;
  update();
}

document.addEventListener("visibilitychange", update);

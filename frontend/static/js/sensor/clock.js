// Provides the clock by which streams are timed.

const STEP_S = 1;
const SLOWEST_ANSWER_S = 3;

let last = { wall: Date.now(), steady: performance.now() };
let setBackS = 0;

// Returns the wall clock's time, but never goes back.
// A step forward is kept, since it looks like sleep, in which the steady clock may stop.
export function now() {
  const reading = { wall: Date.now(), steady: performance.now() };
  const lostS = (reading.steady - last.steady - (reading.wall - last.wall)) / 1000;
  if (lostS > STEP_S) setBackS += lostS;
  last = reading;
  return reading.wall / 1000 + setBackS;
}

// Returns how far the server's clock is ahead of `now`, to about two seconds, or undefined if it answers slowly.
export async function serverLeadS() {
  const asked = now();
  const response = await fetch(import.meta.url, { method: "HEAD", cache: "no-store" }).catch(() => null);
  const serverS = Date.parse(response?.headers.get("date")) / 1000;
  if (Number.isNaN(serverS) || now() - asked > SLOWEST_ANSWER_S) return undefined;
  return serverS - (asked + now()) / 2;
}

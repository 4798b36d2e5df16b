// Asks the server again and again, for pages that have no websocket to tell them of changes.

// Calls `look` now, and again after the milliseconds that it returns. Returns a function that looks at once.
export function poll(look) {
  let timer;
  async function lookNow() {
    const againInMs = await look();
    clearTimeout(timer);
    timer = setTimeout(lookNow, againInMs);
  }
  lookNow();
  return lookNow;
}

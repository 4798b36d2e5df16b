// Lets one tab of a browser at a time have a student's sensors. The browser ends the turn when that tab closes.

export class Turn {
  // This tells whether another tab had the turn when we last looked.
  isElsewhere = false;
  #release;

  // `onFreed()` is called when the tab that had the turn lets go of it, or closes.
  constructor(owner, onFreed) {
    this.name = `own sensor ${owner}`;
    this.onFreed = onFreed;
  }

  // Takes the turn, and resolves to false if another tab has it.
  async take() {
    this.#release ??= await new Promise((granted) => {
      navigator.locks.request(this.name, { ifAvailable: true }, (lock) =>
        lock ? new Promise(granted) : granted(undefined),
      );
    });
    return Boolean(this.#release);
  }

  giveUp() {
    this.#release?.();
    this.#release = undefined;
  }

  async look() {
    if (this.#release || !navigator.locks) return;
    const { held } = await navigator.locks.query();
    const wasElsewhere = this.isElsewhere;
    this.isElsewhere = !this.#release && held.some(({ name }) => name === this.name);
    if (wasElsewhere && !this.isElsewhere) this.onFreed();
  }
}

// Lets one tab of a browser at a time have a student's sensors. The browser ends the turn when that tab closes.

export class Turn {
  // Whether another tab has it, as of the last look.
  isElsewhere = false;
  #release;

  // `onFreed()`: the tab that had it has let go, or is gone.
  constructor(owner, onFreed) {
    this.name = `own sensor ${owner}`;
    this.onFreed = onFreed;
  }

  // False if another tab has it.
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

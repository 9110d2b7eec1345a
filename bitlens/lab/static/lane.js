// One question to the server at a time, so that a late reply can never overwrite a newer one.
//
// While a question is out, only the newest of those that follow is kept. A slider that is dragged
// thus shows as many settings as the codec can keep up with, and always ends on the last.

import { showError } from "./status.js";

// Milliseconds that the newest question waits for the one that is out. Giving up on that one
// doesn't stop the server's work on it, so it pays only once the hand has come to rest.
const PATIENCE = 300;

export class Lane {
  #running = null;
  #waiting = null;
  #timer = 0;

  constructor(fail = (error) => showError(error.message)) {
    this.fail = fail;
  }

  /** Run `load(signal)`, and give its result to `show(result, isNewest)`. */
  ask(load, show) {
    clearTimeout(this.#timer);
    this.#waiting = { load, show };
    if (this.#running) this.#timer = setTimeout(() => this.#start(), PATIENCE);
    else this.#start();
  }

  cancel() {
    clearTimeout(this.#timer);
    this.#running?.abort();
    this.#running = this.#waiting = null;
  }

  async #start() {
    const { load, show } = this.#waiting;
    this.cancel();
    const { signal } = (this.#running = new AbortController());
    const [answer] = await Promise.allSettled([load(signal)]);
    if (signal.aborted) return;
    this.#running = null;
    const isNewest = !this.#waiting;
    if (!isNewest) this.#start();
    if (answer.status === "fulfilled") show(answer.value, isNewest);
    else if (isNewest) this.fail(answer.reason);
  }
}

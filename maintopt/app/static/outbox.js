// What the user has given and the server hasn't taken yet. It is sent in order, and it outlasts a reload.
import { Refusal, send, sendOnLeaving } from "./server.js";

/**
 * @typedef {object} Progress
 * @property {"field" | "prompt" | "press"} kind Only a field's text is sent without being asked to.
 * @property {"typing" | "waiting" | "refused"} state
 * @property {string} label
 * @property {string} [refusal]
 * @property {boolean} [isTentative] Whether it is still being typed, so that a refusal means nothing yet.
 */
/** @typedef {import("./server.js").Act & Progress} Entry */

const STORE = "maintopt outbox";
const RETRY = 2_000;

export class Outbox {
  /** @type {Entry[]} */
  entries = JSON.parse(sessionStorage.getItem(STORE) ?? "[]");
  isUnreachable = false;
  /** It counts the acts that have been carried out, so that a screen from before one can be told. */
  carriedOut = 0;
  #isSending = false;
  #onDone;
  #onChange;

  /**
   * @param {(entry: Entry, done: import("./server.js").Done) => void} onDone
   * @param {(isIdle: boolean) => void} onChange It is told whenever an entry changes, and when all have been sent.
   */
  constructor(onDone, onChange) {
    this.#onDone = onDone;
    this.#onChange = onChange;
  }

  get isBusy() {
    return this.entries.some(({ state }) => state === "waiting");
  }

  /**
   * Return the entries of the study or the run that a place is in.
   * @param {import("./server.js").Where} where
   */
  of(where) {
    return this.entries.filter((entry) => subjectOf(entry.where) === subjectOf(where));
  }

  /**
   * Return the latest entry of a control, if it has one.
   * @param {import("./server.js").Where} where
   * @param {string} id
   */
  find(where, id) {
    return this.of(where).findLast((entry) => entry.id === id);
  }

  /**
   * Take an entry in place of what its control held and has not sent.
   * @param {Entry} entry
   */
  put(entry) {
    const replaced = this.of(entry.where).filter(({ id, state }) => id === entry.id && state !== "waiting");
    this.entries = [...this.entries.filter((other) => !replaced.includes(other)), entry];
    this.#changed();
    this.#sendAll();
  }

  /** @param {Entry} entry */
  drop(entry) {
    this.entries = this.entries.filter((other) => other !== entry);
    this.#changed();
  }

  /** Send what was left when the page was last closed. A button is not pressed again. */
  resume() {
    this.entries = this.entries.filter(({ kind, state }) => kind === "field" || state === "typing");
    for (const entry of this.entries) {
      if (entry.kind === "field" && entry.state === "typing") entry.state = "waiting";
      entry.isTentative = false;
    }
    this.#changed();
    this.#sendAll();
  }

  leave() {
    for (const entry of this.entries) {
      if (entry.kind === "field" && entry.state !== "refused") sendOnLeaving(entry);
    }
  }

  #changed(isIdle = false) {
    sessionStorage.setItem(STORE, JSON.stringify(this.entries));
    this.#onChange(isIdle);
  }

  async #sendAll() {
    if (this.#isSending || !this.isBusy) return;
    this.#isSending = true;
    let entry = this.entries.find(({ state }) => state === "waiting");
    while (entry) {
      await this.#send(entry);
      entry = this.entries.find(({ state }) => state === "waiting");
    }
    this.#isSending = false;
    this.#changed(true);
  }

  /** @param {Entry} entry */
  async #send(entry) {
    try {
      const done = await send(entry);
      this.isUnreachable = false;
      this.carriedOut += 1;
      this.#settle(entry, entry.isTentative ? "typing" : null);
      this.#onDone(entry, done);
    } catch (error) {
      this.isUnreachable = !(error instanceof Refusal);
      if (error instanceof Refusal) {
        entry.refusal = entry.isTentative ? "" : error.message;
        this.#settle(entry, entry.isTentative ? "typing" : "refused");
      } else {
        this.#changed();
        await new Promise((wake) => setTimeout(wake, RETRY));
      }
    }
  }

  /**
   * Give an entry that has been answered its next state. It is dropped if it has none, or if it has a successor.
   * @param {Entry} entry
   * @param {Entry["state"] | null} state
   */
  #settle(entry, state) {
    if (state && this.find(entry.where, entry.id) === entry) {
      entry.state = state;
      this.#changed();
    } else {
      this.drop(entry);
    }
  }
}

/** @param {import("./server.js").Where} where */
function subjectOf(where) {
  return where.study ?? where.run ?? "";
}

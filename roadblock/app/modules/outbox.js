// Edits on their way to the server: one at a time, in order, and never lost on the way.

import { Unreachable } from "./client.js";

// Long after it was asked for, any of these would come as a surprise.
const FLEETING = ["undo", "redo", "save", "save_copy", "load"];

/** @typedef {{ edit: Edit, resolve: (view: View) => void, reject: (error: unknown) => void }} Job */

export class Outbox {
  /** @type {Job[]} */
  #jobs = [];
  #isSending = false;
  #count = 0;
  #post;
  #storage;

  /**
   * @param {(edit: Edit) => Promise<View>} post
   * @param {Storage} storage Keeps what is not yet sent, for the next page on the same port.
   */
  constructor(post, storage) {
    this.#post = post;
    this.#storage = storage;
    /** Whose edits they are. */
    this.document = "";
  }

  get waiting() {
    return this.#jobs.length;
  }

  /**
   * Gives the view after the edit, whenever the server answers.
   * @param {Edit} edit
   * @returns {Promise<View>}
   */
  send(edit) {
    const order = `${Date.now()} ${String(this.#count++).padStart(6, "0")}`;
    const own = { id: `${order} ${Math.random()}`, ...edit };
    try {
      if (!FLEETING.includes(edit.do)) this.#storage.setItem(this.#key(own), JSON.stringify(own));
    } catch {
      // The browser keeps nothing, so it waits in this page alone.
    }
    return new Promise((resolve, reject) => {
      this.#jobs.push({ edit: own, resolve, reject });
      this.resume();
    });
  }

  /** @returns {Edit[]} The edits that an earlier page could not send, the oldest first. */
  leftOver() {
    const keys = Array.from({ length: this.#storage.length }, (_, at) => this.#storage.key(at));
    return keys
      .filter((key) => key?.startsWith(this.#key({ id: "" })))
      .sort()
      .map((key) => JSON.parse(this.#storage.getItem(key ?? "") ?? ""));
  }

  /** Sends what is waiting, until the server does not answer. */
  async resume() {
    if (this.#isSending) return;
    this.#isSending = true;
    while (this.#jobs.length) {
      const { edit, resolve, reject } = this.#jobs[0];
      const key = this.#key(edit);
      try {
        resolve(await this.#post(edit));
      } catch (error) {
        if (error instanceof Unreachable) break;
        reject(error);
      }
      this.#jobs.shift();
      this.#storage.removeItem(key);
    }
    this.#isSending = false;
  }

  /** @param {{ id?: string }} edit */
  #key(edit) {
    return `roadblock edit ${this.document} ${edit.id}`;
  }
}

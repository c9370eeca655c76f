// A field shows the server's value, but for what is being typed in it or has been refused.

import { Refusal } from "./client.js";
import { element, setText } from "./dom.js";
import { announced } from "./messages.js";
import { parsed, written } from "./numbers.js";

/** @type {Set<Field>} Those whose text the server does not hold. */
const unsettled = new Set();
let count = 0;

export class Field {
  #value = "";
  #toEdit;
  /** @type {{ text: string, done: Promise<boolean> } | null} */
  #sent = null;

  /**
   * @param {string} label
   * @param {(text: string) => Edit} toEdit Throws what to write, if the text will not do.
   * @param {Record<string, unknown>} properties
   */
  constructor(label, toEdit, properties = {}) {
    this.#toEdit = toEdit;
    this.input = element("input", { type: "text", autocomplete: "off", ...properties });
    this.error = element("small", {
      className: "refused",
      id: `refused-${count++}`,
      role: "alert",
    });
    this.label = element("label", {}, element("span", {}, label), this.input, this.error);
    this.input.setAttribute("aria-describedby", this.error.id);
    this.input.addEventListener("input", () => {
      this.#sent = null;
      unsettled.add(this);
    });
    this.input.addEventListener("blur", () => this.commit());
    this.input.addEventListener("keydown", (event) => {
      if (event.key === "Enter") this.commit();
      if (event.key !== "Escape" || !unsettled.has(this)) return;
      event.stopPropagation();
      this.reset();
    });
  }

  /** @param {string} value The server's. */
  show(value) {
    this.#value = value;
    if (!unsettled.has(this) && this.input.value !== value) this.input.value = value;
  }

  /** Goes back to the server's value. */
  reset() {
    unsettled.delete(this);
    this.#sent = null;
    this.#refuse("");
    this.show(this.#value);
    dispatchEvent(new Event("fieldreset"));
  }

  /** Sends what has been typed, once. Gives whether the server holds it. */
  async commit() {
    const text = this.input.value;
    if (text === this.#value && !this.#sent) this.reset();
    if (!unsettled.has(this)) return true;
    this.#sent ??= { text, done: this.#send(text) };
    return this.#sent.done;
  }

  /** @param {string} text */
  async #send(text) {
    let change;
    try {
      change = this.#toEdit(text);
      await announced(change);
    } catch (error) {
      if (change && !(error instanceof Refusal)) throw error;
      this.#refuse(/** @type {Error} */ (error).message);
      return false;
    }
    if (this.input.value === text) this.reset();
    return true;
  }

  /** @param {string} message */
  #refuse(message) {
    setText(this.error, message);
    this.input.ariaInvalid = String(Boolean(message));
  }
}

/**
 * Returns a field for a number, with what shows one in it.
 * @param {string} label
 * @param {import("./numbers.js").Quantity} quantity
 * @param {(value: number | null) => Edit} toEdit
 * @param {Record<string, unknown>} properties
 */
export function numberField(label, quantity, toEdit, properties = {}) {
  const own = { inputMode: "decimal", className: "amount", ...properties };
  const field = new Field(label, (text) => toEdit(parsed(text, quantity)), own);
  /** @param {number | null | undefined} value */
  const show = (value) => field.show(written(value, quantity));
  return { element: field.label, input: field.input, show };
}

const present = () => [...unsettled].filter(({ input }) => input.isConnected);

export const isTyping = () => present().length > 0;

/** Sends all that has been typed. Gives the first field that was refused, if any was. */
export async function commitAll() {
  const fields = present();
  const taken = await Promise.all(fields.map((field) => field.commit()));
  return fields[taken.indexOf(false)];
}

/** Drops whatever has been refused. */
export function resetRefused() {
  for (const field of unsettled) if (field.error.textContent) field.reset();
}

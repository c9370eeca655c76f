// What the page has to say of the last thing that was done.

import { Refusal } from "./client.js";
import { button, byId, element, keepingFocus } from "./dom.js";
import { edit } from "./store.js";

const SHOWN_MS = 9000;
let fading = 0;

/**
 * An error, or a message with something to press, stays until the next. With no text, none shows.
 * @param {string} [text]
 * @param {{ isError?: boolean, isAdded?: boolean, actions?: [string, () => void][] }} how
 */
export function say(text = "", { isError = false, isAdded = false, actions = [] } = {}) {
  clearTimeout(fading);
  const box = byId("message");
  const before = isAdded && !box.hidden ? `${box.firstChild?.textContent}\n` : "";
  keepingFocus(() => {
    Object.assign(box, { hidden: !text, className: isError ? "error" : "" });
    box.replaceChildren(
      element("span", {}, before + text),
      ...actions.map(([label, action]) => button(label, action)),
      button("×", () => say(), { ariaLabel: "Close this message" }),
    );
  });
  if (text && !isError && !actions.length) fading = setTimeout(say, SHOWN_MS);
}

/** @param {unknown} error */
export function complain(error) {
  if (!(error instanceof Refusal)) throw error;
  say(error.message, { isError: true });
}

/**
 * Makes an edit, and says what the server has to say of it. A refusal is the caller's to tell.
 * @param {Edit} change
 */
export async function announced(change) {
  say();
  const view = await edit(change);
  if (view.notices?.length) say(view.notices.join(" "));
  return view;
}

/**
 * Makes an edit, and gives null if it is refused.
 * @param {Edit} change
 */
export const act = (change) => announced(change).catch((error) => complain(error) ?? null);

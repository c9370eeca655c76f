// Building the page. Every text goes in as text.

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, unknown>} properties
 * @param {(Node | string)[]} children
 */
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/**
 * @param {string} text
 * @param {(event: MouseEvent) => void} onclick
 * @param {Record<string, unknown>} properties
 */
export const button = (text, onclick, properties = {}) =>
  element("button", { type: "button", onclick, ...properties }, text);

/**
 * Sets a text only if it differs, so that a screen reader does not say it again.
 * @param {Element} target
 * @param {string} text
 */
export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

/**
 * @template Item
 * @typedef {{ element: HTMLElement, show: (item: Item) => void }} Part
 */

/**
 * Returns what shows a list in a parent. An item keeps its element, and so any focus or typing.
 * @template Item
 * @param {HTMLElement} parent
 * @param {(item: Item) => string} keyOf
 * @param {(item: Item) => Part<Item>} create
 * @returns {(items: Item[]) => void}
 */
export function keyedList(parent, keyOf, create) {
  /** @type {Map<string, Part<Item>>} */
  let parts = new Map();
  return (items) => {
    const next = new Map(
      items.map((item) => [keyOf(item), parts.get(keyOf(item)) ?? create(item)]),
    );
    for (const [key, part] of parts) if (!next.has(key)) part.element.remove();
    parts = next;
    items.forEach((item, at) => {
      const part = /** @type {Part<Item>} */ (next.get(keyOf(item)));
      if (parent.children[at] !== part.element)
        parent.insertBefore(part.element, parent.children[at]);
      part.show(item);
    });
  };
}

/** @param {Element} within */
function controlsOf(within) {
  const all = /** @type {HTMLElement[]} */ ([...within.querySelectorAll("button, input, select")]);
  return all.filter((each) => each.offsetParent && !each.matches(":disabled"));
}

/**
 * If some work takes away the control that has the focus, the one in its place gets it.
 * @param {() => void} work
 */
export function keepingFocus(work) {
  const active = /** @type {HTMLElement} */ (document.activeElement);
  const section =
    active.matches("button, input, select") && active.closest("section, header, figure");
  const index = section ? controlsOf(section).indexOf(active) : -1;
  work();
  if (!section || controlsOf(section).includes(/** @type {HTMLElement} */ (document.activeElement)))
    return;
  const left = section.matches("figure") ? [] : controlsOf(section);
  (left[Math.min(index, left.length - 1)] ?? byId("map")).focus({ preventScroll: true });
}

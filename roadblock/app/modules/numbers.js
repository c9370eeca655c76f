// Numbers as people type them, in the units of the screen.

/**
 * @typedef {object} Quantity
 * @property {number} scale What one of the screen's units is in the server's.
 * @property {number} least
 * @property {number} most
 * @property {string} wanted What to write, for a message.
 * @property {Record<string, number>} [units] Others that may be typed, in the screen's.
 * @property {boolean} [isWhole]
 * @property {boolean} [mayBeEmpty]
 */

const MINUTES = { scale: 60, least: 0, most: 1440, units: { min: 1, s: 1 / 60, h: 60 } };
const METRES = { scale: 1, most: 20000, units: { m: 1, km: 1000 } };

/** @satisfies {Record<string, Quantity>} */
export const QUANTITIES = {
  budget: { scale: 1, least: 0, most: 1e12, wanted: "how many roadblocks there are, such as 4" },
  delay: { ...MINUTES, mayBeEmpty: true, wanted: "minutes, such as 2 or 1.5" },
  efficiency: { scale: 0.01, least: 0, most: 100, units: { "%": 1 }, wanted: "0 to 100" },
  weight: { scale: 1, least: 0, most: 1e9, wanted: "0 or more, such as 1 or 2" },
  cars: {
    scale: 1,
    least: 0,
    most: 500,
    isWhole: true,
    mayBeEmpty: true,
    wanted: "a whole number",
  },
  radius: { ...METRES, least: 1, wanted: "1 to 20000 metres" },
  spread: { ...METRES, least: 0, mayBeEmpty: true, wanted: "0 to 20000 metres" },
  after: { ...MINUTES, mayBeEmpty: true, wanted: "minutes since the start, such as 2 or 1.5" },
  beyond: {
    scale: 1000,
    least: 0.05,
    most: 500,
    units: { km: 1, m: 0.001 },
    wanted: "km, such as 3",
  },
};

/**
 * Returns a value in the server's units, or null for an empty field. Throws what to write instead.
 * @param {string} text
 * @param {Quantity} quantity
 */
export function parsed(text, { scale, least, most, wanted, units = {}, isWhole, mayBeEmpty }) {
  const typed = text.normalize("NFKC").trim().toLowerCase();
  if (!typed && mayBeEmpty) return null;
  if (/^[1-9]\d{0,2},\d{3}\b/.test(typed)) throw new Error("Write it without the comma.");
  const [, digits, unit] = /^(\d+[.,]?\d*|[.,]\d+)\s*([a-z%]*)$/.exec(typed) ?? [];
  const value = Number(digits?.replace(",", ".")) * (unit ? units[unit] : 1);
  const isValid = value >= least && value <= most && (!isWhole || Number.isInteger(value));
  if (!isValid) throw new Error(`Write ${wanted}.`);
  return Number((value * scale).toPrecision(12));
}

/**
 * @param {number | null | undefined} value In the server's units.
 * @param {Quantity} quantity
 */
export function written(value, { scale }) {
  return typeof value === "number" ? String(Number((value / scale).toPrecision(6))) : "";
}

// Finds a sweep's runs by the words of their names, with or without accents.

/** @type {Record<string, string>} Letters that Unicode does not take apart. */
const LETTERS = {
  ħ: "h",
  ø: "o",
  ł: "l",
  đ: "d",
  ð: "d",
  ı: "i",
  æ: "ae",
  œ: "oe",
  þ: "th",
  ß: "ss",
};

/** @param {string} text */
function folded(text) {
  const letters = [
    ...text
      .normalize("NFKD")
      .toLowerCase()
      .replace(/[\p{M}'’]/gu, ""),
  ];
  return letters.map((letter) => LETTERS[letter] ?? letter).join("");
}

/**
 * @param {string} name
 * @param {string} wanted
 */
export function isMatch(name, wanted) {
  // A setting such as "budget = 6" is one thing to look for.
  const parts = wanted.includes("=") ? [wanted.trim()] : wanted.split(/[\s,;-]+/);
  return parts.every((part) => folded(name).includes(folded(part)));
}

/**
 * @param {HTMLInputElement} input
 * @param {HTMLTableSectionElement} body
 */
export function filterRows(input, body) {
  input.addEventListener("input", () => {
    for (const row of body.rows) {
      row.classList.toggle("unmatched", !isMatch(row.cells[1].textContent ?? "", input.value));
    }
  });
}

// The server's codes and values, in the words of the screen.

export const ROLES = {
  source: "Source",
  haven: "Haven",
  station: "Car",
  sighting: "Sighting",
  zone: "Keep out",
  closure: "Closure",
  driver: "Driver",
};

export const COMPASS = "north north-east east south-east south south-west west north-west".split(
  " ",
);

export const LACKS = {
  source: "To begin, press Source, and choose where the getaway starts.",
  haven: "Press Haven, and choose where he may be going.",
  budget: "Write how many roadblocks there are.",
};

/**
 * Only certainty reads as 100% or 0%, as in every other output.
 * @param {number} share
 */
export function percent(share, digits = 1) {
  const step = 10 ** -digits;
  const rounded = (100 * share).toFixed(digits);
  if (share <= 1e-12 || share >= 1 - 1e-12) return `${Math.round(100 * share)}%`;
  if (Number(rounded) === 0) return `<${step}%`;
  return Number(rounded) === 100 ? `>${100 - step}%` : `${rounded}%`;
}

/**
 * @param {number} count
 * @param {string} noun
 */
export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/**
 * @param {string[]} names Which may hold commas.
 * @param {number} most
 */
export function firstFew(names, most) {
  const rest = names.length > most ? [`and ${names.length - most} more`] : [];
  return [...names.slice(0, most), ...rest].join("; ");
}

/** @param {number} seconds */
export function clock(seconds) {
  const whole = Math.round(seconds);
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}

/** @param {number} seconds Since some midnight. */
export const timeOfDay = (seconds) => new Date(1000 * seconds).toISOString().slice(11, 19);

/**
 * The difference is that of the two figures as they are shown.
 * @param {number} figure
 * @param {number} best
 */
export function againstBest(figure, best, digits = 1) {
  const points = Number((100 * figure).toFixed(digits)) - Number((100 * best).toFixed(digits));
  const size = Math.abs(points).toFixed(digits);
  const gap = `${size} point${size === "1" ? "" : "s"} ${points > 0 ? "more" : "less"} than`;
  return `${points ? gap : "As much as"} the best plan's ${percent(best, digits)}`;
}

/**
 * A figure that has a range supports no decimals.
 * @param {Plan} [plan]
 */
export const digitsOf = (plan) => (plan?.likely_range ? 0 : 1);

/** @param {Place} place */
export function placeName({ name, at, beyond, street }) {
  return name ?? street ?? (beyond ? "Anywhere far enough" : (at ?? ""));
}

/**
 * Says which rules set the budget and the delay.
 * @param {Pick<View, "settings" | "cars" | "is_budget_by_hand" | "is_delay_ruled">} view
 */
export function rules({ settings, cars, is_budget_by_hand, is_delay_ruled }) {
  const told = [];
  if (settings.target !== null) {
    told.push(`There are as many roadblocks as it takes to stop ${percent(settings.target, 0)}.`);
  } else if (is_budget_by_hand)
    told.push("There are as many roadblocks as you have left standing.");
  else if (settings.follows_cars && !cars)
    told.push("Until you put a car down, your number counts.");
  if (settings.delay === null) told.push("With no delay, the posts are in place before he starts.");
  if (is_delay_ruled) told.push("The delay is that of the last sighting: no car can act sooner.");
  return told.join(" ");
}

/**
 * What must be said of the file, and the edits that would settle it. Null if all is well.
 * @param {Pick<View, "file" | "file_state" | "is_restored" | "draft_fault">} view
 * @returns {{ text: string, choices: [label: string, edit: string][] } | null}
 */
export function fileTrouble({ file, file_state, is_restored, draft_fault }) {
  /** @type {[string, string][]} */
  const either = [
    ["Load it", "load"],
    ["Save a copy", "save_copy"],
  ];
  if (file_state === "changed") return { text: `${file} has changed on disk.`, choices: either };
  if (file_state === "taken") return { text: `Another ${file} is there already.`, choices: either };
  if (file_state === "missing") {
    return { text: `${file} is no longer on disk. Save writes it again.`, choices: [] };
  }
  if (is_restored && file_state !== "saved") {
    return { text: "Work that you had not saved is restored.", choices: [["Discard it", "load"]] };
  }
  if (draft_fault && file_state !== "saved") {
    return {
      text: `Save before you stop the app, as it can keep no draft. ${draft_fault}`,
      choices: [],
    };
  }
  return null;
}

/**
 * @param {boolean} isReplaced Another start of the app has this page's port.
 * @param {number} waiting
 */
export function stoppedText(isReplaced, waiting) {
  const kept = waiting ? `, and ${counted(waiting, "change")} made since will follow it` : "";
  return isReplaced
    ? `The app has been started again. Go on at the address that it printed: your work is there${kept}.`
    : `The app has stopped. Start it as before, and open its new address. Your work is kept${kept}.`;
}

// The budget, the delay and the other settings, with the rules that they follow.

import { byId, setText } from "./dom.js";
import { numberField } from "./fields.js";
import { act } from "./messages.js";
import { QUANTITIES } from "./numbers.js";
import { store } from "./store.js";
import { percent, rules } from "./words.js";

/**
 * @param {"budget" | "delay" | "efficiency"} setting
 * @param {string} label
 * @param {string} title
 */
function field(setting, label, title) {
  const made = numberField(label, QUANTITIES[setting], (value) => ({ do: "set", setting, value }), {
    id: setting,
    title,
  });
  byId("numbers").append(made.element);
  return made;
}

/** @param {"realistic" | "fleeing" | "follows_cars"} setting */
function tick(setting) {
  const box = /** @type {HTMLInputElement} */ (byId(setting));
  box.onchange = () => act({ do: "set", setting, value: box.checked });
  return box;
}

const budget = field(
  "budget",
  "Roadblocks",
  "How many there are; or their total cost, if the scenario has costs",
);
const delay = field(
  "delay",
  "Delay, minutes",
  "From the start of the getaway until the cars set out",
);
const efficiency = field(
  "efficiency",
  "A post stops, %",
  "The chance that a post stops him as he passes",
);
const ticks = /** @type {const} */ (["realistic", "fleeing", "follows_cars"]);
const boxes = Object.fromEntries(ticks.map((setting) => [setting, tick(setting)]));
delay.input.placeholder = "none";

const DAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
const HOURS = Array.from({ length: 24 }, (_, at) => `${String(at).padStart(2, "0")}:00`);

/**
 * Returns a list to pick from, with room for what only a file can say, such as a date.
 * @param {string} id
 * @param {HTMLOptionElement[]} options
 */
function picker(id, options) {
  const select = /** @type {HTMLSelectElement} */ (byId(id));
  const other = new Option();
  select.append(new Option("any", ""), ...options, other);
  const show = (/** @type {string} */ value) => {
    const hidden = !value || options.some((each) => each.value === value);
    Object.assign(other, { hidden, disabled: hidden, value, text: value });
    select.value = value;
  };
  return { select, show };
}

const day = picker(
  "day",
  DAYS.map((name) => new Option(name, name.slice(0, 3))),
);
const hour = picker(
  "hour",
  HOURS.map((time) => new Option(time)),
);
const setWhen = (/** @type {string} */ time) =>
  act({ do: "set", setting: "when", value: time ? `${day.select.value} ${time}`.trim() : null });
day.select.onchange = () => setWhen(hour.select.value || (day.select.value && "12:00"));
hour.select.onchange = () => setWhen(hour.select.value);

/** @param {View} view */
export function showSettings(view) {
  const { settings, flags } = view;
  budget.show(settings.budget);
  budget.input.placeholder = settings.target === null ? "" : `for ${percent(settings.target, 0)}`;
  delay.show(settings.delay);
  efficiency.show(settings.efficiency);
  if (!store.waiting) for (const setting of ticks) boxes[setting].checked = settings[setting];
  if (!store.waiting) {
    const words = settings.when?.split(" ") ?? [];
    hour.show(words.pop() ?? "");
    day.show(words.join(" "));
  }
  boxes.follows_cars.disabled = settings.target !== null;
  const given = flags.length ? `From the command line, and not saved: ${flags.join("; ")}` : "";
  setText(byId("rules"), `${rules(view)} ${given}`.trim());
}

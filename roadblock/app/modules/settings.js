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

/** @param {View} view */
export function showSettings(view) {
  const { settings, flags } = view;
  budget.show(settings.budget);
  budget.input.placeholder = settings.target === null ? "" : `for ${percent(settings.target, 0)}`;
  delay.show(settings.delay);
  efficiency.show(settings.efficiency);
  if (!store.waiting) for (const setting of ticks) boxes[setting].checked = settings[setting];
  boxes.follows_cars.disabled = settings.target !== null;
  const given = flags.length ? `From the command line, and not saved: ${flags.join("; ")}` : "";
  setText(byId("rules"), `${rules(view)} ${given}`.trim());
}

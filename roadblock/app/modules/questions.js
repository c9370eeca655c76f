// "And if he knows?", and where the cars should wait. An answer takes the plan's place on the map,
// until anything is changed.

import { abandon } from "./client.js";
import { byId, element, setText } from "./dom.js";
import { spotOf } from "./ground.js";
import { act, complain, say } from "./messages.js";
import { download } from "./posts.js";
import { query, store } from "./store.js";
import { hand, pickUp } from "./tools.js";

const SHOWING = {
  plan: "Dashed: the routes left to a driver who knows your plan.",
  cordon: "The map shows the cordon, not your plan.",
  roster: "The map shows the roster's sites, not your plan.",
  standby: "The map shows where the cars would wait, not your plan.",
};
const questions = /** @type {HTMLButtonElement[]} */ ([
  ...document.querySelectorAll(".questions button"),
]);
const files = [...byId("answer-files").querySelectorAll("button")];

/** @type {{ about: keyof typeof SHOWING, version: string, answer?: Answer } | null} */
let asked = null;
/** @type {Answer | undefined} */
let listed;
let pending = 0;

export const shownAnswer = () => asked?.answer;

/** Returns whether there was a question. */
export function closeAnswer() {
  const wasOpen = asked !== null;
  asked = null;
  abandon("question");
  if (wasOpen) hand.onChange();
  return wasOpen;
}

/** @param {keyof typeof SHOWING} about */
async function ask(about) {
  if (asked?.about === about || !store.view) return void closeAnswer();
  pickUp(null);
  asked = { about, version: store.view.version };
  hand.onChange();
  const answer = await answered(asked, about === "standby" ? {} : { about });
  if (answer) shared.base.frame(shared.Drawing.views(answer.view).all);
  else if (asked?.about === about && !asked.answer && !pending) closeAnswer();
}

/**
 * Fetches an answer, and shows it unless another question has come since.
 * @param {NonNullable<typeof asked>} own
 * @param {object} body
 */
async function answered(own, body) {
  const route = own.about === "standby" ? "editor/standby" : "editor/informed";
  pending++;
  /** @type {Answer | undefined} */
  const answer = await query(route, body, "question")
    .catch(complain)
    .finally(() => pending--);
  if (asked !== own || answer?.version !== own.version) return null;
  if (shared.data.streets.straddles) shared.unwrap(answer.view);
  own.answer = answer;
  hand.onChange();
  return answer;
}

const waiting = () => asked?.answer?.view.posts.map(({ at }) => spotOf(L.latLng(at))) ?? [];

/**
 * Asks what the cars stop if one of them waits elsewhere.
 * @param {number} car
 * @param {L.LatLng} to
 */
export async function tryCar(car, to) {
  const cars = waiting().map((spot, at) => (at === car ? spotOf(to) : spot));
  say();
  if (asked) await answered(asked, { cars });
}

/** @param {View} view */
export function showAnswer(view) {
  if (asked && (asked.version !== view.version || store.waiting || hand.tool)) {
    asked = null;
    abandon("question");
  }
  const { about, answer } = asked ?? {};
  for (const id of ["informed", "standby"]) byId(id).hidden = !store.planned?.plan;
  const sources = view.places.filter(({ role }) => role === "source");
  byId("one-plan").hidden = sources.flatMap(({ spots }) => spots).length < 2;
  byId("park").hidden = !answer || about !== "standby";
  const section = byId(about === "standby" ? about : "informed");
  if (!section.contains(byId("answered"))) section.append(byId("answered"));
  for (const each of questions) {
    each.ariaPressed = `${each.value === about}`;
    each.disabled = !store.isFresh;
  }
  for (const each of files)
    each.hidden = !answer || about !== (each.value.startsWith("cordon") ? "cordon" : "roster");
  setText(byId("answer"), answer?.told.join(" ") ?? (about ? "Working it out…" : ""));
  byId("aside").hidden = !answer;
  setText(byId("aside").children[0], about ? SHOWING[about] : "");
  byId("gaps-key").hidden = !answer?.view.places.some(({ role }) => role === "gap");
  byId("open-key").hidden = !answer?.view.routes.length;
  if (listed === answer) return;
  listed = answer;
  const rows = answer?.rows.map((text, at) =>
    element("li", { className: at < answer.view.posts.length ? "" : "open" }, text),
  );
  byId("answer-rows").replaceChildren(...(rows ?? []));
}

for (const each of questions)
  each.onclick = () => ask(/** @type {keyof typeof SHOWING} */ (each.value));
for (const each of files) each.onclick = () => download(each.value, "editor/informed/export");
byId("aside").children[1].addEventListener("click", closeAnswer);
byId("park").onclick = () => act({ do: "park", cars: waiting() });

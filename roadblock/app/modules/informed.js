// "And if he knows?": an answer takes the plan's place on the map, until anything is changed.

import { abandon } from "./client.js";
import { byId, element, setText } from "./dom.js";
import { complain } from "./messages.js";
import { download } from "./posts.js";
import { query, store } from "./store.js";
import { hand, pickUp } from "./tools.js";

const SHOWING = {
  plan: "Dashed: the routes left to a driver who knows your plan.",
  cordon: "The map shows the cordon, not your plan.",
  roster: "The map shows the roster's sites, not your plan.",
};
const questions = [...byId("questions").querySelectorAll("button")];
const files = [...byId("answer-files").querySelectorAll("button")];

/** @type {{ about: keyof typeof SHOWING, version: string, answer?: Answer } | null} */
let asked = null;
/** @type {Answer | undefined} */
let listed;

export const shownAnswer = () => asked?.answer;

/** Returns whether there was a question. */
export function closeAnswer() {
  const wasOpen = asked !== null;
  asked = null;
  abandon("informed");
  if (wasOpen) hand.onChange();
  return wasOpen;
}

/** @param {keyof typeof SHOWING} about */
async function ask(about) {
  if (asked?.about === about || !store.view) return void closeAnswer();
  pickUp(null);
  asked = { about, version: store.view.version };
  const own = asked;
  hand.onChange();
  const answer = await query("editor/informed", { about }, "informed").catch(complain);
  if (asked !== own) return;
  if (answer?.version !== own.version) return void closeAnswer();
  if (shared.data.streets.straddles) shared.unwrap(answer.view);
  own.answer = answer;
  shared.base.frame(shared.Drawing.views(answer.view).all);
  hand.onChange();
}

/** @param {View} view */
export function showAnswer(view) {
  if (asked && (asked.version !== view.version || store.waiting || hand.tool)) {
    asked = null;
    abandon("informed");
  }
  const { about, answer } = asked ?? {};
  byId("informed").hidden = !store.planned?.plan;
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

// The top of the panel: the file and its state, undo, and the figure.

import { button, byId, element, setText } from "./dom.js";
import { commitAll, isTyping, resetRefused } from "./fields.js";
import { act, say } from "./messages.js";
import { store } from "./store.js";
import { againstBest, counted, digitsOf, fileTrouble, percent, stoppedText } from "./words.js";

let shownTrouble = "";

/** @param {string} how */
export async function save(how = "save") {
  if (store.stopped)
    return say("Nothing can be saved until the app runs again.", { isError: true });
  const refused = await commitAll();
  if (!refused) return void act({ do: how });
  say("Nothing was saved. Mend the field that is marked, or press Esc in it.", { isError: true });
  refused.input.focus();
}

/** @param {"undo" | "redo" | "load"} way */
export function go(way) {
  resetRefused();
  act({ do: way });
}

export const hasUnsavedWork = () =>
  isTyping() || store.waiting > 0 || store.view?.is_kept === false;

/** @param {number} [trial] The figure with a post where it is being held. */
export function showFigure(trial) {
  const plan = store.planned?.plan;
  const figure = trial ?? plan?.capture_probability;
  const best = store.best ?? (trial === undefined ? undefined : plan?.capture_probability);
  const digits = digitsOf(plan);
  const error = digits ? plan?.standard_error : undefined;
  const closeness = error === undefined ? "" : `± ${(100 * error).toFixed(1)} points`;
  const posts = counted(plan?.roadblocks.length ?? 0, "roadblock");
  setText(byId("figure"), figure === undefined ? "–" : percent(figure, digits));
  setText(byId("meaning"), plan ? `chance of stopping the getaway with ${posts}` : "No plan yet");
  setText(
    byId("closeness"),
    figure === undefined || best === undefined ? closeness : againstBest(figure, best, digits),
  );
  // While a post is held, the line keeps its place, or the list below it would jump.
  byId("range").hidden = !plan?.view.how_sure;
  byId("range").style.visibility = trial === undefined ? "" : "hidden";
  setText(byId("range"), plan?.view.how_sure ?? "");
  const unwary = plan?.unwary_probability;
  byId("unwary").hidden = unwary === undefined;
  const without =
    trial === undefined ? `${percent(unwary ?? 0, digits)} if he does not react. ` : "";
  setText(byId("unwary"), `${without}His reaction is assumed, not fitted.`);
}

/** @param {View} view */
export function showHeader(view) {
  const isSaved = view.file_state === "saved" && !hasUnsavedWork();
  document.title = `${hasUnsavedWork() ? "• " : ""}${view.file} – Roadblock`;
  setText(byId("name"), view.name);
  setText(byId("file"), `${view.file}${isSaved ? "" : ", not saved"}`);
  byId("file").title = view.path;
  setText(byId("save"), isSaved ? "Saved" : "Save");
  byId("undo").toggleAttribute("disabled", !view.can_undo);
  byId("redo").toggleAttribute("disabled", !view.can_redo);
  showTrouble(view);
}

/** @param {View} view */
function showTrouble(view) {
  const { stopped, waiting } = store;
  const trouble = stopped
    ? { text: stoppedText(stopped.isReplaced, waiting), choices: [] }
    : fileTrouble(view);
  if (JSON.stringify(trouble) === shownTrouble) return;
  shownTrouble = JSON.stringify(trouble);
  const choices = (trouble?.choices ?? []).map(([label, how]) =>
    button(label, () => (how === "load" ? go(how) : save(how))),
  );
  byId("trouble").hidden = !trouble;
  byId("trouble").replaceChildren(element("span", {}, trouble?.text ?? ""), ...choices);
}

byId("undo").onclick = () => go("undo");
byId("redo").onclick = () => go("redo");
byId("save").onclick = () => save();

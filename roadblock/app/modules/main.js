// Shows whatever the server holds, and takes the keys that work anywhere on the page.

import { keepingFocus } from "./dom.js";
import { go, hasUnsavedWork, save, showFigure, showHeader } from "./header.js";
import { closeCard, frame, isMoving, showMarkers } from "./markers.js";
import { act, say } from "./messages.js";
import { showPlaces } from "./places.js";
import { showPosts } from "./posts.js";
import { closeAnswer, showAnswer } from "./questions.js";
import { closeSearch } from "./search.js";
import { showSettings } from "./settings.js";
import { open, store, subscribe } from "./store.js";
import { choose, hand, pickUp, showTools } from "./tools.js";
import { counted } from "./words.js";

/** @type {Planned | null} */
let lastPlanned = null;
let isFramed = false;
let isLeaving = false;

function show() {
  const { view, planned } = store;
  if (!view) return;
  if (view.streets !== shared.data.streets_id && !isLeaving) {
    isLeaving = true; // the file that was loaded is on other streets
    return location.reload();
  }
  if (!isFramed || (!lastPlanned && planned?.plan && !hand.tool)) frame();
  isFramed = true;
  document.body.classList.toggle("busy", !store.isFresh && !store.stopped);
  document.body.classList.toggle("stale", !store.isFresh);
  keepingFocus(() => {
    showHeader(view);
    showSettings(view);
    showPlaces(view);
    showPosts(view);
    showAnswer(view);
    showMarkers(view);
    showTools();
    if (!isMoving() && !hand.tool?.post) showFigure();
  });
  if (planned !== lastPlanned) tellOf(planned, lastPlanned);
  lastPlanned = planned;
}

/**
 * Says why there is no plan, or what a new one warns of that the last did not.
 * @param {Planned | null} now
 * @param {Planned | null} before
 */
function tellOf(now, before) {
  const news =
    before?.plan && now?.plan?.warnings.filter((text) => !before.plan?.warnings.includes(text));
  if (now?.failure) {
    say(now.failure, {
      isError: true,
      actions: store.view?.can_undo ? [["Undo", () => go("undo")]] : [],
    });
  } else if (news?.length) say(news.slice(0, 2).join("\n"), { isAdded: true });
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  if (event.key === "Escape") {
    if (hand.tool) pickUp(null);
    else if (!closeCard() && !closeSearch() && !closeAnswer()) hand.chosen ? choose(null) : say();
  }
  const key = (event.ctrlKey || event.metaKey) && !event.altKey && event.key.toLowerCase();
  const isInText = event.target instanceof HTMLInputElement && event.target.type !== "checkbox";
  if (key !== "s" && (isInText || (key !== "z" && key !== "y"))) return;
  event.preventDefault();
  if (key === "s") save();
  else go(key === "y" || event.shiftKey ? "redo" : "undo");
}

// The second click of a double click does nothing, but where repeating is the point.
/** @param {MouseEvent} event */
function onClick(event) {
  const mayRepeat =
    event.target instanceof Element && event.target.closest("#undo, #redo, .leaflet-bar, input");
  if (event.detail < 2 || mayRepeat) return;
  event.preventDefault();
  event.stopPropagation();
}

addEventListener("keydown", onKey);
addEventListener("click", onClick, { capture: true });
addEventListener("input", () => store.view && showHeader(store.view));
addEventListener("fieldreset", () => store.view && showHeader(store.view));
addEventListener(
  "beforeunload",
  (event) => hasUnsavedWork() && !isLeaving && event.preventDefault(),
);
hand.onChange = show;
subscribe(show);
const leftOver = await open();
const made = (await Promise.all(leftOver.map(act))).filter(Boolean).length;
if (made)
  say(
    `${counted(made, "change")} from before the app stopped ${made > 1 ? "have" : "has"} now been made.`,
    { isAdded: true },
  );

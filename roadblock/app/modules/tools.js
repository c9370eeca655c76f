// What the user has in hand, and putting it down: with a click, or with Enter at the cross.

import { byId, setText } from "./dom.js";
import { endTrial, showGains, showTip, siteNear, tryPost } from "./gains.js";
import { asPlace, latLngOf, revealMap, spotOf, streetNear } from "./ground.js";
import { act, say } from "./messages.js";
import { store } from "./store.js";
import { LACKS, placeName } from "./words.js";

const { map } = shared;
const NEAR_A_STREET_M = 400;
const ON_A_STREET_M = 80;
const STEP_PX = 12;
/** @type {Record<string, [number, number]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const HINTS = {
  source: "Choose where the getaway starts.",
  haven: "Choose where he may be going.",
  station: "Choose where each car is. Press Car again, or Esc, when all are down.",
  sighting: "Choose where he was seen. Then give his heading.",
  zone: "Choose the middle of an area where no post may stand.",
  closure: "Choose a street to close, from one junction to the next.",
  post: "Choose a street. The larger its dot, the more a post there adds.",
};

/** @typedef {{ role?: Role | "post", place?: Place, post?: Post }} Tool A new thing, or one to move. */

export const hand = {
  /** @type {Tool | null} */
  tool: null,
  /** @type {number | null} The post whose alternatives are shown. */
  chosen: null,
  /** @type {string | null} The `at` of a new sighting, whose card is to open. */
  opening: null,
  onChange: () => {},
};

const buttons = [...byId("tools").querySelectorAll("button")];
const container = map.getContainer();
/** @type {HTMLElement | null} Where the keyboard was, before it went to the map. */
let cameFrom = null;

/**
 * @param {Tool | null} tool
 * @param {MouseEvent} [event] The press of a button. With the keyboard, the map gets the focus.
 */
export function pickUp(tool, event) {
  const spot = tool?.post ?? tool?.place?.spots[0];
  const isByKeyboard = event?.detail === 0;
  if (tool) map.closePopup();
  if (spot && isByKeyboard)
    map.setView(latLngOf(spot), Math.max(map.getZoom(), 15), { animate: false });
  else if (spot) map.panInside(latLngOf(spot), { padding: [60, 60], animate: false });
  if (!tool) cameFrom?.focus();
  cameFrom = tool && isByKeyboard ? /** @type {HTMLElement} */ (event.currentTarget) : null;
  Object.assign(hand, { tool, chosen: tool?.post?.rank ?? null });
  if (tool) revealMap();
  if (cameFrom) container.focus({ preventScroll: true });
  endTrial();
  hand.onChange();
}

/** @param {number | null} rank */
export function choose(rank, isOnMap = false) {
  const post = store.planned?.plan?.roadblocks.find((each) => each.rank === rank);
  hand.chosen = !post || post.fixed || rank === hand.chosen ? null : rank;
  if (post && !isOnMap) {
    map.panInside(latLngOf(post), { padding: [60, 60], animate: false });
    revealMap();
  }
  hand.onChange();
}

/**
 * Gives whether the server took it.
 * @param {Tool} tool
 * @param {L.LatLng} at
 */
export async function putDown({ role, place, post }, at) {
  const isFree = (role ?? place?.role) === "zone";
  const nearM = (role ?? place?.role) === "closure" ? ON_A_STREET_M : NEAR_A_STREET_M;
  if (!isFree && streetNear(at, nearM, false) === undefined) {
    const told = `There is no street within ${nearM} m of that spot, so nothing has changed.`;
    say(told, { isError: true });
    return false;
  }
  const values = { at: asPlace(at) };
  /** @type {Edit} */
  let change = {
    do: post ? "move_post" : "add_post",
    post: post?.rank,
    ...spotOf(siteNear(at)?.at ?? at),
  };
  if (place) change = { do: "change", place: place.id, values };
  else if (role && role !== "post") change = { do: "add", role, values };
  if (role === "sighting") hand.opening = values.at;
  if (hand.tool && role !== "station") pickUp(null);
  return Boolean(await act(change));
}

export function showTools() {
  const { tool, chosen } = hand;
  for (const each of buttons) each.ariaPressed = `${each.value === tool?.role}`;
  container.classList.toggle("placing", Boolean(tool));
  container.classList.toggle("aiming", Boolean(cameFrom));
  showHint();
  const isWanted = chosen || tool?.role === "post" || byId("show-gains").matches(":checked");
  showGains(isWanted && store.isFresh && store.planned?.plan ? store.planned.version : "", chosen);
}

function showHint() {
  const { tool } = hand;
  const moved = tool?.place ? placeName(tool.place) : `post ${tool?.post?.rank}`;
  const lacks = store.planned?.lacks;
  const told = [
    tool
      ? tool.role
        ? HINTS[tool.role]
        : `Choose where ${moved} is to be.`
      : lacks && LACKS[lacks],
  ];
  if (cameFrom) {
    const street = streetNear(map.getCenter(), 60);
    told.push(
      "Arrows move the cross, + and − zoom, Enter puts it down, and Esc gives up.",
      street && `At ${street}.`,
    );
  }
  setText(byId("hint"), told.filter(Boolean).join(" "));
  byId("hint").hidden = !byId("hint").textContent;
}

for (const each of buttons) {
  const role = /** @type {Tool["role"]} */ (each.value);
  each.onclick = (event) => pickUp(hand.tool?.role === role ? null : { role }, event);
}
byId("show-gains").onchange = showTools;
map.doubleClickZoom.disable();
map.on("click", ({ latlng }) => (hand.tool ? putDown(hand.tool, latlng) : choose(null)));
map.on("mousemove", ({ latlng }) => showTip(latlng));
map.on("moveend", () => {
  if (!cameFrom) return;
  showHint();
  showTip(map.getCenter());
  if (hand.tool?.post) tryPost(hand.tool.post.rank, map.getCenter());
});
container.addEventListener("keydown", (event) => {
  const { key, target, shiftKey } = event;
  if (!hand.tool || target !== container || !(key === "Enter" || key in ARROWS)) return;
  event.preventDefault();
  event.stopPropagation(); // Leaflet's own steps are too long to reach a street
  if (key !== "Enter")
    map.panBy(L.point(ARROWS[key]).multiplyBy(STEP_PX * (shiftKey ? 8 : 1)), { animate: false });
  else if (!event.repeat) putDown(hand.tool, map.getCenter());
});

// Finding a place by any form of place or by its name, picking one, and saying what it is.

import { button, byId, element } from "./dom.js";
import { latLngOf, streetNear } from "./ground.js";
import { act, complain, say } from "./messages.js";
import { query } from "./store.js";
import { ROLES } from "./words.js";

const { map, data } = shared;
const MOST_LISTED = 100;
/** @type {Record<Found["kind"], Role[]>} What each kind of thing can be. */
const FIT = {
  spot: ["source", "haven", "station", "sighting", "zone", "closure"],
  many: ["source", "haven", "station", "zone"],
  street: ["zone", "closure"],
  far: ["haven"],
  names: [],
};
const input = /** @type {HTMLInputElement} */ (byId("query"));
const marks = L.layerGroup().addTo(map);

/** @param {Match[]} matches */
function mark(matches) {
  marks.clearLayers();
  const spots = matches.map(latLngOf);
  const style = { radius: 11, color: data.colours.ink, weight: 2, fill: false, interactive: false };
  for (const at of spots) L.circleMarker(at, style).addTo(marks);
  if (spots.length)
    map.fitBounds(L.latLngBounds(spots).pad(0.1), {
      maxZoom: Math.max(map.getZoom(), 15),
      animate: false,
    });
}

/** Returns whether there were results to close. */
export function closeSearch() {
  const wasOpen = !byId("found").hidden;
  if (byId("found").contains(document.activeElement)) input.focus({ preventScroll: true });
  byId("found").hidden = true;
  mark([]);
  return wasOpen;
}

/**
 * @param {string} lead
 * @param {Found["kind"]} kind
 * @param {Record<string, string>} values
 * @param {Spot} [spot] Where it could have a post.
 */
function offer(lead, kind, values, spot) {
  const take = (/** @type {Edit} */ change) => () => {
    closeSearch();
    act(change);
  };
  const choices = FIT[kind].map((role) => button(ROLES[role], take({ do: "add", role, values })));
  if (spot) choices.push(button("Post", take({ do: "add_post", lat: spot.lat, lon: spot.lon })));
  return element(
    "div",
    { className: "offer" },
    element("p", { className: "note" }, lead),
    ...choices,
  );
}

/** @param {Match} match */
function offerOne(match) {
  const isWords = match.kind === "spot" && !/^-?\d|^\w+:\/\//.test(match.at);
  const name = match.name ?? (isWords ? match.at.replace(/^address:/i, "") : "");
  const values = { at: match.at, ...(name && { name: name.slice(0, 200) }) };
  return offer("Add it as:", match.kind, values, match.kind === "spot" ? match : undefined);
}

/** @param {Match} match */
function listed(match) {
  const street = match.kind === "spot" && streetNear(latLngOf(match), 300);
  const about = element(
    "small",
    { className: "note" },
    [match.what, street].filter(Boolean).join(", "),
  );
  const pick = () => {
    byId("found").querySelector("li .offer")?.remove();
    item.append(offerOne(match));
    item.querySelector(".offer")?.scrollIntoView({ block: "nearest" });
    mark([match]);
  };
  const name = element("bdi", {}, match.name ?? "No name");
  /** @type {HTMLElement} */
  const item = element(
    "li",
    {},
    element("button", { type: "button", className: "plain", onclick: pick }, name, " ", about),
  );
  return item;
}

/**
 * @param {string} text
 * @param {Found} found
 */
function show(text, { count, kind, matches, warnings }) {
  const parts = warnings.map(
    (warning) => /** @type {HTMLElement} */ (element("p", { className: "note" }, warning)),
  );
  if (kind === "many") parts.push(offer(`Found ${count}. Add them all as:`, kind, { at: text }));
  if (kind === "far") parts.push(offer("Add it as:", kind, { at: text }));
  if (kind === "spot" || kind === "street") parts.push(offerOne(matches[0]));
  if (kind === "many" || kind === "names") {
    const some = count > MOST_LISTED ? ` of the first ${MOST_LISTED}` : "";
    const lead = kind === "many" ? `Or pick one${some}:` : `Found ${count}. Pick one${some}:`;
    const list = element("ul", {}, ...matches.slice(0, MOST_LISTED).map(listed));
    parts.push(element("p", { className: "note" }, lead), list);
  }
  byId("found").replaceChildren(...parts);
  byId("found").hidden = false;
  mark(matches);
  if (kind === "names" && count === 1) byId("found").querySelector("button")?.click();
}

async function search() {
  const text = input.value.trim();
  closeSearch();
  if (!text) return;
  say("Looking for it…");
  try {
    const found = await query("find", { place: text }, "find");
    say();
    if (found) show(text, found);
  } catch (error) {
    if (/[:=&]|\d\.\d|°/.test(text)) return complain(error);
    // An address may be sent to a geocoder, so that waits to be asked for.
    const asAddress = () => {
      input.value = `address:${text}`;
      search();
    };
    const told = `No place or street on this map has the name "${text}".`;
    say(told, { isError: true, actions: [["Look it up as an address", asAddress]] });
  }
}

byId("search").onsubmit = (event) => {
  event.preventDefault();
  search();
};

// The places and the plan on the map, and what dragging or clicking one does.

import { byId, element } from "./dom.js";
import { commitAll } from "./fields.js";
import { endTrial, tryPost } from "./gains.js";
import { latLngOf } from "./ground.js";
import { act } from "./messages.js";
import { card, isMovable, symbolFor } from "./places.js";
import { shownAnswer, tryCar } from "./questions.js";
import { store } from "./store.js";
import { choose, hand, putDown, showTools } from "./tools.js";
import { placeName } from "./words.js";

const { map, base, data, Drawing, markerOf } = shared;
const NO_FLOWS = { streets: "", before: "", after: "", parts: [] };
const NOTHING = {
  posts: [],
  areas: [],
  circles: [],
  routes: [],
  trips: [],
  reach: [],
  named: [],
  closures: [],
  flows: NO_FLOWS,
};
const MANY = 12;

let drawnFor = "";
let moving = 0; // drags under way, or dropped and not yet answered
/** @type {{ id: string, popup: L.Popup, part: import("./dom.js").Part<Place> } | null} */
let open = null;

export const isMoving = () => moving > 0;

/**
 * A new drawing would take the marker from under the pointer, so it waits for the drop.
 * @param {L.Marker} marker
 * @param {{ start?: () => void, move?: (to: L.LatLng) => void, drop: (to: L.LatLng) => Promise<unknown> }} on
 */
function onDrag(marker, { start, move, drop }) {
  marker.on("dragstart", () => {
    moving++;
    start?.();
  });
  marker.on("drag", () => move?.(marker.getLatLng()));
  marker.on("dragend", async () => {
    if (!(await drop(marker.getLatLng()))) drawnFor = "";
    moving--;
    hand.onChange();
  });
}

/**
 * @param {L.Marker} marker
 * @param {Place} place
 */
function bindPlace(marker, place) {
  onDrag(marker, { drop: (to) => putDown({ place }, to) });
  marker.on("click", () => openCard(marker, place));
  if (place.at !== hand.opening) return;
  hand.opening = null;
  openCard(marker, place);
  open?.part.element.querySelector("select")?.focus({ preventScroll: true });
}

/**
 * @param {L.Marker} marker
 * @param {Place} place
 */
function openCard(marker, place) {
  const part = card(place);
  part.show(place);
  const popup = L.popup({
    minWidth: 220,
    offset: [0, -6],
    closeOnEscapeKey: false,
    autoPanPaddingTopLeft: [10, 60],
  });
  popup.setLatLng(marker.getLatLng()).setContent(part.element).openOn(map);
  open = { id: place.id, popup, part };
  popup.on("remove", () => {
    if (open?.popup === popup) open = null;
    commitAll();
  });
}

/** Returns whether a card was open. */
export function closeCard() {
  const own = open;
  if (own?.part.element.contains(document.activeElement))
    map.getContainer().focus({ preventScroll: true });
  own?.popup.close();
  return Boolean(own);
}

/**
 * @param {Place} place
 * @param {L.LayerGroup} layers
 */
function addZone(place, layers) {
  for (const at of place.spots.map(latLngOf)) {
    const style = { color: data.colours.fixed, weight: 1.5, fillOpacity: 0.18, interactive: false };
    const circle = L.circle(at, { radius: place.within ?? 30, ...style }).addTo(layers);
    if (!place.within || !isMovable(place)) continue;
    const centre = markerOf(at, "place zone", [symbolFor("zone")], { draggable: true }).addTo(
      layers,
    );
    const east = L.latLng(at.lat, circle.getBounds().getEast());
    const rim = markerOf(east, "rim", [element("i")], {
      draggable: true,
      title: "Drag to resize",
    }).addTo(layers);
    const radiusTo = (/** @type {L.LatLng} */ to) =>
      Math.min(Math.ceil(to.distanceTo(at) / 10 + 0.1) * 10, 20000);
    bindPlace(centre, place);
    centre.on("drag", () => circle.setLatLng(centre.getLatLng()));
    onDrag(rim, {
      move: (to) => circle.setRadius(radiusTo(to)),
      drop: (to) => act({ do: "change", place: place.id, values: { within: radiusTo(to) } }),
    });
  }
}

/**
 * @param {Place} place
 * @param {L.LayerGroup} layers
 */
function addClosure(place, layers) {
  const options = { draggable: isMovable(place), title: placeName(place) };
  for (const at of place.spots.slice(0, MANY).map(latLngOf))
    bindPlace(markerOf(at, "place closure", [symbolFor("closure")], options).addTo(layers), place);
}

/**
 * The pointer holds the badge, which may stand aside from the post.
 * @param {{ offset: L.Point }} drawn
 * @param {L.LatLng} to
 */
const underBadge = ({ offset }, to) =>
  map.containerPointToLatLng(map.latLngToContainerPoint(to).add(offset));

/**
 * @param {{ marker: L.Marker, badge: HTMLElement, offset: L.Point }} drawn
 * @param {Post} post
 */
function bindPost(drawn, post) {
  const classes = drawn.badge.parentElement?.classList;
  classes?.toggle("chosen", post.rank === hand.chosen);
  drawn.marker.on("click", () => choose(post.rank, true));
  onDrag(drawn.marker, {
    start: () => {
      classes?.add("held");
      hand.chosen = post.rank;
      showTools();
    },
    move: (to) => tryPost(post.rank, underBadge(drawn, to)),
    drop: (to) => {
      endTrial();
      const done = putDown({ post }, underBadge(drawn, to));
      hand.chosen = null;
      return done;
    },
  });
}

/** @param {View} view */
export function showMarkers(view) {
  const { plan, version } = store.planned ?? {};
  const carded = view.places.find(({ id }) => id === open?.id);
  if (carded) open?.part.show(carded);
  else closeCard();
  const answer = shownAnswer();
  const wanted = JSON.stringify([
    view.places,
    version,
    hand.chosen,
    answer?.told,
    answer?.view.posts,
  ]);
  // Until its new plan comes, a post that was dropped stays where it was dropped.
  const isDropped = !store.isFresh && document.querySelector(".post.held") && drawnFor;
  if (moving || isDropped || wanted === drawnFor) return;
  drawnFor = wanted;
  const own = view.places.filter(({ role }) => role !== "zone" && role !== "closure");
  const places = own.flatMap((place) =>
    place.spots.map((spot, _, all) => ({
      id: place.id,
      role: place.role,
      at: latLngOf(spot),
      name: (all.length > 1 && spot.name) || place.name || spot.name || placeName(place),
      heading: place.heading ?? null,
      stopped: null,
      draggable: isMovable(place),
      small: all.length > MANY,
    })),
  );
  const posts = plan?.roadblocks ?? [];
  const badges = posts.map(({ fixed, pinned }, at) => ({
    ...plan?.view.posts[at],
    draggable: !fixed,
    pinned,
  }));
  const gaps = answer?.view.places.filter(({ role }) => role === "gap") ?? [];
  const drawing = new Drawing({
    ...(answer?.view ?? { ...(plan?.view ?? NOTHING), posts: badges }),
    places: [...places, ...gaps],
  });
  const byPlaceId = new Map(own.map((place) => [place.id, place]));
  for (const { id, marker } of drawing.places)
    if (id) bindPlace(marker, /** @type {Place} */ (byPlaceId.get(id)));
  for (const place of view.places) if (place.role === "zone") addZone(place, drawing.layers);
  for (const place of view.places) if (place.role === "closure") addClosure(place, drawing.layers);
  for (const [at, drawn] of drawing.posts.entries()) {
    if (answer) onDrag(drawn.marker, { drop: (to) => tryCar(at, underBadge(drawn, to)) });
    else bindPost(drawn, posts[at]);
  }
  byId("reach-key").hidden = !plan?.view.reach.length;
  byId("closures-key").hidden = !plan?.view.closures.length;
  byId("turns-key").hidden = !plan?.turn_offs?.length;
  drawing.show();
}

/** Shows every place and post; or, if there are hardly any, all the streets. */
export function frame() {
  const plan = store.planned?.plan;
  // A tag may stand for every station of a country.
  const places = store.view?.places.filter((own) => own.role === "source" || !own.is_many) ?? [];
  const spots = places.flatMap((place) => place.spots.map(latLngOf));
  const bounds = plan ? Drawing.views(plan.view).all : L.latLngBounds(spots);
  for (const spot of spots) bounds.extend(spot);
  const whole = L.latLngBounds(
    base.streets.extent().map((corner) => map.unproject(corner, base.streets.zoom)),
  );
  base.frame(plan || spots.length > 1 ? bounds : whole);
}

base.button("Whole area", "Show every place and post", frame);

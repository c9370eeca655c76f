// Dots that show what a post would add on each street, and the figure if it stood on one.

import { abandon } from "./client.js";
import { byId, setText } from "./dom.js";
import { latLngOf, onGrid, spotOf } from "./ground.js";
import { showFigure } from "./header.js";
import { query } from "./store.js";

const { map, base, data } = shared;
const SNAP_PX = 14;
const tip = L.tooltip({ direction: "bottom", offset: [0, 10], className: "gain" });
/** @type {{ at: L.LatLng, gain: number }[]} The best first. */
let sites = [];
let shownFor = "";
/** @type {{ next: L.LatLng | null } | null} While a figure is on its way. */
let trying = null;
/** @type {[post: number | null, at: L.LatLng] | null} Where the post in hand was last tried. */
let lastTried = null;

const repaint = base.canvasLayer("gains", 390, (context, view) => {
  Object.assign(context, { fillStyle: data.colours.open, strokeStyle: "#fff", lineWidth: 0.8 });
  const largest = Math.min(Math.max(2 * (view.zoom - 10), 5), 11);
  for (const { at, gain } of [...sites].reverse()) {
    const { x, y } = onGrid(at);
    const share = gain / sites[0].gain;
    context.globalAlpha = 0.35 + 0.55 * share;
    context.beginPath();
    context.arc(
      (x - view.left) * view.scale,
      (y - view.top) * view.scale,
      1.2 + largest * share ** 0.7,
      0,
      7,
    );
    context.fill();
    if (share > 0.2) context.stroke();
  }
});

/**
 * Returns the dot that a spot is on, if there is one.
 * @param {L.LatLng} at
 */
export function siteNear(at) {
  const point = map.latLngToContainerPoint(at);
  const away = (/** @type {{ at: L.LatLng }} */ site) =>
    map.latLngToContainerPoint(site.at).distanceTo(point);
  return sites
    .filter((site) => away(site) < SNAP_PX)
    .sort((a, b) => away(a) - away(b))
    .at(0);
}

/** @param {L.LatLng} at */
export function showTip(at) {
  const site = siteNear(at);
  if (site)
    tip
      .setLatLng(site.at)
      .setContent(`+${(100 * site.gain).toFixed(1)} points`)
      .addTo(map);
  else tip.remove();
}

/**
 * @param {string} version Of the plan; "" for no dots.
 * @param {number | null} post The one that would move; null for one more.
 */
export async function showGains(version, post) {
  if (shownFor === (version && `${version} ${post}`)) return;
  shownFor = version && `${version} ${post}`;
  abandon("gains");
  draw(null, post);
  if (version) draw(await query("editor/gains", { post }, "gains").catch(() => null), post);
}

/**
 * @param {Gains | null} gains
 * @param {number | null} post
 */
function draw(gains, post) {
  if (!gains && byId("gains-key").hidden) return;
  sites = (gains?.sites ?? []).map(([lat, lon, gain]) => ({ at: latLngOf({ lat, lon }), gain }));
  const most = sites.length
    ? `up to ${(100 * sites[0].gain).toFixed(1)} points`
    : "nothing anywhere";
  const given = gains?.has_car === false ? ", given one more car" : "";
  byId("gains-key").hidden = !gains;
  setText(
    byId("gains-text"),
    `${post ? `Post ${post}` : "One more post"} would add ${most}${given}`,
  );
  tip.remove();
  repaint();
  if (gains && lastTried) tryPost(...lastTried); // it may now snap to a dot
}

/**
 * One request at a time, and then one more for wherever the post has got to.
 * @param {number | null} post
 * @param {L.LatLng} at
 */
export async function tryPost(post, at) {
  lastTried = [post, at];
  const isOnItsWay = trying !== null;
  trying ??= { next: null };
  const own = trying;
  own.next = siteNear(at)?.at ?? at;
  while (!isOnItsWay && trying === own && own.next) {
    const body = { post, ...spotOf(own.next) };
    own.next = null;
    const answer = await query("editor/trial", body, "trial").catch(() => null);
    if (trying === own) showFigure(answer?.capture_probability);
  }
  if (!isOnItsWay && trying === own) trying = null;
}

export function endTrial() {
  trying = lastTried = null;
  abandon("trial");
  showFigure();
}

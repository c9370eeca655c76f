// The account's replay: one frame for each moment, chosen by the slider.

import { shade } from "./shading.mjs";

/**
 * @typedef {[lat: number, lon: number]} At
 * @typedef {object} Frame
 * @property {string} time
 * @property {number[]} entries Those of the timeline that had been logged.
 * @property {Square[]} shading
 * @property {{ role: string, at: At }[]} places
 * @property {{ name: string, state: string, at: At, post: At | null, way: At[] }[]} cars
 */

const { map, base, data, markerOf, symbolOf } = shared;
const frames = /** @type {{ frames: Frame[] }} */ (/** @type {unknown} */ (data)).frames;
const part = (/** @type {string} */ id) => /** @type {HTMLElement} */ (document.getElementById(id));
const slider = /** @type {HTMLInputElement} */ (part("moment"));
const layers = L.layerGroup().addTo(map);
let timer = 0;

function show() {
  const frame = /** @type {Frame} */ (frames[slider.valueAsNumber]);
  part("clock").textContent = frame.time;
  [...part("timeline").children].forEach((row, index) => {
    row.classList.toggle("later", !frame.entries.includes(index));
  });
  shade(frame.shading);
  layers.clearLayers();
  for (const { role, at } of frame.places) {
    markerOf(at, `place ${role}`, [symbolOf(role)], { interactive: false }).addTo(layers);
  }
  for (const { name, state, at, post, way } of frame.cars) {
    const label = Object.assign(document.createElement("bdi"), { textContent: name });
    markerOf(at, "place station named", [symbolOf("station"), label], {}).addTo(layers);
    if (!post) continue;
    L.polyline([at, ...way], { color: data.colours.station, weight: 2.2 }).addTo(layers);
    const fillOpacity = state === "on post" ? 1 : 0;
    L.circleMarker(post, { radius: 11, color: data.colours.post, fillOpacity }).addTo(layers);
  }
}

/** @param {boolean} isOn */
function play(isOn) {
  clearInterval(timer);
  part("play").textContent = isOn ? "Pause" : "Play";
  timer = isOn ? setInterval(step, 600) : 0;
}

function step() {
  slider.valueAsNumber += 1;
  show();
  if (slider.value === slider.max) play(false);
}

part("play").onclick = () => {
  if (!timer && slider.value === slider.max) slider.value = "0";
  show();
  play(!timer);
};
slider.oninput = () => {
  play(false);
  show();
};
slider.max = `${frames.length - 1}`;
const spots = frames.flatMap(({ places, cars }) => [
  ...places.map(({ at }) => at),
  ...cars.flatMap(({ at, post }) => (post ? [at, post] : [])),
]);
base.frame(L.latLngBounds(spots).pad(0.1));
show();

// The incident screen: the clock, the map, and the news that the dispatcher enters.

import { shade } from "../../incidents/templates/shading.mjs";
import { ask, Refusal } from "./client.js";
import { byId, element, setText } from "./dom.js";
import { eventQueue } from "./events.js";
import { asPlace } from "./ground.js";
import { incidentPanel } from "./incident-panel.js";
import { COMPASS, clock, counted, timeOfDay } from "./words.js";

const { map, base, Drawing, unwrap, data } = shared;
const POLL_MS = 1000;
const DOUBLE_CLICK_MS = 250;

/** @type {IncidentView | null} */
let view = null;
/** @type {(IncidentState & { at: number }) | null} */
let state = null;
/** @type {string | null} The car whose position the next click gives. */
let moving = null;
let drawn = "";
let opening = 0;

const events = eventQueue({
  onAnswer: take,
  onRefusal(message, event) {
    say(message.replace(/^--(at|from) /, "The time "));
    if (event.car || !event.place) return;
    // So that it can be mended, and need not be typed again.
    for (const [key, value] of Object.entries(event)) {
      Object.assign(typed.elements.namedItem(key) ?? {}, { value });
    }
  },
  onChange: (waiting) => document.body.classList.toggle("busy", waiting > 0),
});
const showPanel = incidentPanel({ send, move });
const typed = newsForm();

/** @param {IncidentEvent} event */
function send(event) {
  say("");
  move(null);
  events.send(event);
}

/** @param {string} text */
function say(text) {
  byId("message").hidden = !text;
  setText(byId("message-text"), text);
}

/** @param {string | null} car */
function move(car) {
  moving = car;
  byId("hint").hidden = !car;
  setText(byId("hint"), `Click where ${car} is now. Esc gives up.`);
  map.getContainer().classList.toggle("placing", Boolean(car));
  if (car) map.getContainer().scrollIntoView({ block: "nearest" });
}

/** @param {string} [place] Of a click on the map. */
function newsForm(place) {
  const template = /** @type {HTMLTemplateElement} */ (byId("news"));
  const form = /** @type {HTMLFormElement} */ (template.content.children[0]?.cloneNode(true));
  form.querySelector("[name=heading]")?.append(...COMPASS.map((way) => element("option", {}, way)));
  if (place)
    Object.assign(form.elements.namedItem("place") ?? {}, { type: "hidden", value: place });
  form.onsubmit = (submitted) => {
    submitted.preventDefault();
    const event = /** @type {HTMLButtonElement} */ (submitted.submitter).value;
    send({ ...Object.fromEntries(/** @type {any} */ (new FormData(form))), event });
    form.reset();
    map.closePopup();
  };
  return form;
}

/** @param {IncidentState} answer */
function take(answer) {
  if (answer.view && answer.version >= (state?.version ?? 0)) show(answer.view);
  if (answer.version >= (state?.version ?? 0)) state = { ...answer, at: performance.now() };
  trouble(answer.trouble);
  tick();
}

/** @param {string} text */
function trouble(text) {
  byId("trouble").hidden = !text;
  setText(byId("trouble"), text);
}

/** @param {IncidentView} now */
function show(now) {
  if (data.streets.straddles) unwrap(now.drawing);
  if (!view) base.frame(Drawing.views(now.drawing).all);
  view = now;
  showPanel(now);
  shade(now.is_closed ? [] : now.shading);
  if (drawn !== JSON.stringify(now.drawing)) new Drawing(now.drawing).show();
  drawn = JSON.stringify(now.drawing);
}

function tick() {
  if (!state) return;
  const since = view?.is_closed ? 0 : (performance.now() - state.at) / 1000;
  setText(byId("clock"), timeOfDay(state.clock_s + since));
  setText(byId("elapsed"), `${clock(Math.floor(state.elapsed_s + since))} since the getaway began`);
}

async function poll() {
  try {
    await events.flush();
    take(await ask("incident/view", { version: state?.version ?? null }));
    document.body.classList.remove("stale");
  } catch (error) {
    const unsent = events.count() ? `, and ${counted(events.count(), "event")} not logged` : "";
    const stopped = `The app does not answer, so this screen is out of date${unsent}. Start it again, and open its new address.`;
    trouble(error instanceof Refusal ? error.message : stopped);
    document.body.classList.add("stale");
  }
  setTimeout(poll, POLL_MS);
}

map.on("click", ({ latlng }) => {
  if (!view || view.is_closed) return;
  if (moving) return send({ event: "position", car: moving, place: asPlace(latlng) });
  // The second half of a double click must not land on "Seen here".
  clearTimeout(opening);
  opening = setTimeout(() => {
    const card = L.popup({ minWidth: 270, maxWidth: 270 }).setLatLng(latlng);
    card.setContent(newsForm(asPlace(latlng))).openOn(map);
  }, DOUBLE_CLICK_MS);
});
map.on("dblclick", () => clearTimeout(opening));
addEventListener("keydown", ({ key }) => key === "Escape" && move(null));
base.button("Whole area", "Show the whole getaway", () => {
  if (view) base.frame(Drawing.views(view.drawing).all);
});
byId("dismiss").onclick = () => say("");
byId("typed").append(typed);
setInterval(tick, 250);
poll();

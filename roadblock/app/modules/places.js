// The list of places, and the card of one on the map. Both have the same fields.

import { button, byId, element, keyedList, setText } from "./dom.js";
import { Field, numberField } from "./fields.js";
import { act } from "./messages.js";
import { QUANTITIES } from "./numbers.js";
import { store } from "./store.js";
import { pickUp } from "./tools.js";
import { COMPASS, placeName, ROLES } from "./words.js";

/** @typedef {import("./dom.js").Part<Place>} Part */

/** @param {Place} place */
export const isMovable = (place) => !place.is_many && place.spots.length === 1;

/** @param {Place["role"]} role */
export function symbolFor(role) {
  if (role === "driver") return element("i");
  const tool = byId("tools").querySelector(`[value=${role}] svg:is(.zone, .closed)`);
  return tool?.cloneNode(true) ?? shared.symbolOf(role);
}

/**
 * @param {Place} place
 * @param {Edit["values"]} values
 * @returns {Edit}
 */
const changed = ({ id }, values) => ({ do: "change", place: id, values });

/**
 * @param {Place} place
 * @param {string} label
 * @param {"weight" | "cars" | "within" | "after"} key
 * @param {keyof typeof QUANTITIES} quantity
 * @returns {Part}
 */
function amount(place, label, key, quantity, placeholder = "") {
  const field = numberField(
    label,
    QUANTITIES[quantity],
    (value) => changed(place, { [key]: value }),
    { name: key, placeholder },
  );
  return { element: field.element, show: (now) => field.show(now[key]) };
}

/**
 * @param {Place} place
 * @returns {Part}
 */
function ring(place) {
  const toEdit = (/** @type {number | null} */ metres) =>
    changed(place, { at: `beyond:${Number(metres) / 1000} km` });
  const field = numberField("Escaped at, km", QUANTITIES.beyond, toEdit, { name: "beyond" });
  return { element: field.element, show: (now) => field.show(now.beyond) };
}

/**
 * @param {Place} place
 * @returns {Part}
 */
function heading(place) {
  const other = new Option();
  const select = element(
    "select",
    {},
    new Option("not known", ""),
    ...COMPASS.map((word, at) => new Option(word, `${45 * at}`)),
    other,
  );
  select.onchange = () =>
    act(changed(place, { heading: select.value ? Number(select.value) : null }));
  const show = (/** @type {Place} */ now) => {
    Object.assign(other, {
      hidden: (now.heading ?? 0) % 45 === 0,
      value: now.heading,
      text: `${now.heading}°`,
    });
    if (!store.waiting) select.value = String(now.heading ?? "");
  };
  return { element: element("label", {}, element("span", {}, "Heading"), select), show };
}

/**
 * @param {Place} place
 * @returns {Part}
 */
function name(place) {
  const field = new Field("Name", (text) => changed(place, { name: text.trim() || null }), {
    name: "name",
    maxLength: 200,
  });
  field.label.className = "name";
  const show = (/** @type {Place} */ now) => {
    field.input.placeholder = placeName({ ...now, name: undefined });
    field.show(now.name ?? "");
  };
  return { element: field.label, show };
}

/**
 * @param {Place} place
 * @returns {Part}
 */
function policePass(place) {
  const box = element("input", { type: "checkbox", name: "police_pass" });
  box.onchange = () => act(changed(place, { police_pass: box.checked || null }));
  const show = (/** @type {Place} */ now) => {
    if (!store.waiting) box.checked = Boolean(now.police_pass);
  };
  return { element: element("label", {}, element("span", {}, "The police may pass"), box), show };
}

/** @param {Place} place */
function fieldsOf(place) {
  const { role } = place;
  if (role === "station")
    return [amount(place, place.is_many ? "Cars at each" : "Cars", "cars", "cars", "any")];
  if (role === "zone") return place.within ? [amount(place, "Radius, m", "within", "radius")] : [];
  if (role === "closure") return [policePass(place)];
  if (role === "sighting")
    return [heading(place), amount(place, "Seen after, min", "after", "after", "?")];
  return [
    ...(place.beyond ? [ring(place)] : []),
    ...(place.within === undefined ? [] : [amount(place, "Within, m", "within", "spread")]),
    amount(place, "Weight", "weight", "weight"),
  ];
}

/**
 * @param {Place} first
 * @returns {Part}
 */
function row(first) {
  let place = first;
  const note = element("small", { className: "note" });
  const move = button("Move", (event) => pickUp({ place }, event), { className: "move" });
  const remove = button("×", () => act({ do: "remove", place: place.id }), {
    className: "remove",
    title: "Remove",
  });
  const [own, ...fields] = [name(place), ...fieldsOf(place)];
  const tools = element(
    "span",
    { className: "row-tools" },
    ...(place.role === "driver" ? [] : [move, remove]),
  );
  const top = element(
    "div",
    { className: "entry-name" },
    symbolFor(place.role),
    own.element,
    tools,
  );
  const rest = element("div", { className: "fields" }, note, ...fields.map((each) => each.element));
  const item = element("li", { className: place.role, role: "group" }, top, rest);
  const show = (/** @type {Place} */ now) => {
    place = now;
    item.ariaLabel = `${ROLES[now.role]}: ${placeName(now)}`;
    item.title = now.at ?? "";
    const told = [
      now.is_many && now.spots.length > 1 && `${now.spots.length} places`,
      now.drivers.join(", "),
    ];
    setText(note, now.role === "driver" ? "A kind of driver" : told.filter(Boolean).join("; "));
    move.hidden = !isMovable(now);
    [move.ariaLabel, remove.ariaLabel] = ["Move", "Remove"].map(
      (verb) => `${verb} ${placeName(now)}`,
    );
    for (const part of [own, ...fields]) part.show(now);
  };
  return { element: item, show };
}

/**
 * @param {Place} place
 * @returns {Part}
 */
export function card(place) {
  const parts = [name(place), ...fieldsOf(place)];
  const remove = button("Remove", () => act({ do: "remove", place: place.id }));
  const show = (/** @type {Place} */ now) => {
    for (const part of parts) part.show(now);
  };
  return {
    element: element(
      "div",
      { className: "card fields" },
      ...parts.map((part) => part.element),
      remove,
    ),
    show,
  };
}

const showRows = keyedList(byId("entries"), (place) => `${place.id} ${"within" in place}`, row);

/** @param {View} view */
export function showPlaces(view) {
  showRows(view.places);
  byId("anywhere").hidden = view.places.some(({ beyond }) => beyond);
  byId("anywhere").onclick = () =>
    act({ do: "add", role: "haven", values: { at: view.usual_haven } });
}

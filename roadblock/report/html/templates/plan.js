// One plan on the base map: flows, places, posts, and the list and slider that go with them.

const byId = (id) => document.getElementById(id);
const rows = [...document.querySelectorAll("#posts tbody tr")];
const whole = { with: [...byId("with").childNodes], closeness: byId("closeness").textContent };
const wholePlanLayers = L.layerGroup().addTo(map);
let shown = data.posts.length;

const flows = Object.fromEntries(["streets", "before", "after"].map((key) => [key, unpack(data.flows[key])]));

function paintFlows(context, view) {
  const widest = Math.min(Math.max(2.6 * (view.zoom - 9), 7), 18) * (map.getSize().x < 500 ? 0.8 : 1);
  // The flow that is left is known for the whole plan only.
  const complete = shown > 0 && shown === data.posts.length;
  for (const kind of complete ? ["before", "after"] : ["before"]) {
    const byWidth = new Map();
    flows.streets.forEach((street, i) => {
      const width = Math.round((8 * widest * flows[kind][i]) / data.flows.steps) / 8;
      if (!width || !base.streets.meets(street, view)) return;
      if (!byWidth.has(width)) byWidth.set(width, []);
      byWidth.get(width).push(street);
    });
    context.strokeStyle = data.colours[kind];
    for (const [width, streets] of byWidth) {
      context.lineWidth = width + (kind === "before" ? 0.8 : 0);
      base.streets.stroke(context, streets, view);
    }
    for (const part of data.flows.parts) {
      const width = widest * Math.min(part[kind], 1);
      if (width < 1 / 16) continue;
      context.lineWidth = width + (kind === "before" ? 0.8 : 0);
      context.beginPath();
      for (const { x, y } of part.path.map((at) => map.project(at, base.streets.zoom))) {
        context.lineTo((x - view.left) * view.scale, (y - view.top) * view.scale);
      }
      context.stroke();
    }
  }
}

function circleOf({ at, radius }) {
  return L.circle(at, { color: data.colours.haven, weight: 1.5, radius, dashArray: "3 5", fill: false, interactive: false });
}

function addAreas() {
  const style = { color: data.colours.haven, weight: 1.5, fillOpacity: 0.1, interactive: false };
  for (const { rings } of data.areas) L.polygon(rings, style).addTo(map);
  if (!data.manyCircles) for (const circle of data.circles) circleOf(circle).addTo(map);
}

function addOpenRoutes() {
  const style = { color: data.colours.open, weight: 3, dashArray: "6 7", lineCap: "butt", interactive: false };
  for (const route of data.routes) L.polyline(route, { ...style, className: "open-route" }).addTo(wholePlanLayers);
  const thin = { color: data.colours.ink, weight: 1.5, opacity: 0.7, interactive: false, className: "recorded-trip" };
  for (const trip of data.trips) L.polyline(trip, thin).addTo(wholePlanLayers);
}

function markerOf(at, className, children, options) {
  const html = document.createElement("div");
  html.className = className;
  html.append(...children);
  return L.marker(at, { icon: L.divIcon({ html, className: "", iconSize: [0, 0] }), ...options });
}

function addPlace(place) {
  const symbol = document.querySelector(`.legend .${place.role} svg`).cloneNode(true);
  // Of several sources, the worse covered are the redder.
  if (place.stopped !== null) symbol.style.fill = `color-mix(in oklab, ${data.colours.ink} ${100 * place.stopped}%, #e3261c)`;
  const name = textElement("bdi", place.name);
  const classes = ["place", place.role, place.small ? "small" : "", place.idle ? "idle" : ""].join(" ");
  const zIndexOffset = { source: 2000, haven: 1000, station: 0 }[place.role];
  const own = data.manyCircles ? data.circles.filter(({ at }) => L.latLng(at).equals(place.at)) : [];
  const circles = L.layerGroup(own.map(circleOf));
  markerOf(place.at, classes, [symbol, name], { keyboard: false, zIndexOffset })
    .bindTooltip(() => textElement("bdi", place.name), { direction: "top", offset: [0, -10] })
    .on({ tooltipopen: () => circles.addTo(map), tooltipclose: () => circles.remove() })
    .addTo(map);
  return { ...place, name };
}

function addPost(post, index) {
  const row = rows[index];
  const leader = textElement("i", "", "leader");
  const badge = textElement("div", "", "badge");
  // A chevron, well clear of the disc: joined to it, the two would read as a pin with its tip.
  const chevron = `d="M-6.5-17.5 0-23l6.5 5.5" transform="rotate(${post.facing})"`;
  const pointer = post.facing === null ? "" : `<path class="casing" ${chevron}/><path ${chevron}/>`;
  badge.innerHTML = `<svg viewBox="-28 -28 56 56">${pointer}</svg>`;
  badge.append(textElement("span", post.rank, "rank"));
  const marker = markerOf(post.at, post.fixed ? "post fixed" : "post", [leader, textElement("i", "", "spot"), badge], {
    zIndexOffset: 1e6 - 1000 * index,
    keyboard: false, // the list is the way in by keyboard
  });
  const card = row.querySelector("template").content.firstElementChild.cloneNode(true);
  marker.bindPopup(card, { minWidth: 230, maxWidth: 270, maxHeight: 230, offset: [0, -10] });
  marker.on("popupopen popupclose", ({ type }) => {
    for (const element of [row, badge.parentNode]) element.classList.toggle("chosen", type === "popupopen");
  });
  const color = data.colours[post.fixed ? "fixed" : "post"];
  const closed = L.polyline(post.streets, { color, weight: 4, lineCap: "butt", interactive: false });
  row.addEventListener("click", () => find(index));
  return { ...post, marker, badge, leader, layer: L.layerGroup([closed, marker]).addTo(map) };
}

function find(index) {
  if (index >= shown) show(index + 1);
  map.setView(posts[index].at, Math.max(map.getZoom(), 15.5), { animate: false });
  posts[index].marker.openPopup();
  if (getComputedStyle(document.querySelector("figure")).position !== "fixed") {
    byId("map").scrollIntoView({ block: "nearest" });
  }
}

// Move badges off each other and off the sources, then name the places that have room. A badge
// with no room leaves only its dot until the reader zooms in; the first dozen may move further.
function arrange() {
  const spacing = new Spacing(map.getSize());
  const pointOf = (thing) => map.latLngToContainerPoint(thing.at);
  const visible = posts.slice(0, shown);
  for (const place of places) if (!place.small) spacing.take(Spacing.box(pointOf(place), 16));
  // Badges that fit on their own spot go first, so that a moved one never displaces them.
  const alone = (post) => visible.every((other) => other === post || pointOf(other).distanceTo(pointOf(post)) > 22);
  const crowded = visible.filter((post) => !moveBadge(post, alone(post) && spacing.claim(pointOf(post), [L.point(0, 0)], 28)));
  for (const post of crowded) spacing.take(Spacing.box(pointOf(post), 6));
  for (const post of crowded) {
    // A bearing read as a screen angle points across the road, which keeps the route in view.
    const across = ((post.facing ?? 0) * Math.PI) / 180;
    moveBadge(post, spacing.claim(pointOf(post), Spacing.rings(across, post.rank <= 12 ? 5 : 2), 37));
  }
  namePlaces(spacing, pointOf);
}

function moveBadge({ badge, leader }, offset) {
  const { x, y } = offset || L.point(0, 0);
  badge.classList.toggle("no-room", !offset);
  badge.style.transform = `translate(${x}px, ${y}px)`;
  Object.assign(leader.style, { width: `${Math.hypot(x, y)}px`, transform: `rotate(${Math.atan2(y, x)}rad)` });
  return offset;
}

function namePlaces(spacing, pointOf) {
  const named = places.filter((place) => spacing.screen.contains(pointOf(place)) && (!place.small || map.getZoom() >= 16));
  for (const place of places) place.name.hidden = !named.includes(place);
  const widths = named.map((place) => place.name.offsetWidth);
  named.forEach((place, i) => {
    const offset = spacing.claim(pointOf(place), Spacing.sides(widths[i]), widths[i], 16);
    place.name.hidden = !offset;
    if (offset) place.name.style.transform = `translate(${offset.x - widths[i] / 2}px, ${offset.y - 8}px)`;
  });
}

// Show the plan with only its first `count` roadblocks.
function show(count) {
  shown = byId("slider").value = count;
  const partial = count < posts.length;
  const toggle = (layer, on) => (on ? layer.addTo(map) : layer.remove());
  posts.forEach((post, index) => {
    toggle(post.layer, index < count);
    rows[index].classList.toggle("off", index >= count);
  });
  toggle(wholePlanLayers, !partial);
  document.body.classList.toggle("partial", partial);
  byId("hint").hidden = partial;
  byId("partial").hidden = !partial;
  byId("figure").textContent = count ? posts[count - 1].cumulative : "0%";
  const fewer = count ? `the first ${count === 1 ? data.post : `${count} ${data.post}s`}` : `no ${data.post}s`;
  byId("with").replaceChildren(...(partial ? ["with ", textElement("b", fewer)] : whole.with));
  byId("closeness").textContent = partial ? `The whole plan has ${posts.length}, and gives ${posts.at(-1).cumulative}` : whole.closeness;
  const { x, y } = document.querySelector("#curve polyline").points[count];
  byId("cursor").setAttribute("transform", `translate(${x} ${y})`);
  const reading = byId("cursor").querySelector("text");
  reading.textContent = count ? byId("figure").textContent : "";
  reading.setAttribute("y", y > 60 ? -11 : 20);
  repaintFlows();
  arrange();
}

// Open on the whole getaway, unless the posts would then be a speck in it.
function frameViews() {
  const at = (things) => things.map((thing) => thing.at);
  const near = L.latLngBounds(at([...data.posts, ...data.places.filter((place) => place.role === "source")]));
  const all = L.latLngBounds(at([...data.posts, ...data.places.filter((place) => !place.idle)]));
  for (const { at, radius } of data.circles) all.extend(L.latLng(at).toBounds(2 * radius));
  for (const { rings } of data.areas) all.extend(rings.flat(2));
  const span = (bounds) => bounds.getSouthWest().distanceTo(bounds.getNorthEast());
  base.button("Whole area", "Show every source and haven", () => base.frame(all));
  if (data.posts.length) base.button("Roadblocks", "Show the roadblocks", () => base.frame(near.pad(0.15)));
  base.frame(data.posts.length > 1 && span(near) < span(all) / 3 ? near.pad(0.3) : all);
}

const repaintFlows = base.canvasLayer("flows", 350, paintFlows);
for (const { at } of data.posts) base.keptClear.push({ at, half: 24 });
for (const { at, small } of data.places) if (!small) base.keptClear.push({ at, half: 70 });
frameViews();
addAreas();
addOpenRoutes();
const roleOrder = ["source", "haven", "station"];
const places = data.places.map(addPlace).sort((a, b) => roleOrder.indexOf(a.role) - roleOrder.indexOf(b.role));
const posts = data.posts.map(addPost);
map.on("moveend", arrange);
if (posts.length) {
  byId("slider").addEventListener("input", ({ target }) => show(Number(target.value)));
  show(posts.length);
} else {
  arrange();
}

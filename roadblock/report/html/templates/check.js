// The streets by kind, one-way arrows, and each place with a line to where it landed.
const kinds = unpack(data.kinds), oneWay = unpack(data.oneWay);
const ARROW_ZOOM = 15;

function paintKinds(context, view) {
  const shown = base.streets.within(view);
  const growth = Math.min(Math.max(1.45 ** (view.zoom - 14), 0.6), 3);
  data.styles.forEach(([colour, width, dashes], kind) => {
    Object.assign(context, { strokeStyle: colour, lineWidth: width * growth });
    context.setLineDash(dashes.map((length) => length * Math.max(growth, 1)));
    base.streets.stroke(context, shown.filter((street) => kinds[street] === kind), view);
  });
  if (view.zoom < ARROW_ZOOM) return;
  context.setLineDash([]);
  Object.assign(context, { strokeStyle: data.colours.ink, lineWidth: 1.3 });
  for (const street of shown) if (oneWay[street]) paintArrow(context, street, view);
}

// A one-way street is packed in its driving order. The arrow goes on its longest straight piece.
function paintArrow(context, street, view) {
  const { xy, starts } = base.streets;
  const length = (i) => Math.hypot(xy[i + 2] - xy[i], xy[i + 3] - xy[i + 1]);
  let best = starts[street], total = 0;
  for (let i = best; i < starts[street + 1] - 2; i += 2) {
    total += length(i);
    if (length(i) > length(best)) best = i;
  }
  if (total * view.scale < 14) return;
  context.save();
  context.translate(
    ((xy[best] + xy[best + 2]) / 2 - view.left) * view.scale,
    ((xy[best + 1] + xy[best + 3]) / 2 - view.top) * view.scale,
  );
  context.rotate(Math.atan2(xy[best + 3] - xy[best + 1], xy[best + 2] - xy[best]));
  context.stroke(new Path2D("M-2-3.5 2.5 0-2 3.5"));
  context.restore();
}

function described(layer, text) {
  return layer.bindTooltip(() => textElement("bdi", text), { direction: "top", offset: [0, -8] }).addTo(map);
}

function ring(at) {
  return L.circleMarker(at, { radius: 6, color: data.colours.haven, weight: 3, fillColor: "#fff", fillOpacity: 1, className: "exit" });
}

function addPlace({ role, text, at, landed, isExit }) {
  if (isExit) return described(ring(at), text);
  if (landed) {
    const style = { color: data.colours.ink, interactive: false };
    L.polyline([at, landed], { ...style, weight: 1.5 }).addTo(map);
    L.circleMarker(landed, { ...style, radius: 3, weight: 1, fillOpacity: 1, className: "landed" }).addTo(map);
  }
  const html = document.querySelector(`.key .${role} svg`).cloneNode(true);
  return described(L.marker(at, { icon: L.divIcon({ html: html.outerHTML, className: role, iconSize: [22, 22] }), keyboard: false }), text);
}

base.canvasLayer("kinds", 300, paintKinds);
const whole = L.latLngBounds([...data.outline, ...data.places.filter((place) => !place.isExit).map((place) => place.at)]);
base.button("Whole area", "Show all the streets", () => base.frame(whole));
base.frame(whole);
for (const { at, text } of data.exits) described(ring(at), text);
for (const at of data.posts) L.circleMarker(at, { radius: 5, stroke: false, fillColor: data.colours.post, fillOpacity: 1, interactive: false }).addTo(map);
const markers = data.places.map(addPlace);
for (const button of document.querySelectorAll("#places button")) {
  button.onclick = () => {
    const { at, landed } = data.places[button.value];
    map.fitBounds(L.latLngBounds([at, landed ?? at]).pad(0.5), { maxZoom: 18, animate: false });
    for (const marker of markers) marker.closeTooltip();
    markers[button.value].openTooltip();
    document.getElementById("map").scrollIntoView({ block: "nearest" });
  };
}

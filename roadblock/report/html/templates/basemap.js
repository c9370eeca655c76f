// The base map: streets, their names, the scale and credit, online tiles on request, and printing.
// It leaves `data` and `base` to the page's own scripts, which must call `base.frame`.

const data = JSON.parse(document.getElementById("data").textContent);

// On a map across 180 degrees, each [latitude, longitude] in the west moves past it, as its streets did.
function unwrap(value) {
  if (Array.isArray(value) && value.length === 2 && value[1] < -90) value[1] += 360;
  else if (value && typeof value === "object") Object.values(value).forEach(unwrap);
}
if (data.streets.straddles) unwrap(data);

// An element whose content is text, whatever the text holds. Leaflet would read a string as HTML.
function textElement(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

const base = (() => {
  const MARGIN = 0.3; // of the view, drawn beyond each edge so that a drag uncovers streets
  const ROADS = [ // by rank: colour, and width in pixels at zoom 14
    { colour: "#b0b5bb", width: 2.4 },
    { colour: "#bec2c6", width: 1.8 },
    { colour: "#c9ccce", width: 1.35 },
    { colour: "#d4d6d7", width: 0.9 },
  ];
  const streets = new Streets(data.streets);
  const buttons = L.DomUtil.create("div", "switches");
  const attribution = map.attributionControl.setPrefix(false);
  let keptClear = [], namedElsewhere = [], clearFor = ""; // see keepClear
  let beforePrinting = () => {};
  const painters = [];
  let printing = false, held = false;
  let frame = null;

  // A canvas that Leaflet slides and scales like a picture. It is repainted only once the view
  // has zoomed or nears its edge, so that panning costs nothing.
  function canvasLayer(name, zIndex, paint) {
    Object.assign(map.createPane(name).style, { zIndex, pointerEvents: "none" });
    const canvas = document.createElement("canvas");
    const overlay = L.svgOverlay(canvas, [[0, 0], [0, 0]], { pane: name }).addTo(map);
    let paintedZoom = null;

    function repaint(isAsked = false) {
      if (held && !isAsked) return;
      const pixels = map.getPixelBounds(), zoom = (paintedZoom = map.getZoom());
      const margin = map.getSize().multiplyBy(printing ? 0 : MARGIN).round();
      const min = pixels.min.subtract(margin), max = pixels.max.add(margin), size = max.subtract(min);
      const sharpness = held ? 2 : printing ? 3 : Math.min(devicePixelRatio, 2);
      canvas.width = size.x * sharpness;
      canvas.height = size.y * sharpness;
      overlay.setBounds(L.latLngBounds(map.unproject(min), map.unproject(max)));
      const context = canvas.getContext("2d", { willReadFrequently: held });
      context.scale(sharpness, sharpness);
      context.lineCap = context.lineJoin = "round";
      const scale = 2 ** (zoom - streets.zoom);
      const [left, top, right, bottom] = [min.x, min.y, max.x, max.y].map((edge) => edge / scale);
      paint(context, { left, top, right, bottom, scale, zoom });
      // Rewriting a pixel makes Chromium print the picture. It would otherwise replay the
      // drawing, with a clearing step that PDF readers show as a blank over the page.
      if (printing && !held) context.putImageData(context.getImageData(0, 0, 1, 1), 0, 0);
    }

    map.on("moveend", () => {
      const covered = overlay.getBounds().contains(map.getBounds().pad(MARGIN / 3));
      if (printing || paintedZoom !== map.getZoom() || !covered) repaint();
    });
    painters.push(repaint);
    return repaint;
  }

  function onCanvas(at, view) {
    const { x, y } = map.project(at, streets.zoom);
    return { x: (x - view.left) * view.scale, y: (y - view.top) * view.scale };
  }

  function strokePath(context, path, view) {
    context.beginPath();
    for (const { x, y } of path.map((at) => onCanvas(at, view))) context.lineTo(x, y);
    context.stroke();
  }

  // Keep our names off what a `Spacing` has placed, and leave out those that it has placed itself.
  function keepClear(spacing, names) {
    keptClear = spacing.taken.map((box) => ({ at: map.containerPointToLatLng(box.getCenter()), half: box.getSize().x / 2 }));
    namedElsewhere = names;
    const state = JSON.stringify([map.getZoom(), names, keptClear.length]);
    if (state !== clearFor) repaintNames();
    clearFor = state;
  }

  function streetsByRank(view) {
    const byRank = ROADS.map(() => []);
    for (const street of streets.within(view)) byRank[streets.ranks[street]].push(street);
    return byRank;
  }

  function paintStreets(context, view) {
    const byRank = streetsByRank(view);
    const growth = Math.min(Math.max(1.45 ** (view.zoom - 14), 0.45), 4);
    // Round ends cost time, and show only on wide lines.
    if (growth < 1.5) [context.lineCap, context.lineJoin] = ["butt", "bevel"];
    for (let rank = ROADS.length - 1; rank >= 0; rank--) {
      context.strokeStyle = ROADS[rank].colour;
      context.lineWidth = ROADS[rank].width * growth;
      streets.stroke(context, byRank[rank], view);
    }
  }

  // Name straight stretches, main roads first, wherever the name is clear of the others.
  function paintNames(context, view) {
    const placed = [], taken = keptClear.map(({ at, half }) => ({ ...onCanvas(at, view), half }));
    context.font = `10.5px ${getComputedStyle(document.body).fontFamily}`;
    Object.assign(context, { textAlign: "center", lineJoin: "round", lineWidth: 3 });
    Object.assign(context, { fillStyle: "#6b7480", strokeStyle: "#f6f6f3" });
    const lift = Math.max(7, 1.5 * view.zoom - 12); // clear of the road, which widens with zoom
    const stretches = streetsByRank(view)
      .slice(0, Math.max(Math.floor(view.zoom) - 11, 0))
      .flatMap((ranked) => ranked
        .filter((street) => streets.names[street] && !namedElsewhere.includes(streets.names[street]))
        .map((street) => ({ name: streets.names[street], ...streets.chord(street, view) }))
        .filter((stretch) => stretch.length > 24)
        .sort((a, b) => b.length - a.length));
    for (const { name, x, y, angle, length } of stretches) {
      const half = context.measureText(name).width / 2;
      const clashes = (other) =>
        Math.hypot(other.x - x, other.y - y) < (other.name === name ? 420 : other.half + half + 24);
      if (half > 1.2 * length || half > 120 || placed.some(clashes)) continue;
      const ends = [-half, half].map((along) => L.point(x + along * Math.cos(angle), y + along * Math.sin(angle)));
      if (taken.some((box) => L.LineUtil.pointToSegmentDistance(box, ...ends) < box.half + lift + 8)) continue;
      placed.push({ name, x, y, half });
      context.save();
      context.translate(x, y);
      context.rotate(angle);
      context.strokeText(name, 0, -lift);
      context.fillText(name, 0, -lift);
      context.restore();
    }
  }

  function nameStreetsOnHover() {
    const tip = L.tooltip({ direction: "top", offset: [0, -6], className: "street-name" });
    map.on("mousemove click", ({ latlng, originalEvent: event }) => {
      const free = !event.buttons && !event.target.closest(".leaflet-marker-icon, .leaflet-popup, .leaflet-control");
      const reach = 8 * 2 ** (streets.zoom - map.getZoom());
      const street = free ? streets.nearest(map.project(latlng, streets.zoom), reach) : -1;
      if (street < 0) tip.remove();
      else tip.setLatLng(latlng).setContent(textElement("bdi", streets.names[street])).addTo(map);
    });
    map.on("mouseout movestart", () => tip.remove());
    map.on("tooltipopen", ({ tooltip }) => tooltip !== tip && tooltip.options.direction === "top" && tip.remove());
  }

  function addControl(element, position) {
    L.DomEvent.disableClickPropagation(element);
    return Object.assign(L.control({ position }), { onAdd: () => element }).addTo(map);
  }

  function button(text, title, action) {
    const element = Object.assign(textElement("button", text), { type: "button", title, onclick: action });
    buttons.prepend(element);
    return element;
  }

  function offerTiles() {
    const { url, credit } = data.tiles;
    if (!url) return;
    const host = url.split("/")[2].replace(/^.*@/, "").replace(/\.?(:\d+)?$/, "").toLowerCase();
    // OpenStreetMap's tile policy asks for a Referer, and a page opened from a file sends none.
    const isOsm = /(^|\.)(openstreetmap|osm)\.org$/.test(host);
    const forbidden = isOsm && !/^https?:$/.test(location.protocol);
    const source = textElement(isOsm ? "a" : "span", credit || (isOsm ? "Tiles © OpenStreetMap contributors" : `Tiles from ${host}`));
    if (isOsm) source.href = "https://www.openstreetmap.org/copyright";
    const tiles = L.tileLayer(url, { maxZoom: 19, attribution: source.outerHTML, referrerPolicy: "origin" });
    const why = forbidden
      ? "OpenStreetMap gives no tiles to a page opened from a file. Open it through a web server, or name other tiles in the scenario's [map]."
      : "Online tiles did not load.";
    const failure = textElement("p", `${why} The streets are all here without them.`, "tiles-failed");
    const toggle = button("Online tiles", `Fetches map tiles of this area from ${host}`, () => {
      if (forbidden) return void (failure.hidden = !failure.hidden);
      const on = !map.hasLayer(tiles);
      toggle.setAttribute("aria-pressed", on);
      failure.hidden = true;
      if (on) tiles.addTo(map);
      else tiles.remove();
    });
    toggle.setAttribute("aria-pressed", false);
    failure.hidden = true;
    tiles.on("tileerror", () => (failure.hidden = !map.hasLayer(tiles)));
    addControl(failure, "topright");
  }

  // Paper shows what the screen did: the page's own framing, unless the reader has moved the map.
  function resizeForPrinting() {
    let before = null;
    const resize = (on) => {
      document.body.classList.toggle("printing", (printing = on));
      map.invalidateSize({ animate: false });
    };
    addEventListener("beforeprint", () => {
      before = { centre: map.getCenter(), zoom: map.getZoom(), bounds: map.getBounds(), frame };
      map.closePopup();
      beforePrinting();
      resize(true);
      if (before.frame) fit(before.frame);
      else map.fitBounds(before.bounds, { animate: false });
    });
    addEventListener("afterprint", () => {
      resize(false);
      if (before.frame) fit(before.frame);
      else map.setView(before.centre, before.zoom, { animate: false });
    });
    map.on("dragstart zoomstart popupopen", () => (frame = null));
  }

  function fit(bounds) {
    const size = map.getSize(), edge = Math.min(size.x, size.y) * 0.04 + 22;
    map.fitBounds(bounds, { padding: [edge, edge], maxZoom: 17, animate: false });
    frame = bounds;
  }

  document.documentElement.lang = "en";
  if (data.credit) attribution.addAttribution(textElement("span", data.credit).innerHTML);
  L.control.zoom().addTo(map);
  L.control.scale({ position: "bottomright" }).addTo(map);
  canvasLayer("streets", 250, paintStreets);
  const repaintNames = canvasLayer("names", 380, paintNames);
  nameStreetsOnHover();
  addControl(buttons, "topright");
  offerTiles();
  resizeForPrinting();
  return {
    streets, canvasLayer, strokePath, keepClear, button, addControl, frame: fit,
    beforePrinting: (work) => (beforePrinting = work),
    // For a map that is only copied: its canvases are painted once, for paper, when asked.
    holdPaint: () => (printing = held = true),
    paint: () => painters.forEach((repaint) => repaint(true)),
  };
})();

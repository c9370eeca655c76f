// The map as an editor: the tools, what can be dragged, and what a post would add on each street.

const editor = (() => {
  const NEAR_A_STREET_M = 400, SNAP_PX = 14;
  const NOTHING = { posts: [], areas: [], circles: [], routes: [], trips: [], reach: [], named: [], flows: { streets: "", before: "", after: "", parts: [] } };
  const HINTS = {
    source: "Click where the getaway starts.", haven: "Click where he may be going.",
    station: "Click where each car is. Press Car again, or Esc, when all are down.",
    sighting: "Click where he was seen. Then give his heading.", zone: "Click the middle of an area where no post may stand.",
    post: "Click a street. The larger its dot, the more a post there adds.",
  };
  const found = new Map(); // the spots of each place that is not plain coordinates
  const tools = [...document.querySelectorAll("#tools button")], marks = L.layerGroup().addTo(map);
  let tool = null, idleHint = "", actions = null, shown = { plan: null }, isDragging = false, isDue = false, sites = [], opening = null, carded = null;
  const tip = L.tooltip({ direction: "bottom", offset: [0, 10], className: "gain" });

  const toGrid = (at) => map.project(at, base.streets.zoom);
  const unwrapped = ([lat, lon]) => L.latLng(lat, data.streets.straddles && lon < -90 ? lon + 360 : lon);

  function spotsOf(at) {
    const plain = /^(-?\d+\.\d+), ?(-?\d+\.\d+)$/.exec(at);
    if (plain) return [{ at: unwrapped([+plain[1], +plain[2]]) }];
    if (!found.has(at)) {
      found.set(at, []);
      client.ask(null, "find", { place: at }).then(({ matches }) => {
        found.set(at, matches.map(({ name, lat, lon }) => ({ name, at: unwrapped([lat, lon]) })));
        draw();
      }, () => {}); // the plan's own request says what is wrong with it
    }
    return found.get(at);
  }

  function isNearAStreet(at) {
    const metresAPixel = (40075017 * Math.cos((at.lat * Math.PI) / 180)) / (256 * 2 ** base.streets.zoom);
    if (base.streets.nearest(toGrid(at), NEAR_A_STREET_M / metresAPixel, false) >= 0) return true;
    panel.say(`There is no street within ${NEAR_A_STREET_M} m of that spot, so nothing has changed. Choose a spot on the streets.`, { isError: true });
    return false;
  }

  function siteNear(at) {
    const point = map.latLngToContainerPoint(at), away = (site) => map.latLngToContainerPoint(site.at).distanceTo(point);
    return sites.filter((site) => away(site) < SNAP_PX).sort((a, b) => away(a) - away(b))[0];
  }

  const repaintGains = base.canvasLayer("gains", 390, (context, view) => {
    Object.assign(context, { fillStyle: data.colours.open, strokeStyle: "#fff", lineWidth: 0.8 });
    const largest = Math.min(Math.max(2 * (view.zoom - 10), 5), 11);
    for (const { at, gain } of [...sites].reverse()) {
      const { x, y } = toGrid(at), share = gain / sites[0].gain;
      context.globalAlpha = 0.35 + 0.55 * share;
      context.beginPath();
      context.arc((x - view.left) * view.scale, (y - view.top) * view.scale, 1.2 + largest * share ** 0.7, 0, 7);
      context.fill();
      if (share > 0.2) context.stroke();
    }
  });

  function showGains(answer, whose) {
    sites = (answer?.sites ?? []).map(([lat, lon, gain]) => ({ at: unwrapped([lat, lon]), gain }));
    byId("gains-key").hidden = !answer;
    const most = sites.length ? `up to ${(100 * sites[0].gain).toFixed(1)} points` : "nothing anywhere";
    byId("gains-key").lastChild.textContent = `${whose} would add ${most}${answer?.has_car === false ? ", given one more car" : ""}`;
    tip.remove();
    repaintGains();
  }

  function setTool(value) {
    tool = value;
    for (const each of tools) each.ariaPressed = each.value === tool;
    map.getContainer().classList.toggle("placing", Boolean(tool));
    showHint();
    actions.updateGains();
  }

  function showHint(text = idleHint) {
    idleHint = text;
    byId("hint").textContent = HINTS[tool] ?? idleHint;
    byId("hint").hidden = !byId("hint").textContent;
  }

  function put(at) {
    const role = tool;
    if (role !== "zone" && !isNearAStreet(at)) return;
    const spot = (role === "post" && siteNear(at)?.at) || at;
    if (role !== "station") setTool(null);
    if (role === "post") return actions.movePost(null, spot);
    opening = role === "sighting" ? sketch.written(spot) : null;
    sketch.add(role, sketch.written(spot));
  }

  // A redraw would take a marker from under the pointer, so it waits for the drop.
  function onDrag(marker, { start, move, drop }) {
    marker.on("dragstart", () => {
      isDragging = true;
      start?.();
    });
    if (move) marker.on("drag", () => move(marker.getLatLng()));
    marker.on("dragend", () => {
      isDragging = false;
      if (drop(marker.getLatLng()) === false || isDue) draw();
    });
  }

  function bindCard(marker, entry) {
    marker.on("click", ({ latlng }) => (tool ? put(latlng) : openCard(marker, entry)));
    if (entry.at === opening) openCard(marker, entry);
  }

  function openCard(marker, entry) {
    [opening, carded] = [null, entry];
    L.popup({ minWidth: 200, offset: [0, -6] }).setLatLng(marker.getLatLng()).setContent(panel.card(entry)).openOn(map);
  }

  function addZone(entry, layers) {
    for (const { at } of spotsOf(entry.at)) {
      const circle = L.circle(at, { radius: entry.within ?? 30, color: data.colours.fixed, weight: 1.5, fillOpacity: 0.18, interactive: false }).addTo(layers);
      if (!entry.within || spotsOf(entry.at).length > 1) continue;
      const centre = markerOf(at, "place zone", [document.querySelector("#tools .zone").cloneNode(true)], { draggable: true }).addTo(layers);
      const rim = markerOf([at.lat, circle.getBounds().getEast()], "rim", [textElement("i", "")], { draggable: true, title: "Drag to resize" }).addTo(layers);
      onDrag(centre, { move: (to) => circle.setLatLng(to), drop: (to) => sketch.edit(entry, { at: sketch.written(to) }) });
      onDrag(rim, { move: (to) => circle.setRadius(to.distanceTo(at)), drop: (to) => sketch.edit(entry, { within: Math.min(Math.ceil(to.distanceTo(at) / 10 + 0.1) * 10, 20000) }) });
      bindCard(centre, entry);
    }
  }

  // The places are the sketch's, so that they follow the pointer at once. The rest is the last plan's.
  function draw(next = shown) {
    shown = next;
    if ((isDue = isDragging)) return;
    const { plan } = shown, entries = sketch.entries();
    if (!entries.some((entry) => ["role", "at", "name"].every((key) => entry[key] === carded?.[key]))) map.closePopup();
    const places = entries.filter(({ role }) => role !== "zone").flatMap((entry) => spotsOf(entry.at).map(({ at, name }, _, all) => ({
      entry, at, role: entry.role, stopped: null, heading: entry.heading ?? null, draggable: all.length === 1,
      name: (all.length > 1 && name) || entry.name || name || entry.at, small: all.length > 12,
    })));
    const posts = (plan?.view.posts ?? []).map((post, i) => ({ ...post, draggable: !post.fixed, pinned: Boolean(sketch.pinOf(plan.roadblocks[i])) }));
    const drawing = new Drawing({ ...(plan?.view ?? NOTHING), places, posts });
    for (const { marker, entry } of drawing.places) {
      onDrag(marker, { drop: (to) => isNearAStreet(to) && sketch.edit(entry, { at: sketch.written(to) }) });
      bindCard(marker, entry);
    }
    for (const entry of entries.filter(({ role }) => role === "zone")) addZone(entry, drawing.layers);
    drawing.posts.forEach((post, i) => {
      const record = plan.roadblocks[i];
      // The pointer holds the badge, which may stand aside from the post.
      const under = (to) => map.containerPointToLatLng(map.latLngToContainerPoint(to).add(post.offset));
      const spot = (to) => siteNear(under(to))?.at ?? under(to);
      post.marker.on("click", () => actions.choose(record.rank, true));
      post.badge.parentNode.classList.toggle("chosen", record.rank === shown.chosen);
      onDrag(post.marker, {
        start: () => {
          post.badge.parentNode.classList.add("held");
          actions.updateGains(record.rank);
        },
        move: (to) => actions.tryPost(record, spot(to)),
        drop: (to) => (isNearAStreet(under(to)) ? actions.movePost(record, spot(to)) : (actions.cancelTry(), false)),
      });
    });
    byId("reach-key").hidden = !plan?.view.reach.length;
    drawing.show();
  }

  function frame() {
    const spots = sketch.entries().flatMap(({ at }) => spotsOf(at).map((spot) => spot.at));
    const bounds = shown.plan ? Drawing.views(shown.plan.view).all : L.latLngBounds(spots);
    if (shown.plan) for (const spot of spots) bounds.extend(spot);
    const whole = L.latLngBounds(base.streets.extent().map((corner) => map.unproject(corner, base.streets.zoom)));
    base.frame(shown.plan || spots.length > 1 ? bounds : whole);
  }

  function showFound(matches) {
    marks.clearLayers();
    const spots = matches.map(({ lat, lon }) => unwrapped([lat, lon]));
    for (const at of spots) L.circleMarker(at, { radius: 11, color: data.colours.ink, weight: 2, fill: false, interactive: false }).addTo(marks);
    if (spots.length) map.fitBounds(L.latLngBounds(spots).pad(0.1), { maxZoom: Math.max(map.getZoom(), 15), animate: false });
  }

  function start(given) {
    actions = given;
    for (const each of tools) each.onclick = () => setTool(tool === each.value ? null : each.value);
    addEventListener("keydown", ({ key }) => key === "Escape" && setTool(null));
    map.doubleClickZoom.disable();
    map.on("click", ({ latlng }) => (tool ? put(latlng) : actions.choose(null)));
    map.on("mousemove", ({ latlng }) => {
      const site = siteNear(latlng);
      if (site) tip.setLatLng(site.at).setContent(`+${(100 * site.gain).toFixed(1)} points`).addTo(map);
      else tip.remove();
    });
    base.button("Whole area", "Show every place and post", frame);
  }

  return {
    start, draw, frame, setTool, showHint, showGains, showFound,
    spotOf: (at) => spotsOf(at)[0]?.at,
    get tool() { return tool; },
  };
})();

// One plan on the base map: flows, drives, places, posts and names. _drawing.py makes its data.

function markerOf(at, className, children, options) {
  const html = textElement("div", "", className);
  html.append(...children);
  return L.marker(at, { icon: L.divIcon({ html, className: "", iconSize: [0, 0] }), keyboard: false, ...options });
}

// A chevron, well clear of what it belongs to: joined to a disc, the two would read as a pin.
function chevron(degrees) {
  const holder = document.createElement("div"), path = `d="M-6.5-17.5 0-23l6.5 5.5" transform="rotate(${Number(degrees)})"`;
  holder.innerHTML = `<svg class="chevron" viewBox="-28 -28 56 56"><path class="casing" ${path}/><path ${path}/></svg>`;
  return holder.firstChild;
}

// The legend has each role's symbol, so that it cannot differ from the map.
const symbolOf = (role) => document.querySelector(`.legend .${role} svg`).cloneNode(true);

class Drawing {
  static current = null;
  static repaintFlows = base.canvasLayer("flows", 350, (context, view) => Drawing.current?.paintFlows(context, view));
  static {
    map.createPane("surface").style.zIndex = 220;
    map.on("moveend", () => Drawing.current?.arrange());
  }

  // It takes the place of any earlier drawing. The map must have a view before `show` is called.
  constructor(plan) {
    Drawing.current?.layers.remove();
    Drawing.current = this;
    this.plan = plan;
    this.shown = plan.posts.length;
    this.layers = L.layerGroup().addTo(map);
    this.wholePlan = L.layerGroup().addTo(this.layers);
    this.names = L.layerGroup().addTo(this.layers);
    this.flows = Object.fromEntries(["streets", "before", "after"].map((key) => [key, unpack(plan.flows[key])]));
    this.addLines();
    const order = ["sighting", "source", "haven", "station"];
    this.places = plan.places.map((place) => this.addPlace(place)).sort((a, b) => order.indexOf(a.role) - order.indexOf(b.role));
    this.posts = plan.posts.map((post, index) => this.addPost(post, { zIndexOffset: 1e6 - 1000 * index, draggable: post.draggable }));
  }

  // The whole getaway, and the part of it round the posts.
  static views(plan) {
    const at = (things) => things.map((thing) => thing.at);
    const near = L.latLngBounds(at([...plan.posts, ...plan.places.filter(({ role }) => role === "source" || role === "sighting" || role === "gap")]));
    const all = L.latLngBounds(at([...plan.posts, ...plan.places.filter((place) => !place.idle)]));
    for (const { at, radius } of plan.circles) all.extend(L.latLng(at).toBounds(2 * radius));
    for (const { rings } of plan.areas) all.extend(rings.flat(2));
    for (const { corners } of plan.surface ?? []) for (const bounds of [near, all]) bounds.extend(corners);
    const span = (bounds) => bounds.getSouthWest().distanceTo(bounds.getNorthEast());
    // Open on the whole getaway, unless the posts would then be a speck in it.
    return { near, all, opening: plan.posts.length > 1 && span(near) < span(all) / 3 ? near.pad(0.3) : all };
  }

  // Show only the first `count` roadblocks.
  show(count = this.posts.length) {
    this.shown = count;
    const toggle = (layer, on) => (on ? this.layers.addLayer(layer) : this.layers.removeLayer(layer));
    this.posts.forEach((post, index) => toggle(post.layer, index < count));
    toggle(this.wholePlan, count === this.posts.length);
    Drawing.repaintFlows();
    this.arrange();
  }

  paintFlows(context, view) {
    const { flows, plan } = this;
    const widest = Math.min(Math.max(2.6 * (view.zoom - 9), 7), 18) * (map.getSize().x < 500 ? 0.8 : 1);
    // The flow that is left is known for the whole plan only.
    const complete = this.shown > 0 && this.shown === plan.posts.length;
    for (const kind of complete ? ["before", "after"] : ["before"]) {
      const byWidth = new Map();
      flows.streets.forEach((street, i) => {
        const width = Math.round((8 * widest * flows[kind][i]) / plan.flows.steps) / 8;
        if (!width || street < 0 || !base.streets.meets(street, view)) return;
        if (!byWidth.has(width)) byWidth.set(width, []);
        byWidth.get(width).push(street);
      });
      context.strokeStyle = data.colours[kind];
      for (const [width, streets] of byWidth) {
        context.lineWidth = width + (kind === "before" ? 0.8 : 0);
        base.streets.stroke(context, streets, view);
      }
      for (const part of plan.flows.parts) {
        const width = widest * Math.min(part[kind], 1);
        if (width < 1 / 16) continue;
        context.lineWidth = width + (kind === "before" ? 0.8 : 0);
        base.strokePath(context, part.path, view);
      }
    }
  }

  circleOf({ at, radius }) {
    return L.circle(at, { color: data.colours.haven, weight: 1.5, radius, dashArray: "3 5", fill: false, interactive: false });
  }

  addLines() {
    const { plan, layers, wholePlan } = this, { colours } = data, interactive = false;
    for (const { corners, colour } of plan.surface ?? []) L.rectangle(corners, { stroke: false, fillColor: colour, fillOpacity: 0.45, interactive, pane: "surface", className: "surface" }).addTo(layers);
    for (const { rings } of plan.areas) L.polygon(rings, { color: colours.haven, weight: 1.5, fillOpacity: 0.1, interactive }).addTo(layers);
    if (!plan.manyCircles) for (const circle of plan.circles) this.circleOf(circle).addTo(layers);
    plan.reach.forEach(({ path }, later) => {
      const style = later ? { weight: 1.5, dashArray: "1 5", fill: false } : { weight: 1.2, fillOpacity: 0.06 };
      L.polygon(path, { color: colours.reach, ...style, interactive, className: "reach" }).addTo(layers);
    });
    for (const { name, paths } of plan.closures) {
      L.polyline(paths, { color: colours.ink, weight: 6, lineCap: "butt", className: "closure" })
        .bindTooltip(() => textElement("bdi", name), { sticky: true })
        .addTo(layers);
      L.polyline(paths, { color: "#fff", weight: 3, dashArray: "4 4", lineCap: "butt", interactive }).addTo(layers);
    }
    const open = { color: colours.open, weight: 3, dashArray: "6 7", lineCap: "butt", interactive, className: "open-route" };
    for (const route of plan.routes) L.polyline(route, open).addTo(wholePlan);
    const thin = { color: colours.ink, weight: 1.5, opacity: 0.7, interactive, className: "recorded-trip" };
    for (const trip of plan.trips) L.polyline(trip, thin).addTo(wholePlan);
  }

  addPlace(place) {
    const symbol = symbolOf(place.role);
    // Of several sources, the worse covered are the redder.
    if (place.stopped !== null) symbol.style.fill = `color-mix(in oklab, ${data.colours.ink} ${100 * place.stopped}%, #e3261c)`;
    const name = textElement("bdi", place.name);
    const classes = ["place", place.role, place.small ? "small" : "", place.idle ? "idle" : ""].join(" ");
    const zIndexOffset = { gap: 3000, sighting: 3000, source: 2000, haven: 1000, station: 0 }[place.role];
    const own = this.plan.manyCircles ? this.plan.circles.filter(({ at }) => L.latLng(at).equals(place.at)) : [];
    const circles = L.layerGroup(own.map(this.circleOf));
    const marker = markerOf(place.at, classes, [...(place.heading === null ? [] : [chevron(place.heading)]), symbol, name], { zIndexOffset, draggable: place.draggable })
      .bindTooltip(() => textElement("bdi", place.name), { direction: "top", offset: [0, -10] })
      .on({ tooltipopen: () => circles.addTo(map), tooltipclose: () => circles.remove() })
      .addTo(this.layers);
    return { ...place, name, marker };
  }

  addPost(post, options) {
    const leader = textElement("i", "", "leader"), badge = textElement("div", "", "badge");
    badge.append(...(post.facing === null ? [] : [chevron(post.facing)]), textElement("span", post.rank, "rank"));
    const marker = markerOf(post.at, `post ${post.fixed ? "fixed" : ""} ${post.pinned ? "pinned" : ""}`, [leader, textElement("i", "", "spot"), badge], options);
    if (post.size) badge.style.scale = 0.55 + 0.55 * Math.sqrt(post.size);
    if (post.text) marker.bindTooltip(() => textElement("bdi", post.text));
    const color = data.colours[post.fixed ? "fixed" : "post"], interactive = false;
    const lines = [L.polyline(post.streets, { color, weight: 4, lineCap: "butt", interactive })];
    if (post.drive) {
      lines.unshift(
        L.polyline(post.drive, { color: "#fff", weight: 4, opacity: 0.7, interactive }),
        L.polyline(post.drive, { color: data.colours.station, weight: 2.2, interactive, className: "drive" }),
      );
    }
    for (const { path, share, isMinor, text } of post.turns) {
      L.polyline(path, { color: data.colours.reach, weight: 3, interactive, className: "turn-off" }).addTo(this.wholePlan);
      for (const [at, mark] of [[path[0], textElement("i", "")], [path.at(-1), textElement("b", isMinor ? "" : share)]]) {
        markerOf(at, "turn", [mark], { zIndexOffset: 4000 })
          .bindTooltip(() => textElement("bdi", text), { direction: "top", offset: [0, -6] })
          .addTo(this.wholePlan);
      }
    }
    return { ...post, marker, badge, leader, layer: L.layerGroup([...lines, marker]).addTo(this.layers) };
  }

  // Move badges off each other and off the sources, then name what has room. A badge with no room
  // leaves only its dot until the reader zooms in; the first dozen may move further.
  arrange() {
    const spacing = new Spacing(map.getSize());
    const pointOf = (thing) => map.latLngToContainerPoint(thing.at);
    const visible = this.posts.slice(0, this.shown);
    for (const place of this.places) if (!place.small) spacing.take(Spacing.box(pointOf(place), 16));
    for (const place of this.places.filter(({ heading }) => heading !== null)) spacing.take(Spacing.chevron(pointOf(place), place.heading));
    // Badges that fit on their own spot go first, so that a moved one never displaces them.
    const alone = (post) => visible.every((other) => other === post || pointOf(other).distanceTo(pointOf(post)) > 22);
    const crowded = visible.filter((post) => !Spacing.moveBadge(post, alone(post) && spacing.claim(pointOf(post), [L.point(0, 0)], 28)));
    for (const post of crowded) spacing.take(Spacing.box(pointOf(post), 6));
    for (const post of crowded) {
      // A bearing read as a screen angle points across the road, which keeps the route in view.
      const across = ((post.facing ?? 0) * Math.PI) / 180;
      Spacing.moveBadge(post, spacing.claim(pointOf(post), Spacing.rings(across, post.rank <= 12 ? 5 : 2), 37));
    }
    for (const post of visible.filter(({ facing }) => facing !== null)) spacing.take(Spacing.chevron(pointOf(post).add(post.offset), post.facing));
    const named = this.places.filter((place) => spacing.screen.contains(pointOf(place)) && (!place.small || map.getZoom() >= 16));
    for (const place of this.places) place.name.hidden = !named.includes(place);
    const widths = named.map((place) => place.name.offsetWidth);
    named.forEach((place, i) => spacing.name(pointOf(place), place.name, widths[i]));
    base.keepClear(spacing, this.nameStreets(spacing));
  }

  // Returns the names that found room.
  nameStreets(spacing) {
    this.names.clearLayers();
    const ruler = document.createElement("canvas").getContext("2d");
    ruler.font = `600 11px ${getComputedStyle(document.body).fontFamily}`;
    return this.plan.named.filter(({ name, paths }) => {
      const lines = paths.map((path) => path.map((at) => map.latLngToContainerPoint(at)));
      const spot = spacing.along(lines, ruler.measureText(name).width);
      if (!spot) return false;
      const text = textElement("bdi", name);
      text.style.transform = `translate(-50%, -50%) rotate(${spot.angle}rad)`;
      markerOf(map.containerPointToLatLng(spot.centre), "road-name", [text], { interactive: false, zIndexOffset: -1e4 }).addTo(this.names);
      return true;
    }).map(({ name }) => name);
  }
}

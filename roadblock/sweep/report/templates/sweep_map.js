// A sweep on the base map: every site at once, or one run's posts. sweep.js says which.

const sweepMap = (() => {
  const MOST_PLACES = 1000; // more markers than this make the map slow
  const overview = L.layerGroup().addTo(map);
  const detail = L.layerGroup().addTo(map);
  const renderer = L.canvas({ tolerance: 4 });
  const clicks = { site() {}, place() {} };
  let badges = [], named = [];

  const words = (number) => textElement("bdi", data.texts[number]);
  const positions = (things) => things.map((thing) => thing.at).filter(Boolean);

  function marker(at, className, children, zIndexOffset) {
    const html = textElement("div", "", className);
    html.append(...children);
    return L.marker(at, { icon: L.divIcon({ html, className: "", iconSize: [0, 0] }), keyboard: false, zIndexOffset });
  }

  function placeMarker(place, small, ...label) {
    const symbol = document.querySelector(`.legend .${place.role} svg`).cloneNode(true);
    return marker(place.at, `place ${place.role} ${small ? "small" : ""}`, [symbol, ...label], 0)
      .bindTooltip(() => words(place.name), { direction: "top", offset: [0, -10] });
  }

  function siteCard(site) {
    const card = textElement("div", "", "card");
    const count = site.runs.length;
    const chosen = count === 1 ? "1 run, in which" : `${count} runs, in which on average`;
    card.append(words(site.label), textElement("p", `Chosen by ${chosen} it stops ${site.stops}.`, "note"));
    return card;
  }

  // The most frequent sites are drawn last, and so on top.
  function drawSites() {
    const most = data.sites[0]?.runs.length, largest = map.getSize().x < 500 ? 7 : 11;
    for (const site of data.sites.filter(({ at }) => at).reverse()) {
      const recurs = site.runs.length > 1;
      const radius = recurs ? 2 + largest * Math.sqrt(site.runs.length / most) : 3;
      const fillColor = data.colours[recurs ? "after" : "post"];
      site.marker = L.circleMarker(site.at, { renderer, radius, fillColor, fillOpacity: 0.85, color: "#fff", weight: 1 })
        .bindPopup(() => siteCard(site), { maxWidth: 260, maxHeight: 200 })
        .on("click", () => clicks.site(site))
        .addTo(overview);
    }
  }

  function drawPlaces() {
    for (const place of ends.length > MOST_PLACES ? [] : ends) {
      placeMarker(place, place.small).on("click", () => clicks.place(data.places.indexOf(place))).addTo(overview);
    }
  }

  function drawPost(post, index) {
    const [leader, badge] = [textElement("i", "", "leader"), textElement("div", "", "badge")];
    badge.append(textElement("span", index + 1, "rank"));
    post.marker = marker(post.at, post.fixed ? "post fixed" : "post", [leader, textElement("i", "", "spot"), badge], 1e6 - 1000 * index)
      .bindPopup(() => words(post.label), { maxWidth: 260, maxHeight: 200, offset: [0, -10] })
      .addTo(detail);
    return { at: post.at, leader, badge };
  }

  // Move badges off each other, then name the places that have room.
  function arrange() {
    const spacing = new Spacing(map.getSize());
    const pointOf = ({ at }) => map.latLngToContainerPoint(at);
    for (const place of named) spacing.take(Spacing.box(pointOf(place), 16));
    for (const post of badges) Spacing.moveBadge(post, spacing.claim(pointOf(post), [L.point(0, 0), ...Spacing.rings(0, 4)], 29));
    for (const place of named) {
      place.label.hidden = false;
      spacing.name(pointOf(place), place.label, place.label.offsetWidth);
    }
  }

  // Returns whether the run has a circle round its source.
  function showRun(run) {
    overview.remove();
    detail.clearLayers();
    const places = run.places.slice(0, MOST_PLACES).map((number) => data.places[number]);
    const few = (role) => places.filter((place) => place.role === role).length <= 12;
    const roomy = new Set(["source", "haven", "station"].filter(few));
    named = places.filter(({ role }) => roomy.has(role)).map((place) => ({ ...place, label: words(place.name) }));
    for (const place of named) placeMarker(place, false, place.label).addTo(detail);
    for (const place of places) if (!roomy.has(place.role)) placeMarker(place, true).addTo(detail);
    badges = run.posts.filter(({ at }) => at).map(drawPost);

    const bounds = L.latLngBounds(positions([...run.posts, ...places]));
    const sources = places.filter(({ role }) => role === "source");
    const style = { color: data.colours.haven, weight: 1.5, dashArray: "3 5", fill: false, interactive: false };
    const radii = sources.length === 1 ? run.radii : [];
    for (const radius of radii) {
      L.circle(sources[0].at, { ...style, radius, renderer }).addTo(detail);
      bounds.extend(L.latLng(sources[0].at).toBounds(2 * radius));
    }
    if (bounds.isValid()) base.frame(bounds);
    arrange();
    return radii.length > 0;
  }

  function showAll() {
    detail.clearLayers();
    [badges, named] = [[], []];
    overview.addTo(map);
    base.frame(whole);
  }

  function reveal({ at, marker }) {
    if (!at) return;
    map.setView(at, Math.max(map.getZoom(), 15), { animate: false });
    marker.openPopup();
  }

  const ends = data.places.filter((place) => place.role !== "station");
  const whole = L.latLngBounds(positions([...data.sites, ...ends]));
  base.frame(whole);
  base.button("Whole area", "Show every site and source", () => base.frame(whole));
  drawSites();
  drawPlaces();
  map.on("moveend", arrange);
  return { clicks, words, showRun, showAll, reveal };
})();

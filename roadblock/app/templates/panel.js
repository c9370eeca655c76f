// The panel: the figure, the settings, the posts and the places. Every text goes in as text.

const byId = (id) => document.getElementById(id);

const panel = (() => {
  const ROLES = { source: "Source", haven: "Haven", station: "Car", sighting: "Sighting", zone: "Keep out" };
  const COMPASS = "north north-east east south-east south south-west west north-west".split(" ");
  const percent = (share, digits = 1) => `${(100 * share).toFixed(digits)}%`;
  const clock = (seconds) => `${Math.floor(Math.round(seconds) / 60)}:${String(Math.round(seconds) % 60).padStart(2, "0")}`;
  const items = (id, texts) => {
    byId(id).replaceChildren(...texts.map((text) => textElement("li", text)));
    byId(id).hidden = !texts.length;
  };
  let fading = 0, listed = "";

  function element(tag, className, ...children) {
    const made = textElement(tag, "", className);
    made.append(...children);
    return made;
  }

  function button(text, action, more = {}) {
    const onclick = (event) => {
      event.stopPropagation();
      action();
    };
    return Object.assign(textElement("button", text), { type: "button", onclick, ...more });
  }

  // A message on the map. One with actions, or an error, stays until the next change.
  function say(text, { isError = false, actions = [] } = {}) {
    clearTimeout(fading);
    const box = byId("message");
    box.hidden = !text;
    box.className = isError ? "error" : "";
    box.replaceChildren(textElement("span", text ?? ""), ...actions.map(([label, action]) => button(label, action)), button("×", () => say(), { ariaLabel: "Close" }));
    if (!isError && !actions.length) fading = setTimeout(() => (box.hidden = true), 9000);
  }

  function showFigure(figure, best) {
    byId("figure").textContent = figure === undefined ? "–" : percent(figure);
    if (figure === undefined || best === undefined) return;
    const points = (100 * figure).toFixed(1) - (100 * best).toFixed(1);
    const gap = points ? `${Math.abs(points).toFixed(1)} points ${points > 0 ? "more" : "less"} than` : "As much as";
    byId("closeness").textContent = `${gap} the best plan's ${percent(best)}`;
  }

  function postRow(post, drive, actions) {
    const isPinned = sketch.pinOf(post), bold = (text) => textElement("b", text);
    const notes = [
      post.device && [textElement("bdi", post.device)],
      post.fixed && ["Already in place"],
      post.station && [element("span", "from", textElement("bdi", post.station))],
      !post.fixed && post.ready_s != null && ["ready at ", bold(post.ready_at ?? clock(post.ready_s))],
      post.on_time_probability != null && !post.fixed && ["in time for ", bold(percent(post.on_time_probability, 0))],
      post.advance_warning && [textElement("span", "fast road", "late")],
    ].filter(Boolean).map((parts) => element("span", "", ...parts));
    const tools = post.fixed ? [] : [
      button(isPinned ? "Pinned" : "Pin", () => actions.togglePin(post), { className: "pin", ariaPressed: Boolean(isPinned), title: "A pinned post stays when the plan changes" }),
      button("×", () => actions.removePost(post), { ariaLabel: "Remove this post", title: "Remove this post" }),
    ];
    const row = element("tr", post.fixed ? "fixed" : "",
      element("td", "", textElement("span", post.rank, "rank")),
      element("td", "", textElement("bdi", post.label), element("p", "orders", ...notes)),
      element("td", "number", bold(percent(post.cumulative_probability)), element("div", "row-tools", ...tools)));
    row.title = drive?.via.length ? `By ${drive.via.join(", then ")}` : "";
    row.onclick = () => actions.choose(post.rank);
    return row;
  }

  // `plan` is that of the server, or null.
  function showPlan(plan, best, actions) {
    const posts = plan?.roadblocks ?? [], count = `${posts.length} roadblock${posts.length === 1 ? "" : "s"}`;
    byId("meaning").textContent = plan ? `chance of stopping the getaway with ${count}` : "No plan yet";
    byId("closeness").textContent = plan?.standard_error === undefined ? "" : `± ${(100 * plan.standard_error).toFixed(1)} points`;
    showFigure(plan?.capture_probability, best);
    byId("posts").hidden = !posts.length;
    document.querySelector("#posts tbody").replaceChildren(...posts.map((post) => postRow(post, plan.drives?.find(({ rank }) => rank === post.rank), actions)));
    items("idle", plan?.idle?.length ? [`No post for: ${plan.idle.join(", ")}`] : []);
    items("warnings", [plan?.view.too_late, ...(plan?.warnings ?? [])].filter(Boolean));
    items("assumptions", plan?.assumptions ?? []);
    byId("notes").hidden = !plan;
    for (const each of document.querySelectorAll("#downloads button")) each.disabled = !plan;
  }

  function field(text, value, onValue, attributes = {}) {
    const input = Object.assign(document.createElement("input"), { type: "number", min: 0, step: "any", value: value ?? "", ...attributes });
    input.onchange = () => input.reportValidity() && onValue(input.value === "" ? undefined : input.type === "number" ? Number(input.value) : input.value);
    return element("label", "", text, input);
  }

  function headingField(entry, set) {
    const select = document.createElement("select"), isListed = (entry.heading ?? 0) % 45 === 0;
    select.append(new Option("not known", ""), ...COMPASS.map((word, i) => new Option(word, 45 * i)), ...(isListed ? [] : [new Option(`${entry.heading}°`, entry.heading)]));
    select.value = entry.heading ?? "";
    select.onchange = () => set({ heading: select.value === "" ? undefined : Number(select.value) });
    return element("label", "", "Heading", select);
  }

  // The fields of one place. They are in its row of the list, and in its popup on the map.
  function fieldsOf(entry) {
    const set = (values) => sketch.edit(entry, values), scaled = (value, by) => (value === undefined ? value : value * by);
    const ring = /^beyond:\s*([\d.]+)\s*km$/i.exec(entry.at);
    if (ring) return [field("Escaped at, km", ring[1], (km) => set({ at: `beyond:${km} km`, name: undefined }), { required: true, min: 0.1 })];
    return {
      station: () => [field("Cars", entry.cars, (cars) => set({ cars }), { step: 1, placeholder: "any" })],
      zone: () => (entry.within ? [field("Radius, m", entry.within, (within) => set({ within }), { required: true, min: 1 })] : []),
      sighting: () => [headingField(entry, set), field("Seen after, min", scaled(entry.after, 1 / 60), (minutes) => set({ after: scaled(minutes, 60) }), { placeholder: "?" })],
    }[entry.role]?.() ?? [field("Weight", entry.weight ?? 1, (weight) => set({ weight }))];
  }

  function card(entry) {
    const name = field("Name", entry.name, (name) => sketch.edit(entry, { name }), { type: "text", placeholder: entry.at });
    return element("div", "card fields", name, ...fieldsOf(entry), button("Remove", () => sketch.remove(entry)));
  }

  function entryRow(entry) {
    const symbol = entry.role === "zone" ? document.querySelector("#tools .zone").cloneNode(true) : symbolOf(entry.role);
    const name = element("span", "entry-name", symbol, textElement("bdi", entry.name ?? (/^beyond:/i.test(entry.at) ? "Anywhere far enough" : entry.at)));
    name.title = `${ROLES[entry.role]}: ${entry.at}`;
    const remove = button("×", () => sketch.remove(entry), { ariaLabel: `Remove ${name.textContent}`, title: "Remove" });
    return element("li", `${entry.role} fields`, name, ...fieldsOf(entry), remove);
  }

  function showSketch() {
    const { scenario, posts } = sketch.now, set = (id, value) => (byId(id).value = value === undefined ? "" : Number(value.toPrecision(6)));
    byId("name").textContent = scenario.name ?? "";
    set("budget", scenario.budget);
    byId("budget").placeholder = scenario.target === undefined ? "" : `for ${percent(scenario.target, 0)}`;
    set("delay", scenario.response && (scenario.response.delay ?? 0) / 60);
    set("efficiency", 100 * (scenario.roadblocks?.efficiency ?? 0.8));
    byId("realistic").checked = scenario.preset === "realistic";
    [byId("undo").disabled, byId("redo").disabled] = [!sketch.canUndo, !sketch.canRedo];
    byId("save").textContent = sketch.isSaved ? "Saved" : "Save";
    byId("edited").hidden = !posts && !sketch.pins().length;
    byId("replan").hidden = !posts;
    const entries = sketch.entries(), anywhere = () => sketch.add("haven", "beyond:3 km", { isOne: false });
    const more = entries.some(({ at }) => /^beyond:/i.test(at)) ? [] : [element("li", "", button("Add the haven “anywhere far enough”", anywhere))];
    const list = element("ul", "", ...entries.map(entryRow), ...more), places = JSON.stringify(entries.map(({ role, at, name }) => [role, at, name]));
    // The same places keep their rows, or the click that ends an edit would land on one that is gone.
    if (places === listed) byId("entries").querySelectorAll("input, select").forEach((own, i) => (own.value = list.querySelectorAll("input, select")[i].value));
    else queueMicrotask(() => byId("entries").replaceChildren(...list.children));
    listed = places;
  }

  function showFound(place, { count, matches, warnings }) {
    const isOne = count === 1 && !/^(street|arc|file)\s*:/i.test(place), isStreet = /^(street|arc)\s*:/i.test(place);
    const roles = isStreet ? ["zone"] : count === 0 ? ["haven"] : Object.keys(ROLES).filter((role) => isOne || role !== "sighting");
    const add = (role) => {
      byId("found").hidden = true;
      sketch.add(role, place, { isOne, name: matches[0]?.name ?? place.replace(/^address:/, "") });
    };
    byId("found").hidden = false;
    const told = count > 1 ? `Found ${count}. Add them all as:` : "Add it as:";
    byId("found").replaceChildren(textElement("p", [...warnings, told].join(" "), "note"), ...roles.map((role) => button(ROLES[role], () => add(role))));
  }

  function onSetting(id, work) {
    byId(id).onchange = ({ target }) => {
      const value = target.type === "checkbox" ? target.checked : target.value === "" ? undefined : Number(target.value);
      if (target.reportValidity()) sketch.change((scenario) => work(scenario, value));
      showSketch();
    };
  }

  onSetting("budget", (scenario, budget) => budget === undefined || Object.assign(scenario, { budget, target: undefined }));
  onSetting("efficiency", (scenario, value) => ((scenario.roadblocks ??= {}).efficiency = value && value / 100));
  onSetting("realistic", (scenario, on) => (scenario.preset = on ? "realistic" : "basic"));
  onSetting("delay", (scenario, minutes) => {
    if (minutes === undefined && !scenario.response?.stations?.length) delete scenario.response;
    else (scenario.response ??= {}).delay = 60 * (minutes ?? 0);
  });
  return { say, showFigure, showPlan, showSketch, showFound, card, button, element };
})();

// What the user has drawn: a scenario's keys and, once a post is moved by hand, all the posts.
// It lives in this tab alone, with its history, and outlasts a reload or a restart on the same port.

const sketch = (() => {
  const MOST_STEPS = 200, KEY = `roadblock ${data.document}`;
  let kept = JSON.parse(sessionStorage.getItem(KEY)); // { steps, at, version, saved }
  let onChange = () => {};

  function settle() {
    for (;;) {
      try {
        sessionStorage.setItem(KEY, JSON.stringify(kept));
        break;
      } catch { // it is full: forget the oldest step
        if (kept.at === 0) break;
        kept.steps.shift();
        kept.at--;
      }
    }
    onChange();
  }

  function step(work) {
    const next = structuredClone(self.now);
    work(next);
    if (JSON.stringify(next) === JSON.stringify(self.now)) return;
    kept.steps = [...kept.steps.slice(0, kept.at + 1), next].slice(-MOST_STEPS);
    kept.at = kept.steps.length - 1;
    settle();
  }

  const listOf = (table, key) => (table[key] ??= []);

  // The lists that hold the places of a role. With `create`, those that a new one joins.
  function lists(scenario, role, create = false) {
    if (role === "source") return scenario.evaders.map((evader) => evader.sources);
    if (role === "haven") return scenario.evaders.slice(0, create ? 1 : undefined).map((evader) => evader.havens);
    const [table, key] = { station: ["response", "stations"], sighting: ["incident", "sightings"], zone: ["roadblocks", "exclude"], pin: ["roadblocks", "pinned"] }[role];
    return create ? [listOf((scenario[table] ??= {}), key)] : [scenario[table]?.[key] ?? []];
  }

  // A place that several evaders share is one entry, and they are changed together.
  const twins = (scenario, { role, at, name }) => lists(scenario, role).flat().filter((other) => other.at === at && other.name === name);
  const cars = (scenario) => lists(scenario, "station")[0].reduce((sum, { cars }) => sum + (cars ?? NaN), 0);

  function freeName(scenario, role) {
    const stem = { source: "Source", haven: "Haven", station: "Car", sighting: "Sighting", zone: "Keep out" }[role];
    const taken = new Set(lists(scenario, role).flat().map(({ name }) => name));
    for (let number = 1; ; number++) if (!taken.has(`${stem} ${number}`)) return `${stem} ${number}`;
  }

  // Change the scenario. Posts that were moved by hand stay, as pins, and the rest are planned anew.
  function change(work) {
    step((next) => {
      const { scenario } = next, before = cars(scenario), stations = JSON.stringify(lists(scenario, "station"));
      work(scenario);
      next.posts = null;
      if (JSON.stringify(lists(scenario, "station")) !== stations) {
        for (const each of lists(scenario, "pin")[0]) delete each.station;
        // While every car has a post, or there was no car yet, the budget follows the cars.
        if (cars(scenario) > 0 && scenario.budget !== undefined && [0, scenario.budget].includes(before)) scenario.budget = cars(scenario);
      }
      const whole = scenario.evaders.filter(({ sources, havens }) => sources.length && havens.length);
      if (whole.length && whole.length < scenario.evaders.length) {
        const gone = scenario.evaders.filter((evader) => !whole.includes(evader)).map(({ name }) => name ?? "One evader");
        queueMicrotask(() => panel.say(`${gone.join(", ")}: removed too, having no source or no haven left.`, { actions: [["Undo", () => self.go(-1)]] }));
        scenario.evaders = whole;
      }
      // No car can act on a sighting before it is made.
      const seen = Math.max(...lists(scenario, "sighting")[0].map(({ after }) => after ?? 0));
      if (scenario.response && seen > (scenario.response.delay ?? 0)) {
        scenario.response.delay = seen;
        queueMicrotask(() => panel.say("The delay is now that of the sighting, since no car can act on it sooner."));
      }
      if (scenario.incident?.sightings?.length === 0) delete scenario.incident.sightings;
      if (scenario.incident && !Object.keys(scenario.incident).length) delete scenario.incident;
    });
  }

  const written = ({ lat, lng, lon = lng }) => `${lat.toFixed(7)}, ${L.Util.wrapNum(lon, [-180, 180]).toFixed(7)}`;
  const isPinOf = (pin, post) => pin.at === written(post);

  function setPins(scenario, pins) {
    (scenario.roadblocks ??= {}).pinned = pins;
    if (!pins.length) delete scenario.roadblocks.pinned;
  }

  const pin = (scenario, posts) => setPins(scenario, posts.map((post) => ({ at: written(post), station: post.station ?? undefined, device: post.device ?? undefined })));
  const costOf = (posts) => posts.reduce((sum, post) => sum + post.cost, 0);

  const self = {
    written,
    get now() { return kept.steps[kept.at]; },
    get canUndo() { return kept.at > 0; },
    get canRedo() { return kept.at < kept.steps.length - 1; },
    get version() { return kept.version; },
    get isSaved() { return !self.now.posts && JSON.stringify(self.now.scenario) === kept.saved; },
    change,

    async open(listener) {
      if (!kept) {
        const { scenario, version } = await client.ask(null, "scenario");
        kept = { steps: [{ scenario, posts: null }], at: 0, version, saved: version && JSON.stringify(scenario) };
      }
      onChange = listener;
      settle();
    },
    go(by) {
      if (by < 0 ? !self.canUndo : !self.canRedo) return;
      kept.at += by;
      settle();
    },
    markSaved(scenario, version) {
      Object.assign(kept, { version, saved: JSON.stringify(scenario) });
      settle();
    },

    entries() {
      const all = ["source", "sighting", "haven", "station", "zone"].flatMap((role) => lists(self.now.scenario, role).flat().map((place) => ({ ...place, role })));
      return [...new Map(all.map((entry) => [JSON.stringify([entry.role, entry.at, entry.name]), entry])).values()];
    },
    // `isOne`: it is a single spot, and so gets a name.
    add(role, at, { name, isOne = true } = {}) {
      change((scenario) => {
        const usual = { station: { cars: 1 }, zone: isOne ? { within: 300 } : {} }[role];
        const place = { at, ...(isOne && { name: name ?? freeName(scenario, role) }), ...usual };
        for (const list of lists(scenario, role, true)) {
          if (role === "sighting") list.length = 0;
          list.push({ ...place });
        }
      });
    },
    // A value of undefined removes its key.
    edit(entry, values) {
      change((scenario) => twins(scenario, entry).forEach((place) => Object.assign(place, values)));
    },
    remove(entry) {
      change((scenario) => {
        const gone = twins(scenario, entry);
        for (const list of lists(scenario, entry.role)) list.splice(0, Infinity, ...list.filter((place) => !gone.includes(place)));
      });
    },

    pins: (scenario = self.now.scenario) => lists(scenario, "pin")[0],
    // A pin that the user typed is matched by where its post came to stand.
    pinOf: (post, scenario) => self.pins(scenario).find((pin) => isPinOf(pin, post) || editor.spotOf(pin.at)?.distanceTo([post.lat, post.lon]) < 15),
    withoutPins(scenario = self.now.scenario) {
      const copy = structuredClone(scenario);
      if (copy.roadblocks) setPins(copy, []);
      return copy;
    },
    // Set the posts by hand, and which of them are pinned. With `replan`, only the pins are kept.
    setPosts(posts, pinned, { replan } = {}) {
      step((next) => {
        pin(next.scenario, pinned);
        next.posts = replan ? null : posts.map(({ lat, lon, arcs, station, device, fixed }) => ({ lat, lon, arcs, station, device, fixed }));
        if (costOf(posts) > next.scenario.budget) next.scenario.budget = costOf(posts);
      });
    },
    // The scenario that gives just these posts: all are pinned, and the budget buys no more.
    giving(posts) {
      const scenario = structuredClone(self.now.scenario);
      pin(scenario, posts.filter((post) => !post.fixed));
      return Object.assign(scenario, { budget: costOf(posts), target: undefined });
    },
    become: (scenario) => step((next) => Object.assign(next, { scenario, posts: null })),
  };
  return self;
})();

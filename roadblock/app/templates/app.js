// Keeps the plan in step with the sketch, and carries out what the panel and the map ask for.

const app = { plan: null, best: undefined, chosen: null, isFresh: false, isFramed: false, asked: null };
const complain = (error) => {
  if (!error.isAnswer) throw error;
  const actions = sketch.canUndo ? [["Undo", () => sketch.go(-1)]] : [];
  panel.say(error.message.replace(/^scenario: /, ""), { isError: true, actions });
};
const setBusy = (isBusy) => document.body.classList.toggle("busy", isBusy);

function show() {
  panel.showPlan(app.plan, app.best, actions);
  document.querySelectorAll("#posts tbody tr").forEach((row, i) => row.classList.toggle("chosen", i + 1 === app.chosen));
  editor.draw({ plan: app.plan, chosen: app.chosen });
}

function missing({ evaders }) {
  if (!evaders.some(({ sources }) => sources.length)) return "To begin, press Source, and click where the getaway starts.";
  return evaders.some(({ havens }) => havens.length) ? "" : "Press Haven, and click where he may be going.";
}

async function follow() {
  const { scenario, posts } = sketch.now, wanted = JSON.stringify(sketch.now);
  panel.showSketch();
  if (wanted === app.asked) return;
  Object.assign(app, { asked: wanted, isFresh: false, chosen: null });
  client.abandon("plan", "try", "gains");
  panel.say();
  editor.showFound([]);
  editor.showGains(null);
  editor.showHint(missing(scenario));
  if (missing(scenario)) {
    Object.assign(app, { plan: null, best: undefined });
    setBusy(false);
    return show();
  }
  setBusy(true);
  editor.draw();
  try {
    const plan = await (posts ? client.ask("plan", "evaluate", { scenario: sketch.withoutPins(), posts, view: true }) : client.ask("plan", "plan", { scenario, view: true }));
    if (data.streets.straddles) unwrap(plan.view);
    const isOwn = posts || sketch.pins().length;
    const best = isOwn ? (await client.ask("plan", "plan", { scenario: sketch.withoutPins() })).capture_probability : undefined;
    const news = app.plan && !posts && plan.warnings.find((text) => !app.plan.warnings.includes(text));
    if (news && byId("message").hidden) panel.say(news.replace(/^scenario: /, ""));
    Object.assign(app, { plan, best, isFresh: true });
    if (scenario.response && !scenario.response.stations?.length && !app.isFramed) panel.say("With no cars, every post is ready after the delay alone. Press Car to put yours down.");
  } catch (error) {
    Object.assign(app, { plan: null, best: undefined });
    complain(error);
  }
  setBusy(false);
  show();
  if (!app.isFramed && app.plan && !editor.tool) editor.frame();
  app.isFramed = true;
  actions.updateGains();
}

const actions = (() => {
  let trying = null; // { next } while the figure for a dragged post is on its way
  const others = (post) => app.plan.roadblocks.filter((other) => other !== post);
  const pinned = (posts) => posts.filter((post) => !post.fixed && sketch.pinOf(post));
  const moved = (post, at) => [...others(post), { lat: at.lat, lon: at.wrap().lng, device: post?.device }];
  const asked = (posts, more) => ({ scenario: sketch.withoutPins(), posts, ...more });

  function isReady() {
    if (!app.isFresh) panel.say(app.plan ? "The plan is still changing. Try again in a moment." : "There is no plan to change yet.");
    return app.isFresh;
  }

  // One request at a time, and then one more for wherever the pointer has got to.
  async function tryPost(post, at) {
    if (trying || !app.isFresh) return trying && (trying.next = at);
    const own = (trying = { next: at });
    while (trying === own && own.next) {
      const posts = moved(post, own.next);
      own.next = null;
      const answer = await client.ask("try", "evaluate", asked(posts, { snap: true, brief: true })).catch(() => ({}));
      panel.showFigure(answer.capture_probability, app.best ?? app.plan.capture_probability);
    }
    trying = null;
  }

  function cancelTry() {
    trying = null;
    client.abandon("try");
    panel.showPlan(app.plan, app.best, actions);
    updateGains();
  }

  // With no `post`, add one. The server says where on its street it stands, and it is pinned there.
  async function movePost(post, at) {
    trying = null;
    client.abandon("try");
    if (!isReady()) return editor.draw();
    const before = others(post), same = (one) => (other) => sketch.written(one) === sketch.written(other);
    [app.isFresh, app.asked] = [false, null];
    setBusy(true);
    try {
      const { roadblocks } = await client.ask("plan", "evaluate", asked(moved(post, at), { snap: true }));
      const isNew = (each) => !before.some(same(each));
      if (!roadblocks.some(isNew)) throw new Error("A post stands there already, or none can.");
      if (roadblocks.some((each) => each.ready_s === null && !each.fixed)) throw new Error(post ? "No car that is free can drive there." : "Every car has a post. Put down another car, or drag a post here.");
      sketch.setPosts(roadblocks, roadblocks.filter((each) => isNew(each) || pinned([each]).length));
      follow();
    } catch (error) {
      await follow();
      panel.say(error.message, { isError: true });
    }
  }

  async function updateGains(rank = app.chosen) {
    client.abandon("gains");
    if (!app.isFresh || !(rank || editor.tool === "post" || byId("show-gains").checked)) return editor.showGains(null);
    const posts = others(app.plan.roadblocks[rank - 1]);
    editor.showGains(await client.ask("gains", "gains", asked(posts)).catch(complain), rank ? `Post ${rank}` : "One more post");
  }

  return {
    tryPost, cancelTry, movePost, updateGains,
    removePost: (post) => isReady() && sketch.setPosts(others(post), pinned(others(post))),
    togglePin(post) {
      if (!isReady()) return;
      const all = app.plan.roadblocks, pins = all.filter((each) => (each === post) !== (pinned([each]).length > 0));
      sketch.setPosts(all, pins, { replan: !sketch.now.posts });
    },
    replan: () => isReady() && sketch.setPosts(app.plan.roadblocks, pinned(app.plan.roadblocks), { replan: true }),
    choose(rank, isOnMap = false) {
      if (rank === null && app.chosen === null) return;
      const post = app.plan?.roadblocks[rank - 1];
      app.chosen = rank === app.chosen || post?.fixed ? null : rank;
      if (post && !isOnMap) map.panInside([post.lat, post.lon], { padding: [60, 60], animate: false });
      show();
      updateGains();
    },
  };
})();

async function save(asCopy = false) {
  if (missing(sketch.now.scenario)) return panel.say("There is nothing to save yet: a scenario needs a source and a haven.");
  const isByHand = Boolean(sketch.now.posts);
  if (isByHand) { // only with every post pinned does the scenario give this plan
    if (!app.isFresh) return panel.say("The plan is still changing. Save it in a moment.");
    sketch.become(sketch.giving(app.plan.roadblocks));
  }
  const { scenario } = sketch.now;
  try {
    const { file, version, notices } = await client.ask(null, "save", { scenario, version: sketch.version, as_copy: asCopy });
    sketch.markSaved(scenario, version);
    panel.say([`Saved ${file}.`, ...(isByHand ? [`So that the file gives this plan, every post is now pinned and the budget is ${scenario.budget}. Undo takes that back.`] : []), ...notices].join(" "));
  } catch (error) {
    panel.say(error.message, { isError: true, actions: error.status === 409 ? [["Save a copy", () => save(true)]] : [] });
  }
}

async function download(file) {
  const { posts } = sketch.now;
  if (posts && !app.isFresh) return panel.say("The plan is still changing. Try again in a moment.");
  const scenario = posts && file === "scenario.toml" ? sketch.giving(app.plan.roadblocks) : sketch.now.scenario;
  const blob = await client.ask(null, "export", { scenario, posts, file }).catch(complain);
  if (!blob) return;
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: file });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

// Words that are no form of place are tried as a street's name. An address may be sent to a
// geocoder, so that waits to be asked for.
async function find(event) {
  event.preventDefault();
  const text = byId("query").value.trim(), isWords = !/[:=&]|^exits$|\d\.\d|°/i.test(text);
  let failure = null;
  byId("found").hidden = true;
  for (const place of text ? [text, ...(isWords ? [`street:${text}`] : [])] : []) {
    try {
      const answer = await client.ask("find", "find", { place });
      panel.say();
      editor.showFound(answer.matches);
      return panel.showFound(place, answer);
    } catch (error) {
      failure = error;
    }
  }
  const asAddress = () => {
    byId("query").value = `address:${text}`;
    find(event);
  };
  if (failure) panel.say(failure.message.replace('"street:', 'The street "'), { isError: true, actions: isWords ? [["Look it up as an address", asAddress]] : [] });
}

byId("undo").onclick = () => sketch.go(-1);
byId("redo").onclick = () => sketch.go(1);
byId("save").onclick = () => save();
byId("replan").onclick = actions.replan;
byId("unpin").onclick = () => sketch.setPosts([], [], { replan: true });
byId("show-gains").onchange = () => actions.updateGains();
byId("search").onsubmit = find;
for (const each of document.querySelectorAll("#downloads button")) each.onclick = () => download(each.value);
addEventListener("keydown", (event) => {
  const key = (event.ctrlKey || event.metaKey) && event.key.toLowerCase();
  if (key !== "s" && (!["z", "y"].includes(key) || event.target.matches("input[type=text], input[type=search]"))) return;
  event.preventDefault();
  if (key === "s") save();
  else sketch.go(key === "y" || event.shiftKey ? 1 : -1);
});

editor.start(actions);
let hasView = false;
sketch.open(() => {
  if (!hasView) editor.frame();
  hasView = true;
  follow();
}).catch((error) => panel.say(error.message, { isError: true }));

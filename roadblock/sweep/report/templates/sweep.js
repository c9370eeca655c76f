// The lists of sweep.html, and which run or site is chosen.

const byId = (id) => document.getElementById(id);
const runList = document.querySelector("#runs tbody");
const runs = data.runs.map((run, index) => ({ ...run, number: index + 1, row: runList.rows[index] }));
let chosen = null;
let only = null; // the numbers of the runs that use a chosen site or place

function bringMapIntoView() {
  if (getComputedStyle(document.querySelector("figure")).position !== "fixed") scrollTo(0, 0);
}

function postRow(post, index) {
  const row = textElement("tr", "", post.fixed ? "fixed" : "");
  const name = Object.assign(textElement("button", ""), { type: "button" });
  const orders = textElement("p", "", "orders");
  name.append(sweepMap.words(post.label));
  orders.append(...post.orders.map(sweepMap.words));
  row.insertCell().append(textElement("span", index + 1, "rank"));
  row.insertCell().append(name, orders);
  Object.assign(row.insertCell(), { className: "number" }).append(textElement("b", post.total));
  row.onclick = () => {
    sweepMap.reveal(post);
    bringMapIntoView();
  };
  return row;
}

function describe(run) {
  const count = run.posts.length, failed = run.figure === undefined;
  byId("figure").textContent = failed ? "Failed" : run.figure;
  byId("run-name").textContent = data.texts[run.label];
  byId("closeness").textContent = failed
    ? "This run has no plan"
    : `With ${count} roadblock${count === 1 ? "" : "s"}; ${data.texts[run.closeness]}`;
  byId("run-warnings").replaceChildren(...run.warnings.map((text) => textElement("li", data.texts[text])));
  byId("run-assumptions").textContent = run.assumptions.map((text) => data.texts[text]).join(" ");
  document.querySelector("#posts tbody").replaceChildren(...run.posts.map(postRow));
}

// Show one run, or with null all of them.
function choose(run) {
  chosen?.row.classList.remove("chosen");
  chosen = run;
  document.body.classList.toggle("one", Boolean(run));
  [byId("all-runs").hidden, byId("one-run").hidden] = [Boolean(run), !run];
  map.invalidateSize({ animate: false }); // the legend may have changed its height
  if (!run) return sweepMap.showAll();
  run.row.classList.add("chosen");
  describe(run);
  byId("circle-key").hidden = !sweepMap.showRun(run);
  bringMapIntoView();
}

function filter() {
  for (const run of runs) {
    run.row.hidden = only?.has(run.number) === false;
  }
}

function keepOnly(numbers, name) {
  only = numbers && new Set(numbers);
  byId("through").hidden = !numbers;
  byId("through").querySelector("bdi").textContent = data.texts[name] ?? "";
  filter();
}

// A failed run counts as lower than any other.
function order() {
  const sign = Number(byId("order").value);
  const sorted = [...runs].sort((a, b) => sign * ((a.capture ?? -1) - (b.capture ?? -1)));
  runList.replaceChildren();
  for (const run of sorted) runList.append(run.row);
}

sweepMap.clicks.site = (site) => keepOnly(site.runs, site.label);
sweepMap.clicks.place = (number) => {
  const own = runs.filter((run) => run.places.includes(number));
  if (own.length === 1) choose(own[0]);
  else keepOnly(own.map((run) => run.number), data.places[number].name);
};
for (const run of runs) run.row.onclick = () => choose(run === chosen ? null : run);
document.querySelectorAll("#sites tbody tr").forEach((row, index) => {
  row.onclick = () => {
    choose(null);
    sweepMap.clicks.site(data.sites[index]);
    sweepMap.reveal(data.sites[index]);
    bringMapIntoView();
  };
});
byId("back").onclick = () => choose(null);
byId("through").querySelector("button").onclick = () => keepOnly(null);
byId("order").onchange = order;

// The book's maps. One live map, out of sight, draws each run in turn; its sheet keeps a still copy.

const waiting = [...document.querySelectorAll(".sheet")].map((sheet, index) => ({ sheet, plan: data.drawings[index] }));
const progress = document.getElementById("progress"), live = map.getContainer();

// The canvases as one picture, which takes a tenth of their memory.
function picture() {
  const layers = ["streets", "flows", "names"].map((name) => map.getPane(name).querySelector("canvas"));
  const canvas = Object.assign(document.createElement("canvas"), { width: 2 * live.clientWidth, height: 2 * live.clientHeight });
  const context = canvas.getContext("2d", { willReadFrequently: true });
  context.fillStyle = "#fff";
  context.fillRect(0, 0, canvas.width, canvas.height);
  for (const layer of layers) context.drawImage(layer, 0, 0, canvas.width, canvas.height);
  return Object.assign(new Image(), { src: canvas.toDataURL("image/jpeg", 0.9), alt: "Streets and escape routes" });
}

function draw({ sheet, plan }) {
  live.style.height = sheet.style.getPropertyValue("--paper-map");
  Drawing.current?.layers.remove();
  Drawing.current = null;
  map.invalidateSize({ animate: false, pan: false });
  const { near, all } = Drawing.views(plan);
  for (const { at, role, idle } of plan.places) if (role === "station" && !idle) near.extend(at);
  base.frame(plan.posts.length ? near.pad(0.06) : all);
  new Drawing(plan).show();
  base.paint();
  const still = live.cloneNode(true);
  for (const part of still.querySelectorAll("canvas, .leaflet-top")) part.closest(".leaflet-top, .leaflet-pane").remove();
  for (const name of ["id", "tabindex"]) still.removeAttribute(name);
  still.prepend(picture());
  sheet.querySelector(".picture").append(still);
}

function drawSome(until) {
  do if (waiting.length) draw(waiting.shift());
  while (waiting.length && performance.now() < until);
  progress.textContent = `Drawing the maps: ${waiting.length} to go`;
  progress.hidden = !waiting.length;
  if (waiting.length) setTimeout(() => drawSome(performance.now() + 200));
}

base.holdPaint();
asOnPaper(() => document.querySelectorAll("article").forEach((sheet) => fitSheet(sheet, sheet.querySelector("main"))));
base.beforePrinting(() => drawSome(Infinity));
drawSome(0);

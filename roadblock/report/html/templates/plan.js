// map.html: the list and the slider that go with a drawing, and its one sheet of paper.

const byId = (id) => document.getElementById(id);
const rows = [...document.querySelectorAll("#posts tbody tr")];
const whole = { with: [...byId("with").childNodes], closeness: byId("closeness").textContent };

function linkToList({ marker, badge }, index) {
  const row = rows[index];
  const card = row.querySelector("template").content.firstElementChild.cloneNode(true);
  marker.bindPopup(card, { minWidth: 230, maxWidth: 270, maxHeight: 230, offset: [0, -10] });
  marker.on("popupopen popupclose", ({ type }) => {
    for (const element of [row, badge.parentNode]) element.classList.toggle("chosen", type === "popupopen");
  });
  row.addEventListener("click", () => find(index));
}

function find(index) {
  if (index >= drawing.shown) show(index + 1);
  map.setView(posts[index].at, Math.max(map.getZoom(), 15.5), { animate: false });
  posts[index].marker.openPopup();
  if (getComputedStyle(document.querySelector("figure")).position !== "fixed") {
    byId("map").scrollIntoView({ block: "nearest" });
  }
}

// Show the plan with only its first `count` roadblocks.
function show(count) {
  byId("slider").value = count;
  const partial = count < posts.length;
  rows.forEach((row, index) => row.classList.toggle("off", index >= count));
  document.body.classList.toggle("partial", partial);
  byId("hint").hidden = partial;
  byId("partial").hidden = !partial;
  byId("figure").textContent = count ? posts[count - 1].cumulative : "0%";
  const fewer = count ? `the first ${count === 1 ? data.post : `${count} ${data.post}s`}` : `no ${data.post}s`;
  byId("with").replaceChildren(...(partial ? ["with ", textElement("b", fewer)] : whole.with));
  byId("closeness").textContent = partial ? `The whole plan has ${posts.length}, and gives ${posts.at(-1).cumulative}` : whole.closeness;
  const { x, y } = document.querySelector("#curve polyline").points[count];
  byId("cursor").setAttribute("transform", `translate(${x} ${y})`);
  const reading = byId("cursor").querySelector("text");
  reading.textContent = count ? byId("figure").textContent : "";
  reading.setAttribute("y", y > 60 ? -11 : 20);
  drawing.show(count);
}

const views = Drawing.views(data);
base.button("Whole area", "Show every source and haven", () => base.frame(views.all));
if (data.posts.length) base.button("Roadblocks", "Show the roadblocks", () => base.frame(views.near.pad(0.15)));
base.frame(views.opening);
base.beforePrinting(() => asOnPaper(() => fitSheet(document.body, document.querySelector("main"), 0.94)));
const drawing = new Drawing(data), { posts } = drawing;
posts.forEach(linkToList);
if (posts.length) {
  byId("slider").addEventListener("input", ({ target }) => show(Number(target.value)));
  show(posts.length);
} else {
  drawing.show();
}

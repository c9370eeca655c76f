// The map of a page with no one plan: numbered marks, each with a row in the table `#marks`.

const { map, base, data, Drawing } = shared;
const { all } = Drawing.views(data);

base.button("Whole area", "Show every source and haven", () => base.frame(all));
base.frame(all);
const drawing = new Drawing(data);
const rows = document.querySelectorAll("#marks tbody tr");
drawing.posts.forEach(({ marker }, index) => {
  rows[index]?.addEventListener("click", () => {
    map.setView(marker.getLatLng(), Math.max(map.getZoom(), 15.5), { animate: false });
    marker.openTooltip();
  });
});
drawing.show();

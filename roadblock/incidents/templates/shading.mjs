// Where he may be, as a shade on the map. The app and the account both draw it.

const SQUARE_M = 120; // as in _timeline.py

/** @type {Square[]} */
let squares = [];

const repaint = shared.base.canvasLayer("shading", 360, (context, view) => {
  const likeliest = Math.max(0.004, ...squares.map(([, , chance]) => chance));
  context.fillStyle = shared.data.colours.reach ?? "";
  for (const [lat, lon, chance] of squares) {
    const east = shared.data.streets.straddles && lon < -90 ? lon + 360 : lon;
    const { x, y } = shared.map.project([lat, east], shared.base.streets.zoom);
    const metresAPixel = (40075017 * Math.cos((lat * Math.PI) / 180)) / (256 * 2 ** view.zoom);
    const radius = Math.max((0.8 * SQUARE_M) / metresAPixel, 4);
    context.globalAlpha = 0.6 * Math.sqrt(chance / likeliest);
    context.beginPath();
    context.arc((x - view.left) * view.scale, (y - view.top) * view.scale, radius, 0, 2 * Math.PI);
    context.fill();
  }
});

/** @param {Square[]} now */
export function shade(now) {
  squares = now;
  repaint();
}

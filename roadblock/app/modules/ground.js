// Spots of the map, and the streets near them.

const { map, base, data } = shared;

/** @param {L.LatLng} at */
export const onGrid = (at) => map.project(at, base.streets.zoom);

/**
 * On a map across 180 degrees, the west is drawn past it.
 * @param {Spot} spot
 */
export const latLngOf = ({ lat, lon }) =>
  L.latLng(lat, data.streets.straddles && lon < -90 ? lon + 360 : lon);

/**
 * @param {L.LatLng} at
 * @returns {Spot}
 */
export const spotOf = (at) => ({ lat: at.lat, lon: at.wrap().lng });

/** @param {L.LatLng} at */
export const asPlace = (at) => `${at.lat.toFixed(7)}, ${at.wrap().lng.toFixed(7)}`;

/**
 * Returns the name of the nearest street, or undefined if none is so near.
 * @param {L.LatLng} at
 * @param {number} metres
 * @returns {string | undefined}
 */
export function streetNear(at, metres, needsName = true) {
  const metresAPixel =
    (40075017 * Math.cos((at.lat * Math.PI) / 180)) / (256 * 2 ** base.streets.zoom);
  return base.streets.names[base.streets.nearest(onGrid(at), metres / metresAPixel, needsName)];
}

/** On a phone, the map may have been scrolled away. */
export const revealMap = () => map.getContainer().scrollIntoView({ block: "nearest" });

// Finds room on the screen for badges and names, so that none hides another.

class Spacing {
  constructor(size) {
    this.screen = L.bounds([0, 0], size);
    this.taken = [];
  }

  // A box of `width` by `height` around a point.
  static box(centre, width, height = width) {
    const half = L.point(width / 2, height / 2);
    return L.bounds(centre.subtract(half), centre.add(half));
  }

  take(box) {
    this.taken.push(box);
  }

  // Take the first of the offsets from `point` at which a box is free. Returns it, or undefined.
  claim(point, offsets, width, height) {
    const boxAt = (offset) => Spacing.box(point.add(offset), width, height);
    const found = offsets.find((offset) => {
      const box = boxAt(offset);
      const cutOff = this.screen.contains(point) && !this.screen.contains(box);
      return !cutOff && !this.taken.some((other) => other.overlaps(box));
    });
    if (found) this.take(boxAt(found));
    return found;
  }

  // Offsets for a name of some width: beside its place, then below or above it.
  static sides(width) {
    const aside = width / 2 + 10;
    const stacked = [19, -19, 32, -32].flatMap((y) => [0, aside - 22, 22 - aside].map((x) => [x, y]));
    return [[aside, 0], [-aside, 0], ...stacked].map((offset) => L.point(offset));
  }

  // Offsets on ever wider rings. Each starts along `angle`, either way, and fans out from there.
  static rings(angle, count) {
    const offsets = [];
    for (const radius of [33, 47, 62, 84, 110].slice(0, count)) {
      for (const step of [0, 1, -1, 2, -2, 3, -3, 4]) {
        const turn = angle + (step * Math.PI) / 8;
        const offset = L.point(Math.cos(turn), Math.sin(turn)).multiplyBy(radius).round();
        offsets.push(offset, offset.multiplyBy(-1));
      }
    }
    return offsets;
  }
}

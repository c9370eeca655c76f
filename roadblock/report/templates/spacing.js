// Finds room on the screen for badges and names, so that none hides another.

class Spacing {
  taken = [];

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
      return !this.taken.some((other) => other.overlaps(box));
    });
    if (found) this.take(boxAt(found));
    return found;
  }

  // Offsets on ever wider rings. Each starts along `angle`, either way, and fans out from there.
  static rings(angle) {
    const offsets = [];
    for (const radius of [32, 46, 62, 84, 110]) {
      for (const step of [0, 1, -1, 2, -2, 3, -3, 4]) {
        const turn = angle + (step * Math.PI) / 8;
        const offset = L.point(Math.cos(turn), Math.sin(turn)).multiplyBy(radius).round();
        offsets.push(offset, offset.multiplyBy(-1));
      }
    }
    return offsets;
  }
}

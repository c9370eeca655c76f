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

  // No offset, then ever wider rings, each starting in the direction `angle` and fanning out.
  static rings(angle) {
    const offsets = [L.point(0, 0)];
    for (const radius of [30, 44, 62, 84, 110]) {
      for (let step = 0; step < 16; step++) {
        const turn = angle + ((step % 2 ? 1 : -1) * Math.ceil(step / 2) * Math.PI) / 8;
        offsets.push(L.point(Math.cos(turn), Math.sin(turn)).multiplyBy(radius).round());
      }
    }
    return offsets;
  }
}

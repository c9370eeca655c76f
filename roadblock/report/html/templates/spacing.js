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

  // The box of a chevron that points away from `centre`, at a bearing.
  static chevron(centre, degrees) {
    const angle = (degrees * Math.PI) / 180;
    return Spacing.box(centre.add(L.point(Math.sin(angle), -Math.cos(angle)).multiplyBy(20)), 11);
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
      return !cutOff && this.isFree(box);
    });
    if (found) this.take(boxAt(found));
    return found;
  }

  // Put a place's name beside it, or hide it.
  name(point, element, width) {
    const offset = this.claim(point, Spacing.sides(width), width, 16);
    element.hidden = !offset;
    if (offset) element.style.transform = `translate(${offset.x - width / 2}px, ${offset.y - 8}px)`;
  }

  // Take room for a name beside the straightest free part of some lines. Returns { centre, angle }.
  along(lines, width) {
    const STEP = 8, spots = [];
    for (const line of lines) {
      const points = Spacing.evenly(line, STEP), last = points.length - 1;
      const reach = Math.min(Math.ceil(width / STEP / 2), Math.floor(last / 2));
      if (2 * reach * STEP < width / 4) continue;
      for (let i = reach; i <= last - reach; i += 2) {
        const [from, to] = [points[i - reach], points[i + reach]];
        if (!this.screen.contains(points[i])) continue;
        const bend = L.LineUtil.pointToSegmentDistance(points[i], from, to), short = width / 2 - reach * STEP;
        if (bend < 9) spots.push({ at: points[i], angle: Math.atan((to.y - from.y) / (to.x - from.x)), cost: bend + short / 8 + Math.abs(i / last - 0.5) });
      }
    }
    for (const { at, angle } of spots.sort((a, b) => a.cost - b.cost).slice(0, 40)) {
      const way = L.point(Math.cos(angle), Math.sin(angle)), count = Math.ceil(width / 10);
      for (const side of [10, -10]) {
        const centre = at.add(L.point(way.y, -way.x).multiplyBy(side));
        const boxes = Array.from({ length: count + 1 }, (_, i) => Spacing.box(centre.add(way.multiplyBy(width * (i / count - 0.5))), 12));
        if (boxes.every((box) => this.screen.contains(box) && this.isFree(box))) {
          this.taken.push(...boxes);
          return { centre, angle };
        }
      }
    }
    return null;
  }

  isFree(box) {
    return !this.taken.some((other) => other.overlaps(box));
  }

  // Points along a line, `step` apart. A line far longer than any screen gives only its start.
  static evenly(line, step) {
    const points = [line[0]];
    for (let i = 1, left = step; i < line.length; i++) {
      const length = line[i].distanceTo(line[i - 1]), way = line[i].subtract(line[i - 1]);
      for (; left <= length && points.length < 4000; left += step) points.push(line[i - 1].add(way.multiplyBy(left / length)));
      left -= length;
    }
    return points;
  }

  // Shift a post's badge by an offset, with a leader line; with none, hide it. Returns the offset.
  static moveBadge(post, offset) {
    const { badge, leader } = post, { x, y } = (post.offset = offset || L.point(0, 0));
    badge.classList.toggle("no-room", !offset);
    badge.style.transform = `translate(${x}px, ${y}px)`;
    Object.assign(leader.style, { width: `${Math.hypot(x, y)}px`, transform: `rotate(${Math.atan2(y, x)}rad)` });
    return offset;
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

// The streets: unpacked into typed arrays, and drawn, named and searched without an object each.

// The inverse of `pack` in _basemap.py.
function unpack(base64) {
  const bytes = atob(base64);
  const numbers = new Int32Array(bytes.length);
  let count = 0;
  for (let i = 0, value = 0, shift = 0; i < bytes.length; i++) {
    const byte = bytes.charCodeAt(i);
    value |= (byte & 127) << shift;
    shift += 7;
    if (byte < 128) {
      numbers[count++] = (value >>> 1) ^ -(value & 1);
      value = shift = 0;
    }
  }
  return numbers.subarray(0, count);
}

// Turn steps into running totals, in place. With a stride of 2, x and y are summed apart.
function accumulate(steps, stride = 1) {
  for (let i = stride; i < steps.length; i++) steps[i] += steps[i - stride];
  return steps;
}

// A `view` maps the packed grid to a canvas: canvas x = (grid x - view.left) * view.scale.
class Streets {
  constructor(packed) {
    this.zoom = packed.zoom;
    this.xy = accumulate(unpack(packed.steps), 2);
    this.ranks = unpack(packed.ranks);
    this.names = Array.from(accumulate(unpack(packed.nameSteps)), (name) => packed.names[name]);
    const counts = unpack(packed.counts);
    this.starts = new Int32Array(counts.length + 1);
    this.boxes = new Int32Array(4 * counts.length);
    counts.forEach((count, street) => {
      this.starts[street + 1] = this.starts[street] + 2 * count;
      let left = Infinity, top = Infinity, right = 0, bottom = 0;
      for (let i = this.starts[street]; i < this.starts[street + 1]; i += 2) {
        left = Math.min(left, this.xy[i]);
        right = Math.max(right, this.xy[i]);
        top = Math.min(top, this.xy[i + 1]);
        bottom = Math.max(bottom, this.xy[i + 1]);
      }
      this.boxes.set([left, top, right, bottom], 4 * street);
    });
  }

  meets(street, { left, top, right, bottom }) {
    const boxes = this.boxes, i = 4 * street;
    return boxes[i] <= right && boxes[i + 2] >= left && boxes[i + 1] <= bottom && boxes[i + 3] >= top;
  }

  // The box round all but the furthest few, as two points of the grid.
  extent() {
    const [xs, ys] = [0, 1].map((axis) => this.boxes.filter((_, i) => i % 4 === axis).sort());
    return [0.02, 0.98].map((share) => L.point(...[xs, ys].map((all) => all[Math.floor(share * all.length)])));
  }

  within(box) {
    const found = [];
    for (let street = 0; street < this.ranks.length; street++) {
      if (this.meets(street, box)) found.push(street);
    }
    return found;
  }

  // Stroke streets in the context's current style, leaving out points under a pixel apart.
  stroke(context, streets, view) {
    const { xy, starts } = this;
    context.beginPath();
    streets.forEach((street, done) => {
      const first = starts[street], last = starts[street + 1] - 2;
      let penX = 0, penY = 0;
      for (let i = first; i <= last; i += 2) {
        const x = (xy[i] - view.left) * view.scale, y = (xy[i + 1] - view.top) * view.scale;
        if (i === first) context.moveTo(x, y);
        else if (i === last || Math.abs(x - penX) + Math.abs(y - penY) > 1.5) context.lineTo(x, y);
        else continue;
        penX = x;
        penY = y;
      }
      // Browsers fill many short paths far faster than one long one.
      if (done % 64 === 63) {
        context.stroke();
        context.beginPath();
      }
    });
    context.stroke();
  }

  // The middle, direction and length on the canvas of a street, or null where it is too bent to name.
  chord(street, view) {
    const { xy, starts } = this;
    const first = starts[street], last = starts[street + 1] - 2;
    const dx = xy[last] - xy[first], dy = xy[last + 1] - xy[first + 1];
    const length = Math.hypot(dx, dy);
    for (let i = first + 2; i < last; i += 2) {
      const aside = Math.abs((xy[i] - xy[first]) * dy - (xy[i + 1] - xy[first + 1]) * dx) / length;
      if (aside * view.scale > 5) return null;
    }
    return {
      x: (xy[first] + dx / 2 - view.left) * view.scale,
      y: (xy[first + 1] + dy / 2 - view.top) * view.scale,
      angle: Math.atan(dy / dx),
      length: length * view.scale,
    };
  }

  // The nearest street within `reach` of a point of the grid, or -1.
  nearest(point, reach, needsName = true) {
    const { xy, starts } = this;
    const box = { left: point.x - reach, right: point.x + reach, top: point.y - reach, bottom: point.y + reach };
    let best = -1;
    for (const street of this.within(box).filter((street) => !needsName || this.names[street])) {
      for (let i = starts[street]; i < starts[street + 1] - 2; i += 2) {
        const ends = [L.point(xy[i], xy[i + 1]), L.point(xy[i + 2], xy[i + 3])];
        const distance = L.LineUtil.pointToSegmentDistance(point, ...ends);
        if (distance < reach) [best, reach] = [street, distance];
      }
    }
    return best;
  }
}

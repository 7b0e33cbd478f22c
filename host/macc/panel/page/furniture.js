// Finds room beside the track for signals, platforms and names, so that none hides another.

import { shorten } from "./dom.js";
import { LETTER_PX } from "./shape.js";

const BED_PX = 9;
const PLATFORM_MM = 700;

const round = ({ x, y }, px) => [x - px, y - px, x + px, y + px];
const touch = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];
const apart = (box, { x, y }) => Math.hypot(Math.max(box[0] - x, 0, x - box[2]), Math.max(box[1] - y, 0, y - box[3]));

class Room {
  constructor(shape) {
    this.shape = shape;
    this.rails = [...shape.segments].flatMap(([name, { mm }]) => shape.points([name, 0, mm]));
    this.taken = [];
  }

  clashes(box) {
    const off = box[0] < -8 || box[2] > this.shape.width + 8;
    const onRails = this.rails.filter((point) => apart(box, point) < BED_PX);
    return onRails.length + 3 * this.taken.filter((other) => touch(box, other)).length + 99 * off;
  }

  // Of several options, each with its `boxes`, takes the first that clashes least.
  take(options) {
    const counts = options.map(({ boxes }) => boxes.reduce((sum, box) => sum + this.clashes(box), 0));
    const best = options[counts.indexOf(Math.min(...counts))];
    this.taken.push(...best.boxes);
    return best;
  }

  // Gives nothing if every spot is taken.
  write(text, spots) {
    const width = [...text].length * LETTER_PX;
    for (const spot of spots) {
      const left = spot.x - { start: 0, middle: width / 2, end: width }[spot["text-anchor"]];
      const box = [left, spot.y - 6, left + width, spot.y + 6];
      if (!this.clashes(box)) return this.take([{ boxes: [box], text, spot }]);
    }
  }
}

export function furnish(layout, shape) {
  const room = new Room(shape);
  const around = (place, ...outs) => outs.map((outPx) => shape.beside(place, outPx));
  const platforms = layout.stops.map(({ name, mark: [segment, mm, up] }) => {
    const piece = [segment, mm, Math.min(Math.max(mm + (up ? -PLATFORM_MM : PLATFORM_MM), 0), shape.segments.get(segment).mm)];
    const side = (outPx) => ({ outPx, boxes: shape.points(piece, outPx).map((point) => round(point, 2)) });
    return { name, piece, outPx: room.take([side(-17), side(17)]).outPx };
  });
  const posts = layout.detectors.map(({ sites: [[segment, mm]] }) => {
    const side = (sign, px) => ({ sign, outPx: sign * px, boxes: [round(shape.point([segment, mm], sign * px), 6)] });
    const near = layout.turnouts.length ? 19 : 23;
    return { place: [segment, mm], ...room.take([side(1, near), side(-1, near)]) };
  });
  posts.forEach((post, index) => {
    const { x, y } = shape.point(post.place, post.outPx);
    const hugging = [[10, 0, "start"], [-10, 0, "end"], [0, -15, "middle"], [0, 15, "middle"]];
    const spots = [
      ...around(post.place, post.outPx + 12 * post.sign),
      ...hugging.map(([right, down, anchor]) => ({ x: x + right, y: y + down, "text-anchor": anchor })),
      ...around(post.place, -14 * post.sign),
    ];
    const beyond = spots.shift();
    spots.splice(layout.turnouts.length && !shape.upright ? 2 : 0, 0, beyond);
    post.label = room.write(shorten(layout.detectors[index].name, shape.letters), spots);
    post.fallback = beyond;
  });
  const name = (text, place) => room.write(shorten(text, 10), around(place, -15, 15, -24, 24, -36, 36));
  for (const each of platforms) {
    const [segment, fromMm, toMm] = each.piece;
    const outs = [1.5, 2.4, -0.9, -2.4].map((times) => times * each.outPx);
    const spots = outs.flatMap((outPx) => [0.5, 0.1, 0.9].flatMap((part) => around([segment, fromMm + part * (toMm - fromMm)], outPx)));
    each.label = room.write(shorten(each.name, 14), spots);
  }
  return {
    platforms,
    posts,
    turnouts: layout.turnouts.map((turnout) => name(turnout.name, shape.start(turnout.closed, 0))),
    crossings: layout.crossings.map((crossing) => name(crossing.name, crossing.places[0])),
    hasInfield: !room.clashes([shape.width / 2 - 80, shape.height / 2 - 50, shape.width / 2 + 80, shape.height / 2 + 50]),
  };
}

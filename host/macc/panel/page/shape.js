// Where a place on the track lies in the drawing. A place is [segment, mm], and a piece of track
// [segment, from mm, to mm]. On a narrow screen the plan stands upright.

const NARROW_PX = 560;
export const LETTER_PX = 7.5;
const STEP_PX = 6;
const MOST_STRETCH = 1.3; // of a plan with stations, along a phone

const extent = (points, axis) => points.reduce((most, point) => Math.max(most, point[axis]), 0);
const length = (points) => points.slice(1).reduce((px, [x, y], n) => px + Math.hypot(x - points[n][0], y - points[n][1]), 0);

export class Shape {
  constructor(layout, width) {
    const narrow = width < NARROW_PX;
    const plan = layout.plans[narrow ? "slim" : "wide"];
    const [acrossPx, downPx] = [0, 1].map((axis) => extent(plan.flat(), axis));
    this.upright = narrow && acrossPx > downPx;
    this.width = width;
    const [planWidth, planHeight] = this.upright ? [downPx, acrossPx] : [acrossPx, downPx];
    const longest = Math.max(...layout.detectors.map(({ name }) => name.length));
    this.letters = Math.min(longest, narrow && planWidth > 100 ? 6 : 10); // of a detector's name
    const level = planHeight < planWidth / 4; // then the names lie above and below
    const sidePx = level ? 24 : (layout.turnouts.length ? 20 : 32) + this.letters * LETTER_PX;
    const endPx = level ? 66 : 50;
    const busy = layout.detectors.length > 24 || layout.turnouts.length > 0;
    const mostHeight = narrow ? (busy ? 660 : planWidth > 100 ? 380 : 470) : busy ? 560 : 340;
    const scale = Math.min((width - 2 * sidePx) / planWidth, mostHeight / planHeight, 1.4);
    const down = this.upright && busy ? Math.min(scale * MOST_STRETCH, mostHeight / planHeight) : scale;
    this.height = Math.round(planHeight * down + 2 * endPx);
    const left = (width - planWidth * scale) / 2;
    const placed = ([x, y]) => (this.upright ? [y, acrossPx - x] : [x, y]).map((px, axis) => (axis ? px * down + endPx : px * scale + left));
    const lines = plan.map((points) => points.map(placed));
    this.segments = new Map(layout.segments.map(({ name, length_mm: mm }, n) => [name, { mm, px: length(lines[n]), points: lines[n] }]));
  }

  // `outPx` is the distance to the left of the rails. The angle points toward rising positions.
  point([segment, mm], outPx = 0) {
    const { mm: lengthMm, points } = this.segments.get(segment);
    const along = Math.min(Math.max(mm / lengthMm, 0), 1) * (points.length - 1);
    const before = Math.min(Math.floor(along), points.length - 2);
    const [[x0, y0], [x1, y1]] = points.slice(before, before + 2);
    const angle = Math.atan2(y1 - y0, x1 - x0);
    const x = x0 + (x1 - x0) * (along - before) + outPx * Math.sin(angle);
    return { x, y: y0 + (y1 - y0) * (along - before) - outPx * Math.cos(angle), angle };
  }

  pxPerMm(segment) {
    const { mm, px } = this.segments.get(segment);
    return px / mm;
  }

  lengthPx(pieces) {
    return pieces.reduce((px, [segment, fromMm, toMm]) => px + Math.abs(toMm - fromMm) * this.pxPerMm(segment), 0);
  }

  points([segment, fromMm, toMm], outPx = 0) {
    const steps = Math.ceil(this.lengthPx([[segment, fromMm, toMm]]) / STEP_PX) || 1;
    return Array.from({ length: steps + 1 }, (_, step) => this.point([segment, fromMm + ((toMm - fromMm) * step) / steps], outPx));
  }

  // One line, if the pieces follow each other.
  path(pieces, outPx = 0) {
    const points = pieces.flatMap((piece) => this.points(piece, outPx));
    return points.map(({ x, y }, n) => `${n ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`).join("");
  }

  // The first so many pixels of a run, which is [segment, whether it heads up].
  start([segment, up], px) {
    const { mm } = this.segments.get(segment);
    const byMm = Math.min(mm, px / this.pxPerMm(segment));
    return up ? [segment, 0, byMm] : [segment, mm, mm - byMm];
  }

  // A transform that puts the origin there, and if `heading` is 1 or -1 turns x along the track.
  place(place, outPx = 0, heading = 0) {
    const { x, y, angle } = this.point(place, outPx);
    const degrees = heading && (angle * 180) / Math.PI + (heading < 0 ? 180 : 0);
    return `translate(${x.toFixed(1)} ${y.toFixed(1)}) rotate(${degrees.toFixed(1)})`;
  }

  // Attributes for text beside the track that runs away from it, however long it is.
  beside(place, outPx) {
    const away = this.point(place, Math.sign(outPx)).x - this.point(place).x;
    const { x, y } = this.point(place, outPx + Math.sign(outPx) * 7 * (1 - away * away));
    const anchor = Math.abs(away) < 0.5 ? "middle" : away > 0 ? "start" : "end";
    return { x: Math.round(x), y: Math.round(y), "text-anchor": anchor };
  }
}

// Where a position on the track lies in the drawing. A loop is an oval and a line is straight;
// on a narrow screen either stands upright.

const NARROW_PX = 560;
const MARGIN_PX = 54;
export const LETTER_PX = 7.5;
const STEP_PX = 6;

export class Shape {
  constructor(layout, width) {
    this.loop = layout.loop;
    this.lengthMm = layout.length_mm;
    this.upright = width < NARROW_PX;
    this.width = width;
    const crowded = layout.detectors.length > 24;
    if (this.upright) this.height = crowded ? 760 : this.loop ? 470 : 520;
    else this.height = this.loop ? Math.round(Math.min(width * 0.42, 460)) : 170;
    const [long, short] = this.upright ? [this.height, width] : [width, this.height];
    const longest = Math.max(...layout.detectors.map(({ name }) => name.length));
    this.letters = Math.min(longest, this.upright && this.loop ? 6 : 10); // of a detector's name
    const sidePx = 36 + this.letters * LETTER_PX;
    const [endPx, flankPx] = this.upright ? [MARGIN_PX, sidePx] : [sidePx, MARGIN_PX];
    this.long = long - 2 * (this.loop ? endPx : 24);
    this.radius = Math.min(short / 2 - flankPx, this.long / 2);
    this.straight = this.long - 2 * this.radius;
    this.lengthPx = this.loop ? 2 * this.straight + 2 * Math.PI * this.radius : this.long;
    this.pxPerMm = this.lengthPx / this.lengthMm;
  }

  // `outPx` is the distance from the rails, outward on a loop. The angle points to rising positions.
  point(mm, outPx = 0) {
    let [x, y, angle] = this.loop ? this.#onOval(mm) : [mm * this.pxPerMm - this.long / 2, 0, 0];
    x += outPx * Math.sin(angle);
    y -= outPx * Math.cos(angle);
    if (this.upright) [x, y, angle] = [y, -x, angle - Math.PI / 2];
    return { x: x + this.width / 2, y: y + this.height / 2, angle };
  }

  #onOval(mm) {
    const { radius, straight, lengthPx } = this;
    const along = this.ahead(0, mm) * this.pxPerMm;
    const side = along < lengthPx / 2 ? 1 : -1;
    const px = along % (lengthPx / 2);
    const turn = Math.max(0, px - straight) / radius;
    const x = Math.min(px, straight) - straight / 2 + radius * Math.sin(turn);
    return [side * x, -side * radius * Math.cos(turn), side > 0 ? turn : turn + Math.PI];
  }

  // How far `toMm` lies past `fromMm`: on a loop never negative, on a line signed.
  ahead(fromMm, toMm) {
    const mm = toMm - fromMm;
    return this.loop ? ((mm % this.lengthMm) + this.lengthMm) % this.lengthMm : mm;
  }

  path(fromMm, byMm, outPx = 0) {
    const steps = Math.ceil((Math.min(Math.abs(byMm), this.lengthMm) * this.pxPerMm) / STEP_PX) || 1;
    const points = Array.from({ length: steps + 1 }, (_, step) => this.point(fromMm + (byMm * step) / steps, outPx));
    return `M${points.map(({ x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}`;
  }

  // A transform that puts the origin there, and if `heading` is 1 or -1 turns x along the track.
  place(mm, outPx = 0, heading = 0) {
    const { x, y, angle } = this.point(mm, outPx);
    const degrees = heading && (angle * 180) / Math.PI + (heading < 0 ? 180 : 0);
    return `translate(${x.toFixed(1)} ${y.toFixed(1)}) rotate(${degrees.toFixed(1)})`;
  }

  // Attributes for text beside the track that runs away from it, however long it is.
  beside(mm, outPx) {
    const away = this.point(mm, Math.sign(outPx)).x - this.point(mm).x;
    const { x, y } = this.point(mm, outPx + Math.sign(outPx) * 7 * (1 - away * away));
    const anchor = Math.abs(away) < 0.5 ? "middle" : away > 0 ? "start" : "end";
    return { x: x.toFixed(1), y: y.toFixed(1), "text-anchor": anchor };
  }
}

// The time-distance graph of the last two minutes.

import { byId, hue, shorten, show, svg } from "./dom.js";

const SPAN_S = 120;
const GAP_S = 2; // longer between two samples, and nobody was watching
const HEIGHT_PX = 210;
const [LEFT_PX, RIGHT_PX, TOP_PX, BOTTOM_PX] = [42, 46, 10, 24];
const DASHES = ["none", "9 4", "2 4", "10 4 2 4"];

let samples = []; // each a time, then every train's place

export function clearSamples() {
  samples = [];
}

export function addSamples(fresh) {
  if (!fresh.length) return;
  const oldestS = fresh.at(-1)[0] - SPAN_S;
  samples = [...samples.filter(([atS]) => atS < fresh[0][0]), ...fresh].filter(([atS]) => atS >= oldestS);
}

export function drawGraph(layout, view) {
  const drawing = byId("graph");
  const nowS = samples.at(-1)?.[0] ?? view.at_s;
  const right = drawing.clientWidth - RIGHT_PX;
  const x = (atS) => Math.round(10 * (right - ((nowS - atS) / SPAN_S) * (right - LEFT_PX))) / 10;
  const y = (mm) => Math.round(10 * (TOP_PX + (1 - mm / layout.length_mm) * (HEIGHT_PX - TOP_PX - BOTTOM_PX))) / 10;
  drawing.setAttribute("height", HEIGHT_PX);
  show(
    drawing,
    svg("g", { class: "axes" }, distances(layout, y, right), times(x, nowS)),
    layout.trains.map((train, index) => trace(train.name, index, layout, x, y)),
  );
}

function distances({ length_mm: lengthMm }, y, right) {
  const stepM = [0.5, 1, 2, 3, 5, 10, 20, 50, 100].find((m) => m * 5000 >= lengthMm);
  return Array.from({ length: Math.floor(lengthMm / stepM / 1000) + 1 }, (_, tick) => {
    const at = y(tick * stepM * 1000);
    return [
      svg("path", { d: `M${LEFT_PX} ${at}H${right}` }),
      svg("text", { x: LEFT_PX - 6, y: at, "text-anchor": "end" }, `${tick * stepM} m`),
    ];
  }).flat();
}

function times(x, nowS) {
  return [120, 90, 60, 30, 0].flatMap((agoS) => [
    svg("path", { d: `M${x(nowS - agoS)} ${TOP_PX}V${HEIGHT_PX - BOTTOM_PX}` }),
    svg("text", { x: x(nowS - agoS), y: HEIGHT_PX - 9, "text-anchor": "middle" }, agoS ? `−${agoS} s` : "latest"),
  ]);
}

function trace(name, index, layout, x, y) {
  const column = index + 1;
  const steps = samples.map((sample, at) => {
    const before = samples[at - 1];
    const joined =
      before && sample[0] - before[0] < GAP_S && Math.abs(sample[column] - before[column]) < layout.length_mm / 2;
    return `${joined ? "L" : "M"}${x(sample[0])} ${y(sample[column])}`;
  });
  const last = samples.at(-1);
  return svg(
    "g",
    { class: `trace ${hue(index)}` },
    svg("path", { d: steps.join(""), "stroke-dasharray": DASHES[index % DASHES.length] }),
    last && [
      svg("circle", { cx: x(last[0]), cy: y(last[column]), r: 3.5 }),
      svg("text", { x: x(last[0]) + 8, y: y(last[column]) }, shorten(name, 5)),
    ],
  );
}

// The time-distance graph of the last two minutes. A network's segments lie end to end on it.

import { byId, hue, shorten, show, svg } from "./dom.js";

const SPAN_S = 120;
const GAP_S = 2; // longer between two samples, and nobody was watching
const JUMP_MM = 800; // further between two samples, and the train is on another segment or lap
const HEIGHT_PX = 230;
const NAME_PX = 12;
const [LEFT_PX, RIGHT_PX, TOP_PX, BOTTOM_PX] = [46, 46, 14, 24];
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

export function drawGraph(layout, view, events) {
  const drawing = byId("graph");
  const nowS = samples.at(-1)?.[0] ?? view.at_s;
  const right = drawing.clientWidth - RIGHT_PX;
  const x = (atS) => Math.round(10 * (right - ((nowS - atS) / SPAN_S) * (right - LEFT_PX))) / 10;
  const y = (mm) => Math.round(10 * (TOP_PX + (1 - mm / layout.length_mm) * (HEIGHT_PX - TOP_PX - BOTTOM_PX))) / 10;
  drawing.setAttribute("height", HEIGHT_PX);
  show(
    drawing,
    svg("g", { class: "axes" }, detectors(layout, y, right), times(x, nowS)),
    svg("g", { class: "trips" }, events.map((event) => event.kind === "trip" && event.at_s > nowS - SPAN_S && trip(event, x(Math.min(event.at_s, nowS))))),
    layout.trains.map((train, index) => trace(train.name, index, x, y)),
  );
}

function detectors({ segments, detectors: all }, y, right) {
  const across = (kind, mm) => svg("path", { class: kind, d: `M${LEFT_PX} ${y(mm)}H${right}` });
  let namedPx = Infinity;
  const lines = all.flatMap(({ name, sites: [[segment, atMm]] }) => {
    const mm = segments.find((each) => each.name === segment).origin_mm + atMm;
    const named = namedPx - y(mm) >= NAME_PX;
    if (named) namedPx = y(mm);
    return [across("", mm), named && svg("text", { class: "name", x: LEFT_PX - 6, y: y(mm), "text-anchor": "end" }, shorten(name, 6))];
  });
  return [...lines, ...segments.slice(1).map((each) => across("join", each.origin_mm))];
}

const trip = ({ text }, atPx) =>
  svg("g", {}, svg("title", {}, text), svg("path", { d: `M${atPx} ${TOP_PX}V${HEIGHT_PX - BOTTOM_PX}` }), svg("text", { x: atPx, y: 6 }, "✕ trip"));

function times(x, nowS) {
  return [120, 90, 60, 30, 0].flatMap((agoS) => [
    svg("path", { d: `M${x(nowS - agoS)} ${TOP_PX}V${HEIGHT_PX - BOTTOM_PX}` }),
    svg("text", { x: x(nowS - agoS), y: HEIGHT_PX - 9, "text-anchor": "middle" }, agoS ? `−${agoS} s` : "latest"),
  ]);
}

function trace(name, index, x, y) {
  const column = index + 1;
  const steps = samples.map((sample, at) => {
    const before = samples[at - 1];
    if (sample[column] === null) return ""; // it is off the track
    const near = before && before[column] !== null && Math.abs(sample[column] - before[column]) < JUMP_MM;
    const joined = near && sample[0] - before[0] < GAP_S;
    return `${joined ? "L" : "M"}${x(sample[0])} ${y(sample[column])}`;
  });
  const last = samples.at(-1);
  return svg(
    "g",
    { class: `trace ${hue(index)}` },
    svg("path", { d: steps.join(""), "stroke-dasharray": DASHES[index % DASHES.length] }),
    last && last[column] !== null && [
      svg("circle", { cx: x(last[0]), cy: y(last[column]), r: 3.5 }),
      svg("text", { x: x(last[0]) + 8, y: y(last[column]) }, shorten(name, 5)),
    ],
  );
}

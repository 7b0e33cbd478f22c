// The track, with its signals, turnouts and trains as the controller believes them to be.

import { byId, hue, shorten, show, svg } from "./dom.js";
import { furnish } from "./furniture.js";
import { phaseWord } from "./header.js";
import { Shape } from "./shape.js";
import { cross, magnet, signal } from "./symbols.js";
import { speed, speedText } from "./units.js";

const BLADE_PX = 46;
const TURNOUT_SIGNS = { moving: "…", failed: "✕" };

let shape, furniture, still, drawnFor; // all that changes only with the layout or the width

const line = (kind, pieces, outPx) => svg("path", { class: kind, d: shape.path(pieces, outPx) });
const label = (found, ...before) => found && svg("text", found.spot, before, found.text);

// `locating` lets a train be tapped, and `choices` are the detectors that may be.
export function drawTrack({ layout, view, drawn, where, step }, locating, choices) {
  const drawing = byId("track");
  if (drawnFor !== layout || shape.width !== drawing.clientWidth) {
    drawnFor = layout;
    shape = new Shape(layout, drawing.clientWidth);
    furniture = furnish(layout, shape);
    still = svg("g", {}, rails(layout), furniture.platforms.map(platform), layout.crossings.map(crossing));
    drawing.setAttribute("height", shape.height);
    drawing.replaceChildren(still);
  }
  const present = view.trains.map((row, index) => !row.flags.includes("withdrawn") && [row, drawn[index], index]);
  show(
    drawing,
    still,
    svg("g", {}, layout.detectors.map((each, index) => block(view.blocks[index], each.block, index, layout, view))),
    svg("g", {}, layout.turnouts.map((each, index) => turnout(each, view.turnouts.find(({ name }) => name === each.name), index))),
    svg("g", {}, layout.detectors.map((each, index) => detector(each, view.blocks[index], furniture.posts[index]))),
    caption(layout, view),
    svg("g", {}, present.map((each) => each && waiting(each[0], each[1], view, drawn))),
    svg("g", {}, present.map((each) => each && train(...each, layout, locating))),
    svg("g", {}, trouble(step?.where ?? where, layout, drawn)),
    svg("g", {}, layout.detectors.map(({ name }, index) => choices.includes(name) && target(name, furniture.posts[index]))),
  );
}

// Layer by layer, so that no track's bed hides another's rails.
function rails({ segments, buffers }) {
  const layer = (kind, outPx) => segments.map(({ name, length_mm: mm }) => line(kind, [[name, 0, mm]], outPx));
  const buffer = ([segment, up]) =>
    svg("path", { class: "buffer", d: "M0-11V11", transform: shape.place(shape.start([segment, !up], 0), 0, 1) });
  return [...layer("bed", 0), ...layer("sleepers", 0), ...layer("rail", 3.5), ...layer("rail", -3.5), ...buffers.map(buffer)];
}

const platform = (each) => svg("g", { class: "platform" }, line("", [each.piece], each.outPx), label(each.label));

function crossing({ name, places }, index) {
  const mark = (place) => svg("circle", { r: 11, transform: shape.place(place) });
  return svg("g", { class: "crossing" }, svg("title", {}, name), places.map(mark), label(furniture.crossings[index]));
}

// The way that is set is bright, and the other is cut.
function turnout(legs, { name, position, train: holder }, index) {
  const other = { closed: "thrown", thrown: "closed" }[position];
  const leg = (which) => [shape.start(legs[which], BLADE_PX)];
  return svg(
    "g",
    { class: `turnout ${position}` },
    svg("title", {}, `${name}: ${position}${holder ? `, held by ${holder}` : ""}`),
    other ? [line("cut", leg(other)), line("blade", leg(position))] : [line("loose", leg("closed")), line("loose", leg("thrown"))],
    position in TURNOUT_SIGNS && cross(TURNOUT_SIGNS[position], shape.place(leg("closed")[0])),
    label(furniture.turnouts[index]),
  );
}

function detector({ name, kind, sites }, { channels }, post) {
  const faulty = channels.some((channel) => channel.health !== "ok");
  const state = faulty ? "faulty" : channels.some((channel) => channel.occupied) ? "occupied" : "";
  const watched = ([segment, fromMm, toMm]) => {
    const edge = (mm) => shape.path([[segment, mm, mm]], -4 * post.sign).split("L")[0].slice(1);
    const insetMm = Math.min(3 / shape.pxPerMm(segment), (toMm - fromMm) / 4);
    const [first, last] = [fromMm + insetMm, toMm - insetMm];
    const d = `M${edge(first)}L${shape.path([[segment, first, last]], -12 * post.sign).slice(1)}L${edge(last)}`;
    return svg("path", { class: "watched", d });
  };
  const drawings = {
    current: () => sites.map(watched),
    magnet: () => magnet(shape.place(post.place, -15 * post.sign)),
    beam: () => svg("path", { d: "M0-13V13", transform: shape.place(post.place, 0, 1) }),
  };
  const named = post.label ?? (faulty && { spot: post.fallback, text: shorten(name, shape.letters) });
  return svg("g", { class: `detector ${state}` }, svg("title", {}, name), drawings[kind]?.(), label(named, faulty && "!"));
}

function speedSign(mmS, temporary, transform) {
  const plate = svg("rect", { x: -15, y: -9, width: 30, height: 18, rx: temporary ? 9 : 2 });
  return svg("g", { class: `sign ${temporary ? "temporary" : ""}`, transform }, plate, svg("text", {}, speed(mmS)));
}

// On a line, signals face the way the trains run. The board counts the track before a buffer as
// one more block, which no train may enter.
function block(state, pieces, index, layout, view) {
  const { name, aspect, closed, obstructed, restriction_mm_s: restriction, limit_mm_s: limit } = state;
  const { posts } = furniture;
  const post = posts[layout.shuttles && view.direction === "down" ? (index + 1) % posts.length : index];
  const lengthPx = pieces.length ? shape.lengthPx(pieces) : Infinity;
  const lamp = signal(aspect, `${shape.place(post.place, post.outPx)} scale(${Math.min(1, Math.max(0.5, lengthPx / 20)).toFixed(1)})`);
  if (!pieces.length) return lamp;
  const middle = [pieces[0][0], (pieces[0][1] + pieces[0][2]) / 2];
  const mmS = restriction ?? limit;
  const barred = closed ? "closed" : obstructed ? "obstructed" : "";
  const words = [name, aspect, barred, state.train && `held by ${state.train}`, mmS && speedText(mmS)];
  return svg(
    "g",
    { class: "block" },
    svg("title", {}, words.filter(Boolean).join(", ")),
    state.train !== null && line("held", pieces),
    barred && [line("barred", pieces), cross(closed ? "✕" : "?", shape.place(middle))],
    mmS && [line("slow", pieces, 11.5 * post.sign), lengthPx > 48 && speedSign(mmS, mmS === restriction, shape.place(middle, 27 * post.sign))],
    lamp,
  );
}

// The body ends where its point begins.
function withoutNose(pieces) {
  const [segment, fromMm, toMm] = pieces.at(-1) ?? [];
  if (!segment) return pieces;
  const noseMm = Math.min(6 / shape.pxPerMm(segment), Math.abs(toMm - fromMm) - 1);
  return [...pieces.slice(0, -1), [segment, fromMm, toMm - Math.sign(toMm - fromMm) * noseMm]];
}

function train(row, { front, middle, body, reserve, doubt, authority, end }, index, layout, locating) {
  const unsure = row.flags.includes("unsure");
  const name = `${shorten(row.name, 12)}${unsure ? " ?" : ""}`;
  return svg(
    "g",
    { class: `train ${hue(index)} ${unsure ? "unsure" : ""}`, [locating ? "data-pick" : "data-drive"]: index },
    svg("title", {}, `${row.name}: front between ${row.front_near_mm} and ${row.front_far_mm} mm`),
    line("reserve", reserve),
    line("doubt", doubt),
    !unsure && end && [line("authority", authority), svg("path", { class: "end", d: "M0-8V8", transform: shape.place(end, 0, 1) })],
    line("body", withoutNose(body)),
    svg("path", { class: "nose", d: "M-7-6L1 0-7 6z", transform: shape.place(front, 0, front[2] ? 1 : -1) }),
    layout.turnouts.length ? nameplate(name, middle) : svg("text", shape.beside(middle, -26), name),
    svg("circle", { class: "grip", r: 26, transform: shape.place(middle) }),
  );
}

// Between parallel tracks there is no room for a name, so it lies on the train, never upside down.
function nameplate(name, place) {
  const { angle } = shape.point(place);
  const heading = Math.cos(angle) - 0.1 * Math.sin(angle) < 0 ? -1 : 1;
  return svg("text", { class: "plate", transform: shape.place(place, 0, heading) }, name);
}

// An arrow from a train to the one that it waits for.
function waiting(row, { front }, view, drawn) {
  const other = view.trains.findIndex(({ name }) => name === row.waits_for);
  if (other < 0) return false;
  const [from, to] = [shape.point(front), shape.point(drawn[other].middle)];
  const [right, down] = [to.x - from.x, to.y - from.y];
  const apartPx = Math.hypot(right, down);
  const transform = `translate(${from.x} ${from.y}) rotate(${(Math.atan2(down, right) * 180) / Math.PI})`;
  return svg(
    "g",
    { class: `waits ${hue(view.trains.indexOf(row))}`, transform },
    svg("title", {}, `${row.name} waits for ${row.waits_for}`),
    apartPx > 40 && [svg("path", { d: `M8 0H${apartPx - 20}` }), svg("path", { class: "tip", d: `M${apartPx - 22}-5l9 5-9 5z` })],
  );
}

function trouble(where, layout, drawn) {
  const at = layout.turnouts.find(({ name }) => name === where?.turnout);
  const place = drawn[where?.train]?.look_at ?? furniture.posts[where?.detector]?.place ?? (at && shape.start(at.closed, 0));
  return place && svg("circle", { id: "trouble", r: 27, transform: shape.place(place) });
}

const target = (name, { place }) =>
  svg("circle", { class: "target", r: 17, transform: shape.place(place), "data-detector": name }, svg("title", {}, name));

function caption(layout, view) {
  const count = view.trains.filter((row) => !row.flags.includes("withdrawn")).length;
  const size = `${count} train${count === 1 ? "" : "s"} · ${(layout.length_mm / 1000).toFixed(1)} m`;
  if (layout.shuttles) {
    const arrow = (shape.upright ? "↓↑" : "←→")[Number(view.direction === "up")];
    return svg("text", { class: "note", x: 0, y: shape.height - 10 }, `${arrow} ${view.direction} · ${size}`);
  }
  return svg(
    "g",
    { class: `caption ${view.state}`, transform: `translate(${shape.width / 2} ${shape.height / 2})` },
    furniture.hasInfield && !shape.upright && [svg("text", { y: -10 }, phaseWord(view)), svg("text", { y: 18, class: "note" }, size)],
  );
}

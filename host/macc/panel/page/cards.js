// Trains, detectors, alarms and events, in words.

import { byId, clock, html, hue, sentence, show, spaced } from "./dom.js";

const ACTIONS = {
  accelerate: "▲ accelerate",
  decelerate: "▼ decelerate",
  maintain: "= maintain",
  full_stop: "■ full stop",
};
const FLAGS = { unsure: "Position unknown", overdue: "Overdue", by_hand: "By hand", dwelling: "Waiting" };
const FAULT_SIGNS = { dead: "✕", stuck: "!", isolated: "–" };

export function showTrains(layout, view) {
  const topMmS = Math.max(...layout.trains.map((train) => train.max_mm_s));
  show(byId("trains"), view.trains.map((train, index) => trainRow(train, index, topMmS)));
}

function trainRow(train, index, topMmS) {
  const fact = (name, value, kind = "") => html("span", { class: kind }, html("small", {}, name), value);
  const gap = train.gap_mm === null ? "clear" : `${(train.gap_mm / 1000).toFixed(2)} m`;
  const flags = train.flags.map((flag) =>
    html("em", { class: flag }, flag === "dwelling" && train.stop ? `At ${train.stop}` : FLAGS[flag]),
  );
  return html(
    "article",
    { class: hue(index) },
    html("h3", {}, train.name),
    html("p", { class: "speed" }, html("b", {}, train.speed_mm_s), " mm/s"),
    html("progress", { max: topMmS, value: train.speed_mm_s, "aria-hidden": true }),
    html(
      "p",
      { class: "facts" },
      fact("Block", train.block ?? "–"),
      fact("Limit", train.limit_mm_s),
      fact("Step", train.step),
      fact("Action", ACTIONS[train.action] ?? train.action),
      train.gap_mm === null
        ? fact("Gap", gap)
        : fact(`Gap ${spaced(train.gap_state)}`, gap, train.gap_state),
    ),
    flags.length > 0 && html("p", { class: "flags" }, flags),
  );
}

export function showDetectors(view) {
  const channels = view.blocks.flatMap((block) => block.channels);
  const sound = channels.filter((channel) => channel.health === "ok").length;
  show(byId("health"), `${sound} of ${channels.length} channels sound · filled: occupied`);
  show(byId("detectors"), view.blocks.map(detectorTile));
}

function detectorTile({ name, channels }) {
  const lamps = channels.map(({ occupied, health }, side) => {
    const title = `${name}.${"ab"[side]}: ${occupied ? "occupied" : "clear"}, ${health}`;
    const kind = `${health} ${occupied ? "occupied" : ""}`;
    return html("i", { class: kind, title }, FAULT_SIGNS[health] ?? "ab"[side]);
  });
  const faults = channels.flatMap(({ health }, side) => (health === "ok" ? [] : `${"ab"[side]} ${health}`));
  return html(
    "li",
    { class: faults.length ? "faulty" : "" },
    html("b", { title: name }, name),
    html("span", {}, lamps),
    faults.map((fault) => html("small", {}, fault)),
  );
}

export function showAlarms(alarms, stale) {
  const none = html("p", { class: "quiet" }, stale ? "None when last heard." : "✓ None.");
  byId("alarms-card").classList.toggle("none", !alarms.length);
  show(byId("alarms"), alarms.length ? alarms.map(alarmBox) : none);
}

function alarmBox({ level, at_s: atS, text, likely, remedy }) {
  const label = level === "trip" ? "✕ Trip" : "⚠\uFE0E Warning";
  return html(
    "article",
    { class: level },
    html("small", {}, label, atS && ` · ${clock(atS)}`),
    html("h3", {}, sentence(text)),
    html("p", {}, html("b", {}, "Likely cause. "), sentence(likely)),
    html("p", {}, html("b", {}, "What to do. "), sentence(remedy)),
  );
}

export function showEvents(events) {
  const rows = events.map(({ at_s: atS, kind, text }) => {
    const label = { trip: "Trip: ", warning: "Warning: " }[kind];
    return html("li", { class: kind }, html("time", {}, clock(atS)), html("span", {}, label, sentence(text)));
  });
  show(byId("events"), rows.reverse());
}

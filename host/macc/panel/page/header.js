// The state of the controller, and whether it can be believed.

import { byId, html, sentence, show } from "./dom.js";

const MODES = { simulation: "Simulation", replay: "Replay: not live", ended: "Replay: not live" };
const PHASES = { proving: "starting", closing: "starting", braking: "tripped", stopping: "tripped" };
const SIGNS = { running: "▶\uFE0E", parking: "P", held: "❚❚", tripped: "✕", idle: "■", starting: "…" };
const LOST = { entries: "events", bytes: "bytes", frames: "frames to the board" };

export const phaseWord = (view) => PHASES[view.phase] ?? view.phase;

export function showHeader({ layout, view, mode, troubles, losses }, stale, silent, ageS) {
  const word = view ? phaseWord(view) : "no data";
  document.title = `${stale ? "STALE" : word} · ${layout?.name ?? "MACC"}`;
  show(byId("name"), layout?.name ?? "MACC");
  show(byId("mode"), MODES[mode] ?? "MACC");
  byId("state").className = stale ? "" : word;
  show(byId("state"), !view ? word : stale ? `? was ${word}` : `${SIGNS[word] ?? ""} ${word}`);
  show(byId("lines"), view ? lines(layout, view) : []);
  show(byId("stale"), stale && staleText(view, mode, silent, ageS));
  show(byId("troubles"), silent ? [] : troubles.map((text) => html("p", {}, "⚠\uFE0E ", sentence(text))));
  const lost = Object.entries(losses).map(([what, count]) => `${count} ${LOST[what]}`);
  show(byId("losses"), lost.length ? `Lost: ${lost.join(", ")}` : "Nothing lost on the link");
}

function lines(layout, view) {
  const line = (on, text) => html("li", { class: on ? "on" : "" }, text);
  return [
    line(view.track_power, view.track_power ? "Rails live" : "Rails dead"),
    line(view.station_ready, view.station_ready ? "Station ready" : "Station not ready"),
    layout.shuttles && line(true, `Direction ${view.direction}`),
  ];
}

function staleText(view, mode, silent, ageS) {
  if (mode === "ended") return "The replay has ended.";
  const who = silent ? "the monitor" : "the board";
  if (!view) return `Waiting for ${who}.`;
  const age = ageS < 120 ? `${Math.floor(ageS)} s` : `${Math.floor(ageS / 60)} min`;
  return `STALE: nothing from ${who} for ${age}. Trains may still be moving. To stop them, use the button on the layout.`;
}

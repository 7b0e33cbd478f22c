// The controls of a replay.

import { ask } from "./asking.js";
import { button, byId, html, onTap, show } from "./dom.js";

const SPEEDS = [0.5, 1, 2, 5, 20];
const AFTER_A_TRIP_S = 0.2; // by then a state shows it

const scrubber = byId("scrubber");
let atS = 0;
let dragging = false;

function elapsed(s) {
  const [hours, minutes, seconds] = [s / 3600, (s / 60) % 60, s % 60].map((part) => String(Math.floor(part)));
  return `${hours === "0" ? minutes : `${hours}:${minutes.padStart(2, "0")}`}:${seconds.padStart(2, "0")}`;
}

export function showPlayer({ player, mode }) {
  byId("player").hidden = !player;
  if (!player) return;
  const resting = player.paused || mode === "ended";
  atS = player.at_s;
  scrubber.max = player.duration_s;
  if (!dragging) scrubber.value = atS;
  show(byId("pause"), button({ "data-pause": !resting || "" }, resting ? "Play" : "Pause"), button({ "data-skip": -10 }, "−10 s"));
  show(byId("elapsed"), `${elapsed(scrubber.value)} / ${elapsed(player.duration_s)}`);
  const speeds = [...new Set([...SPEEDS, player.speed])].sort((a, b) => a - b);
  show(byId("pace"), speeds.map((times) => html("option", { value: times }, `× ${times}`)));
  if (document.activeElement !== byId("pace")) byId("pace").value = player.speed;
  const jump = ([tripS, text]) => button({ "data-trip": tripS }, html("b", {}, `✕ ${elapsed(tripS)}`), ` ${text}`);
  show(byId("trips"), player.trips.map(jump));
}

scrubber.addEventListener("input", () => (dragging = true));
scrubber.addEventListener("change", async () => {
  await ask("play", { to_s: Number(scrubber.value) });
  dragging = false;
});
byId("pace").addEventListener("change", ({ target }) => ask("play", { speed: Number(target.value) }));
onTap("pause", ({ pause }) => ask("play", { paused: pause === "true" }));
onTap("skip", ({ skip }) => ask("play", { to_s: atS + Number(skip) }));
onTap("trip", ({ trip }) => ask("play", { to_s: Number(trip) + AFTER_A_TRIP_S, paused: true }));

// Keeps the stream open, and hands each update to the parts of the page.

import { showAlarms, showDetectors, showEvents, showTrains } from "./cards.js";
import { setUpDispatcher, showFaults, showStandingOrders } from "./dispatcher.js";
import { byId } from "./dom.js";
import { addSamples, clearSamples, drawGraph } from "./graph.js";
import { showHeader } from "./header.js";
import { drawLegend, drawTrack } from "./track.js";

const SILENT_MS = 1500;
const REDIAL_MS = 4000;

const known = { stale: true, age_s: null, alarms: [], troubles: [], losses: {}, faults: [] };
let stream;
let heardMs = -Infinity; // by the wall clock, which also runs while a phone sleeps
let dialledMs = 0;

function dial() {
  stream?.close();
  dialledMs = Date.now();
  const own = (stream = new WebSocket(`ws://${location.host}/stream`));
  let askedMs;
  const ask = () => {
    askedMs = Date.now();
    own.send("");
  };
  own.onopen = ask;
  own.onmessage = (message) => {
    heardMs = askedMs; // an update is no newer than the request for it
    ask();
    take(JSON.parse(message.data));
  };
}

function take(update) {
  if (update.layout) {
    if (JSON.stringify(update.layout) !== JSON.stringify(known.layout)) {
      setUpDispatcher(update.layout, update.commands);
    }
    clearSamples();
  }
  Object.assign(known, update);
  addSamples(update.samples);
  if (update.events) showEvents(update.events);
  if (!document.hidden) draw();
}

function draw() {
  const silentMs = Math.abs(Date.now() - heardMs);
  const silent = silentMs > SILENT_MS;
  const { layout, view } = known;
  const stale = silent || known.mode === "ended" || (known.stale && known.mode !== "replay");
  document.body.classList.toggle("stale", stale);
  document.body.classList.toggle("waiting", !view);
  document.body.dataset.mode = known.mode ?? "";
  showHeader(known, stale, silent, (known.age_s ?? Infinity) + silentMs / 1000);
  showFaults(known.faults);
  if (!view) return;
  drawTrack(layout, view);
  drawGraph(layout, view);
  showTrains(layout, view);
  showDetectors(view);
  showAlarms(known.alarms, stale);
  showStandingOrders(view);
}

function watch() {
  const quietMs = Math.abs(Date.now() - heardMs);
  if (quietMs <= SILENT_MS) return;
  const patienceMs = stream.readyState === WebSocket.CLOSED ? 500 : REDIAL_MS;
  if (Math.min(quietMs, Math.abs(Date.now() - dialledMs)) > patienceMs) dial();
  draw();
}

history.replaceState(null, "", location.pathname); // the token is now a cookie
document.addEventListener("visibilitychange", draw);
drawLegend(byId("legend"));
dial();
setInterval(watch, 250);

// Hands each update to the parts of the page.

import { closeCab, showCab } from "./cab.js";
import { showAlarms, showDetectors, showEvents, showTrains } from "./cards.js";
import { setUpDispatcher, showStandingOrders } from "./dispatcher.js";
import { byId } from "./dom.js";
import { addSamples, clearSamples, drawGraph } from "./graph.js";
import { showGuide, whereText } from "./guide.js";
import { showHeader } from "./header.js";
import { drawLegend } from "./legend.js";
import { choices, mayLocate, showPicker } from "./picker.js";
import { showPlayer } from "./player.js";
import { showSimulation } from "./simulation.js";
import { isSilent, listen, silentMs } from "./stream.js";
import { drawTrack } from "./track.js";
import { setUpUnits } from "./units.js";

const known = { stale: true, age_s: null, alarms: [], troubles: [], losses: {}, events: [] };

function take(update) {
  if (update.layout && JSON.stringify(update.layout) !== JSON.stringify(known.layout)) {
    closeCab();
    setUpUnits(update.layout, "mm/s");
    setUpDispatcher(update.layout, update.commands);
    drawLegend(byId("legend"), update.layout);
  }
  if (update.layout || update.rewound) clearSamples();
  // On a phone, the trip and the way back from it may be far off the screen.
  if (update.view?.first_cause && !known.view?.first_cause && update.step) scrollTo(0, 0);
  Object.assign(known, update);
  addSamples(update.samples);
  if (update.events) showEvents(update.events);
}

function draw() {
  const silent = isSilent();
  const { layout, view } = known;
  const stale = silent || known.mode === "ended" || (known.stale && known.mode !== "replay");
  document.body.classList.toggle("stale", stale);
  document.body.classList.toggle("waiting", !view);
  document.body.dataset.mode = known.mode ?? "";
  showHeader(known, stale, silent, (known.age_s ?? Infinity) + silentMs() / 1000);
  showSimulation(known);
  showPlayer(known);
  if (!view) return;
  const locating = !stale && mayLocate(known);
  showPicker(known, stale);
  showCab(known, stale);
  showGuide(known, stale);
  drawTrack(known, locating, choices());
  drawGraph(layout, view, known.events);
  showTrains(known, locating);
  showDetectors(layout, view);
  showAlarms(known.alarms, whereText(known), stale);
  showStandingOrders(view);
}

history.replaceState(null, "", location.pathname); // the token is now a cookie
listen(take, draw);

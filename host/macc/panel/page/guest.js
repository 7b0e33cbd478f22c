// A guest's page: one throttle, and the stop button.

import { byId, hue, show } from "./dom.js";
import { isSilent, listen } from "./stream.js";
import { showThrottle } from "./throttle.js";
import { setUpUnits } from "./units.js";

const known = { stale: true };

function draw() {
  const { layout, view, throttles, ended } = known;
  const stale = known.stale || isSilent() || ended === true;
  document.body.classList.toggle("stale", stale);
  document.body.classList.toggle("waiting", !view);
  const silence = "No news from the railway. To stop the trains, use the button on the layout.";
  show(byId("stale"), ended ? "Your turn is over. Thank you for driving!" : silence);
  if (ended) {
    byId("throttle").hidden = byId("stop").hidden = true;
    hangUp();
  }
  if (!view) return;
  const [train] = layout.trains;
  document.title = `${train.name} · ${layout.name}`;
  setUpUnits(layout, navigator.language.match(/-(US|GB)$/) ? "mph" : "km/h");
  byId("cab-name").className = hue(train.index);
  show(byId("cab-name"), train.name);
  showThrottle(train, view.state, view.trains[0], throttles[0], stale);
}

const hangUp = listen((update) => Object.assign(known, update), draw);

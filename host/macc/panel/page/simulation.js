// What only a simulation offers: faults, and a hand that lifts and places trains unannounced.

import { ask } from "./asking.js";
import { button, byId, html, onTap, show } from "./dom.js";

let stands = [];

export function showSimulation({ layout, faults = [], lifted = [] }) {
  byId("faults-card").hidden = !faults.length;
  const fault = ({ label, active }) => button({ "data-fault": label, "aria-pressed": String(active) }, label);
  show(byId("faults"), faults.map(fault));
  if (!layout || !faults.length) return;
  const train = ({ name }) => html("option", { value: name }, name, lifted.includes(name) && " (lifted)");
  show(byId("hand-train"), layout.trains.map(train));
  stands = layout.stands[byId("hand-train").selectedIndex];
  show(byId("hand-stand"), stands.map(({ detector, way }) => html("option", {}, `${detector} ${way}`)));
}

onTap("fault", ({ fault }) => ask("fault", { label: fault }));
onTap("hand", ({ hand }) => {
  const { detector, way } = hand === "place" ? stands[byId("hand-stand").selectedIndex] : { detector: null, way: "" };
  ask("carry", { train: byId("hand-train").value, detector, way });
});

// Tap a train, and then the detector that it stands past.

import { ask, quote, send } from "./asking.js";
import { button, byId, html, hue, onTap, show } from "./dom.js";

let known;
let index = null;
let asked = null; // a detector that the train's route passes both ways

// `locate` and `withdraw` are refused unless the station is off.
export const mayLocate = ({ view, mode }) => ["idle", "tripped"].includes(view.phase) && ["live", "simulation"].includes(mode);

// The names of the detectors that may be tapped now.
export const choices = () => (index === null ? [] : known.layout.stands[index].map((stand) => stand.detector));

export function showPicker(latest, stale) {
  known = latest;
  if (stale || !mayLocate(known) || !known.layout.trains[index]) index = null;
  byId("picker").hidden = index === null;
  document.body.classList.toggle("picking", index !== null);
  if (index === null) return;
  const { layout, view, mode } = known;
  const { name } = layout.trains[index];
  const seen = (detector) => view.blocks.some((block) => block.name === detector && block.channels.some((each) => each.occupied));
  const chip = (detector) => button({ "data-detector": detector, class: seen(detector) && "occupied" }, detector);
  const way = (stand) => button({ "data-detector": asked, "data-way": stand.way }, `Toward ${stand.toward} (${stand.way})`);
  const end = layout.shuttles ? "upper end" : "front";
  byId("picker-name").className = hue(index);
  show(byId("picker-name"), name);
  show(byId("question"), asked ? `Which way does it head at ${asked}?` : `Tap the detector that its ${end} stands 50 to 150 mm past.`);
  show(byId("stands"), asked ? standsAt(asked).map(way) : [...new Set(choices())].map(chip));
  byId("carrying").hidden = mode !== "simulation";
  byId("withdraw").hidden = view.trains[index].flags.includes("withdrawn");
}

const standsAt = (detector) => known.layout.stands[index].filter((stand) => stand.detector === detector);

// In a simulation there is no hand but the page's.
async function carryAndSay(command, detector, way) {
  const train = known.layout.trains[index].name;
  const carry = known.mode === "simulation" && byId("carry").checked;
  index = null;
  if (carry && !(await ask("carry", { train, detector, way }))) return;
  send([command, quote(train), detector && quote(detector), way].filter(Boolean).join(" "));
}

onTap("pick", ({ pick }) => {
  [index, asked] = [pick === "" ? null : Number(pick), null];
  if (index !== null) byId("track").scrollIntoView({ block: "nearest" });
});
onTap("detector", ({ detector, way }) => {
  const stands = index === null ? [] : standsAt(detector).filter((stand) => !way || stand.way === way);
  if (stands.length === 1) carryAndSay("locate", detector, stands[0].way);
  else if (stands.length) asked = detector;
});
byId("withdraw").addEventListener("click", () => index !== null && carryAndSay("withdraw", null, ""));

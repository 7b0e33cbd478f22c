// The owner's frame round a throttle: opening and closing it, and lending it to a guest.

import { ask } from "./asking.js";
import { button, byId, html, hue, onTap, show, svg } from "./dom.js";
import { PAGE } from "./stream.js";
import { showThrottle } from "./throttle.js";

const QUIET_ZONE = 4; // modules of white that a scanner needs round the code

let index = null;
let train;
let driving = false;
let link = null;

export function showCab({ layout, view, throttles, invited }, stale) {
  train = index === null ? null : layout.trains[index];
  byId("cab").hidden = !train;
  if (!train) return;
  driving = throttles[index].driver === "you";
  byId("cab-name").className = hue(index);
  show(byId("cab-name"), train.name);
  showThrottle(train, view.state, view.trains[index], throttles[index], stale);
  byId("throttle").hidden = link !== null;
  const lent = invited.includes(train.name);
  show(
    byId("lending"),
    link && lent && invitation(link),
    html(
      "div",
      { class: "buttons" },
      link ? button({ "data-invite": "back" }, "Back") : button({ "data-invite": "show" }, lent ? "Show the guest's link" : "Lend to a guest"),
      lent && button({ "data-invite": "end" }, "End the link"),
    ),
  );
}

function invitation({ url, qr, reaches_phones: reachesPhones }) {
  const side = qr.length + 2 * QUIET_ZONE;
  const dots = qr.flatMap((row, y) => row.map((dark, x) => (dark ? `M${x + QUIET_ZONE} ${y + QUIET_ZONE}h1v1h-1z` : "")));
  return [
    svg("svg", { id: "qr", viewBox: `0 0 ${side} ${side}`, role: "img", "aria-label": "QR code" }, svg("path", { d: dots.join("") })),
    html("a", { id: "guest-link", href: url, target: "_blank" }, url),
    html(
      "p",
      { class: "quiet" },
      reachesPhones
        ? "It gives this throttle and the stop button, and nothing else."
        : "This link works only on this computer. For a phone, run macc with --listen and the computer's address.",
    ),
  ];
}

// Nobody may be left driving a train whose throttle is out of sight.
function turnTo(other) {
  if (train && driving && other !== index) ask("throttle", { train: train.name, page: PAGE, mm_s: null });
  [index, link, driving] = [other, null, false];
}

export const closeCab = () => turnTo(null);

onTap("drive", ({ drive }) => turnTo(drive === "" ? null : Number(drive)));
onTap("invite", async ({ invite }) => {
  const answer = invite !== "back" && (await ask("invite", { train: train.name, wanted: invite === "show" }));
  link = answer?.url ? answer : null;
});

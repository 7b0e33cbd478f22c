// What the signs on this layout's plan mean.

import { html, show, svg } from "./dom.js";
import { cross, magnet, signal } from "./symbols.js";

export function drawLegend(list, layout) {
  const stroke = (kind, d = "M-11 0H11") => svg("path", { class: kind, d });
  const group = (kind, ...parts) => svg("g", { class: kind }, parts);
  const has = (kind) => layout.detectors.some((detector) => detector.kind === kind);
  const keys = {
    Train: group("train hue0", stroke("body", "M-11 0H4"), stroke("nose", "M3.5-6L11 0 3.5 6z")),
    "Its front may be here": group("train hue0", stroke("doubt")),
    Authority: group("train hue0", stroke("authority"), stroke("end", "M11-7V7")),
    Clear: signal("green"),
    Caution: signal("yellow"),
    Stop: signal("red"),
    Closed: cross("✕", "scale(0.85)"),
    "Way set": layout.turnouts.length > 0 && group("turnout", stroke("blade")),
    "Current detector": has("current") && group("detector", stroke("watched", "M-11-5v5H11v-5")),
    Magnet: has("magnet") && group("detector", magnet()),
  };
  const key = ([name, glyph]) => glyph && html("li", {}, svg("svg", { viewBox: "-13 -9 26 18" }, glyph), name);
  show(list, Object.entries(keys).map(key));
}

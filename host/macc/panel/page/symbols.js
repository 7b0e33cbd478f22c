// Signs that the plan and its legend share.

import { svg } from "./dom.js";

// Each aspect has a shape of its own.
export function signal(aspect, transform = false) {
  const [outline, bar] = {
    red: ["M-6.5-6.5h13v13h-13z", "M-4 0h8"],
    yellow: ["M0-8.5L8.5 0 0 8.5-8.5 0z", "M-2.5 2.5l5-5"],
    green: ["M-6.5 0a6.5 6.5 0 1 0 13 0a6.5 6.5 0 1 0-13 0", "M0-3.5v7"],
  }[aspect];
  return svg("g", { class: `signal ${aspect}`, transform }, svg("path", { d: outline }), svg("path", { d: bar }));
}

export const cross = (sign, transform) =>
  svg("g", { class: "cross", transform }, svg("circle", { r: 9 }), svg("text", {}, sign));

export const magnet = (transform = false) => svg("path", { class: "magnet", d: "M-4-6V1a4 4 0 0 0 8 0V-6", transform });

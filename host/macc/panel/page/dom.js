// Builds elements. Text only ever becomes text nodes, so no name can become markup.

export const byId = (id) => document.getElementById(id);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== false) element.setAttribute(name, value);
  }
  element.append(...present(children));
  return element;
}

const present = (children) => children.flat(2).filter((child) => child || child === 0);

export const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// Leaves alone what has not changed, so that focus, selection and clicks survive an update.
export function show(parent, ...children) {
  const nodes = present(children).map((child) => (child instanceof Node ? child : new Text(child)));
  nodes.forEach((node, index) => {
    const old = parent.childNodes[index];
    if (!old) parent.append(node);
    else if (old !== node && !old.isEqualNode(node)) update(old, node);
  });
  while (parent.childNodes.length > nodes.length) parent.lastChild.remove();
}

// A tap is lost if what it began on is replaced before it ends, as a moving train would be.
// A button is replaced all the same when its meaning changes, so that no tap lands on another.
function update(old, node) {
  if (old.nodeName !== node.nodeName || !old.attributes || meaning(old) !== meaning(node)) {
    old.replaceWith(node);
    return;
  }
  for (const { name } of [...old.attributes]) if (!node.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of node.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  show(old, [...node.childNodes]);
}

const meaning = (element) => JSON.stringify({ ...element.dataset });

export const button = (attributes, ...children) => html("button", { type: "button", ...attributes }, ...children);

// Calls `act` for a tap on anything that has this `data-` attribute, with all of its data.
export function onTap(key, act) {
  document.addEventListener("click", ({ target }) => {
    const tapped = target.closest(`[data-${key}]`);
    if (tapped) act(tapped.dataset);
  });
}

// The board's advice puts commands in backticks.
export const sentence = (text) =>
  text.split(/`([^`]+)`/).map((part, index) => (index % 2 ? html("code", {}, part) : part));

export const clock = (atS) => new Date(atS * 1000).toLocaleTimeString("en-GB");
export const spaced = (word) => word.replaceAll("_", " ");
export const hue = (trainIndex) => `hue${trainIndex % 8}`;

export function shorten(name, most) {
  const letters = [...name];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : name;
}

// Elements are built from nodes and never from markup, so a model's text stays text.

// The browser may still be reading a download's address after the click has returned.
const DOWNLOAD_MILLISECONDS = 10000;

export const byId = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(node.style, value);
    else if (value !== undefined) node.setAttribute(name, value);
  }
  return fill(node, children);
}

// Children may come in nested lists. Empty ones are left out, so `condition && child` is optional.
export function fill(node, ...children) {
  node.replaceChildren(...children.flat(3).filter((child) => child || child === 0));
  return node;
}

export const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const button = (text, onclick, attributes = {}) =>
  html("button", { type: "button", onclick, ...attributes }, text);

export function table(name, header, rows) {
  const cells = (tag, row) => row.map((cell) =>
    typeof cell === "number" ? html(tag, { class: "number" }, figure(cell)) : html(tag, {}, cell));
  return html("table", { "aria-label": name },
    html("thead", {}, html("tr", {}, cells("th", header))),
    html("tbody", {}, rows.map((row) => html("tr", {}, cells("td", row)))));
}

const LARGE = new Intl.NumberFormat(undefined, { maximumFractionDigits: 2 });
const SMALL = new Intl.NumberFormat(undefined, { maximumSignificantDigits: 5 });
export const figure = (number) => (Math.abs(number) < 100 ? SMALL : LARGE).format(number);

export function download(name, content) {
  const file = new Blob([JSON.stringify(content, null, 2)], { type: "application/json" });
  const href = URL.createObjectURL(file);
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MILLISECONDS);
}

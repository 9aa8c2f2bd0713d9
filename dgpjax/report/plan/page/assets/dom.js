"use strict";

// Building blocks. The planner's text enters the page only as text nodes and attribute values.

let data; // the report that is shown, as `page_data` makes it
const byId = (id) => document.getElementById(id);
const COLOURS = ["#2f66d0", "#0f8077", "#7a4fc4", "#b8590f", "#1d7ba3", "#b23f7c", "#527d1e", "#8a6a12"];
const colourOf = (person) => COLOURS[person % COLOURS.length];

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== undefined) node.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity)) if (child || child === 0) node.append(child);
  return node;
}

const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const fill = (id, ...children) => {
  byId(id).replaceChildren();
  return filled(byId(id), {}, children);
};
const on = (id, event, listener) => byId(id).addEventListener(event, listener);
const linkButton = (text, click) => html("button", { type: "button", class: "link", click }, text);
const bullets = (lines) => html("ul", {}, lines.map((line) => html("li", {}, line)));
const numberText = (number, decimals = 2) => number.toLocaleString("en-US", { maximumFractionDigits: decimals });
const rounded = (amount) => +amount.toFixed(Math.abs(amount) >= 10 ? 0 : 1) || +amount.toFixed(2);
const counted = (count, noun) => `${numberText(count)} ${noun}${count === 1 ? "" : "s"}`;
const capitalised = (text) => text[0].toUpperCase() + text.slice(1);
const percent = (part, whole = 1) => `${(whole ? Math.round((100 * part) / whole) : 0).toLocaleString("en-US")}%`;
const shortList = (names, most) => names.slice(0, most).join(", ") + (names.length > most ? ` and ${names.length - most} more` : "");

// `columns` holds [heading, class]; a row holds its attributes and then its cells.
function table(columns, rows) {
  const cell = (tag) => (content, column) => html(tag, { class: columns[column][1] ?? "" }, content);
  const head = html("thead", {}, html("tr", {}, columns.map(([heading]) => heading).map(cell("th"))));
  const body = rows.map(([attributes, ...cells]) => html("tr", attributes, cells.map(cell("td"))));
  return html("table", {}, head, html("tbody", {}, body));
}

// The first `most` items as `draw` shows them, with a button that folds the rest in and out.
function folding(items, most, draw) {
  if (items.length <= most + 2) return draw(items);
  let isOpen = false;
  const box = html("div", {}, draw(items.slice(0, most)));
  const label = () => (isOpen ? `Show the first ${most}` : `Show all ${numberText(items.length)}`);
  const click = () => {
    isOpen = !isOpen;
    box.replaceChildren(draw(isOpen ? items : items.slice(0, most)));
    filled(button, { "aria-expanded": isOpen }, []).textContent = label();
  };
  const button = html("button", { type: "button", class: "more link", "aria-expanded": false, click }, label());
  return [box, button];
}

const longTable = (columns, items, rowOf, most) => folding(items, most, (shown) => table(columns, shown.map(rowOf)));

// Each entry has its class, its text, and whether it is needed.
const legend = (entries) =>
  html("ul", { class: "legend" }, entries.filter(([, , isUsed]) => isUsed).map(([kind, text]) => html("li", {}, html("i", { class: kind }), text)));

// Fills a card and shows it. A card whose `content` is false is hidden.
function card(id, heading, content) {
  fill(id, content && [html("h2", {}, heading), content]).hidden = !content;
}

// Listeners that show `lines()` beside an element that is pointed at or has the focus.
function tooltip(lines, onToggle = () => {}) {
  const tip = byId("tip");
  const show = (event) => {
    tip.replaceChildren(...lines().filter(Boolean).map((line) => html("div", {}, line)));
    tip.hidden = false;
    const box = event.currentTarget.getBoundingClientRect();
    const fitsBelow = box.bottom + tip.offsetHeight + 12 < innerHeight;
    tip.style.left = "0";
    tip.style.left = `${Math.max(4, Math.min(event.clientX ?? box.left, innerWidth - tip.offsetWidth - 20))}px`;
    tip.style.top = `${fitsBelow ? box.bottom + 6 : Math.max(4, box.top - tip.offsetHeight - 6)}px`;
    onToggle(true);
  };
  const hide = () => {
    tip.hidden = true;
    onToggle(false);
  };
  return { pointerenter: show, pointerleave: hide, focus: show, blur: hide };
}

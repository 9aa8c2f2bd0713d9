"use strict";

// Building blocks. The planner's text enters the page only as text nodes and attribute values.

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const COLOURS = ["#2f66d0", "#0f8077", "#7a4fc4", "#b8590f", "#1d7ba3", "#b23f7c", "#527d1e", "#8a6a12"];
const colourOf = (person) => COLOURS[person % COLOURS.length];

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else node.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity)) if (child || child === 0) node.append(child);
  return node;
}

const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// `columns` holds [heading, class]; a row holds its attributes and then its cells.
function table(columns, rows) {
  const cell = (tag) => (content, column) => html(tag, { class: columns[column][1] ?? "" }, content);
  const head = html("thead", {}, html("tr", {}, columns.map(([heading]) => heading).map(cell("th"))));
  const body = rows.map(([attributes, ...cells]) => html("tr", attributes, cells.map(cell("td"))));
  return html("table", {}, head, html("tbody", {}, body));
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
    tip.style.top = `${fitsBelow ? box.bottom + 6 : box.top - tip.offsetHeight - 6}px`;
    onToggle(true);
  };
  const hide = () => {
    tip.hidden = true;
    onToggle(false);
  };
  return { pointerenter: show, pointerleave: hide, focus: show, blur: hide };
}

// A day's label is like "Mon 4 Jan 2027". Without dates, times are half open, as in results.json.
const dayFields = (day, from, to) => data.days[day].split(" ").slice(from, to).join(" ");
const startText = (time) => (data.days ? data.days[time] : String(time));
const finishText = (time) => (data.days ? data.days[Math.max(0, time - 1)] : String(time));
const spanText = (start, end) => [...new Set([startText(start), finishText(end)])].join(" – ");
const daysText = (count) => `${count.toLocaleString("en-US")} ${data.days ? "day" : "time unit"}${count === 1 ? "" : "s"}`;

// Multiples of 1, 2 or 5 times a power of ten from `low` to `high`, at least `gap` apart.
function roundTicks(low, high, gap) {
  const power = 10 ** Math.floor(Math.log10(gap));
  const step = [1, 2, 5, 10].find((factor) => factor * power >= gap) * power;
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

function placed(plan, number) {
  const [person, ...edges] = plan.tasks[number];
  const task = { ...data.tasks[number], number, person, start: edges[0], stretches: [], days: 0 };
  if (person === null) {
    const text = startText(data.days ? edges[1] : edges[0]);
    return { ...task, from: text, to: text };
  }
  for (let index = 0; index < edges.length; index += 2) {
    task.stretches.push([edges[index], edges[index + 1]]);
    task.days += edges[index + 1] - edges[index];
  }
  return { ...task, end: edges.at(-1), from: startText(task.start), to: finishText(edges.at(-1)) };
}

const placedTasks = (plan) => plan.tasks.map((_, number) => placed(plan, number));

// The frame that the small plots share: scales, grid, labels and a limit such as the deadline.

const PLOT_HEIGHT = 250;

// Multiples of 1, 2 or 5 times a power of ten from `low` to `high`, at least `gap` apart.
function roundTicks(low, high, gap) {
  const power = 10 ** Math.floor(Math.log10(gap));
  const step = [1, 2, 5, 10].find((factor) => factor * power >= gap) * power;
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

function moneyTick(value) {
  const digits = numberText(value, 6);
  return data.currency.length > 1 ? `${digits} ${data.currency}` : data.currency + digits;
}

// Each axis has its `low` and `high` ends, the `text` of a tick, and the `least` step between ticks.
// `across` also has the `room` in pixels that a tick needs, and may have a `limit` beyond which the plot is shaded.
function plot(box, across, up, caption) {
  const [width, bottom] = [Math.max(240, box.clientWidth), PLOT_HEIGHT - 38];
  const levels = roundTicks(up.low, up.high, Math.max(up.least ?? 0, (up.high - up.low) / 6));
  const left = 14 + 7 * Math.max(...levels.map((level) => up.text(level).length));
  const margin = Math.max(across.least ?? 0, (across.high - across.low) * 0.04) || 1;
  const x = (value) => left + ((value - across.low + margin) / (across.high - across.low + 2 * margin)) * (width - left - 4);
  const y = (value) => 4 + ((up.high - value) / (up.high - up.low)) * (bottom - 4);
  const ticks = roundTicks(across.low, across.high, Math.max(across.least ?? 0, across.room / (x(1) - x(0))));
  const limit = across.limit && x(across.limit.at);
  const isCrowded = limit > width - 70;
  const frame = [
    across.limit && svg("rect", { class: "beyond", x: limit, y: 0, width: width - limit, height: bottom }),
    levels.map((level) => [
      svg("line", { class: "grid", x1: left, x2: width, y1: y(level), y2: y(level) }),
      svg("text", { x: left - 8, y: Math.max(10, y(level) + 4), "text-anchor": "end" }, up.text(level)),
    ]),
    svg("line", { class: "grid", x1: left, x2: width, y1: bottom, y2: bottom }),
    ticks.filter((tick) => x(tick) < width - across.room / 2).map((tick) => svg("text", { x: x(tick), y: bottom + 16, "text-anchor": "middle" }, across.text(tick))),
    svg("text", { x: (left + width) / 2, y: bottom + 34, "text-anchor": "middle" }, caption),
    across.limit && [
      svg("line", { class: "limit", x1: limit, x2: limit, y1: 0, y2: bottom }),
      svg("text", { class: "limit", x: limit + (isCrowded ? -6 : 6), y: 14, "text-anchor": isCrowded ? "end" : "start" }, across.limit.text),
    ],
  ];
  const draw = (...marks) => box.replaceChildren(svg("svg", { class: "plot", width, height: PLOT_HEIGHT, role: "group", "aria-label": caption }, frame, marks));
  return { x, y, width, draw };
}

// An axis of calendar days, counted from 1 January 1970. A project without dates has its own times instead.
function calendarAxis(shown) {
  if (!axis) return { least: 1, room: 54, text: String };
  const fromOrigin = (day) => day - Date.parse(axis.origin) / (MINUTES_A_DAY * 60000);
  const needsYears = new Set([0, ...shown.map(fromOrigin)].map(yearOf)).size > 1;
  return { least: 1, room: needsYears ? 90 : 58, text: (day) => (needsYears ? shortDate : dayAndMonth)(fromOrigin(day)) };
}

const stepLine = (spots) => svg("path", { class: "steps", d: spots.map(([x, y], n) => (n ? `H${x}V${y}` : `M${x},${y}`)).join("") });
const callout = ([x, y], text, width) => svg("text", { class: "callout", x: Math.min(x + 8, width - 9 * text.length), y: Math.max(12, y - 11) }, text);

// The frame of the Gantt chart. Of a long chart only the rows near the window are in the page.

const AXIS_HEIGHT = 42;
const MOST_ROWS_AT_ONCE = 300;
const BAND = 200; // pixels of scrolling between two paintings
const MOST_LINKS_AT_ONCE = 1500;
const chart = { rows: [], paint: () => {}, scale: 1, label: 0 };

function labelWidth(view, width) {
  if (view.by === "person") return Math.round(Math.min(150, width * 0.28));
  const longest = rows.reduce((most, row) => Math.max(most, 6.6 * row.name.length + 12 * row.depth), 0);
  return Math.round(Math.max(90, Math.min(longest + 56, 300, width * 0.4))) + (view.hasDates ? 156 : 0);
}

function axisRow(view, plan, [upper, lower], lines) {
  const tick = (kind) => ([start, end, text, room]) =>
    html("div", { class: kind, style: spanStyle(start, Math.min(end, plan.end), view.scale) }, (Math.min(end, plan.end) - start) * view.scale >= room && html("span", {}, text));
  const flags = lines.map(([kind, text, time]) => html("div", { class: `flag ${kind}${time * view.scale < 64 ? " after" : ""}`, style: `left:${time * view.scale}px` }, text));
  const headings = view.hasDates && [html("span", { class: "name" }, "Task"), ["Start", "Finish"].map((text) => html("span", { class: "date" }, text))];
  return ganttRow(headings, [upper.map(tick("tick upper")), lower.map(tick("tick")), flags], "axis");
}

function layOutGantt(plan, choices, toggle) {
  const box = byId("gantt");
  const view = { ...choices, hasDates: choices.by === "task" && Boolean(axis) && box.clientWidth >= 860, hasOutline: rows.some((row) => row.isSummary) };
  const label = labelWidth(view, box.clientWidth);
  const scale = (view.scale = (Math.max(100, box.clientWidth - label) * view.zoom) / plan.end);
  const shown = view.by === "task" ? rowsByTask(plan, view, toggle) : rowsByPerson(plan, view);
  const height = shown.reduce((top, row) => (row.top = top) + row.height, 0);
  const links = view.by === "task" ? linksBetween(shown, plan) : [];
  const lines = [["deadline", "Deadline", data.deadline], ["today", "Today", data.today]]
    .filter(([, , moment]) => moment !== null && moment >= 0 && moment <= plan.until)
    .map(([kind, text, moment]) => [kind, text, placeOf(moment)]);

  const [head, rules, arrows] = [html("div", { class: "head" }), html("div", { class: "rules" }), svg("svg", { class: `links ${view.links}` })];
  const body = html("div", { class: "body", style: `height:${height}px` }, arrows);
  const style = `--label:${label}px;--track:${Math.floor(plan.end * scale)}px`;
  const nothing = !shown.length && html("p", { class: "nothing" }, "No task matches.");
  box.replaceChildren(html("div", { class: `chart by-${view.by}`, style }, rules, head, body, nothing));

  const isLong = Math.max(shown.length, rows.length) > MOST_ROWS_AT_ONCE;
  let [page, band] = [null, null];
  const paintAxis = () => {
    const [from, to] = [page - 1, page + 2].map((pages) => Math.max(0, Math.min(plan.end, (pages * box.clientWidth) / scale)));
    const ticks = axisTicks(from, to, scale);
    head.replaceChildren(axisRow(view, plan, ticks, lines));
    const rule = (time, kind = "") => html("div", { class: kind, style: `left:${time * scale - (kind ? 1 : 0)}px` });
    rules.replaceChildren(...ticks[1].map(([time]) => rule(time)), ...lines.map(([kind, , time]) => rule(time, kind)));
  };
  const paintRows = () => {
    const isNear = (row) => !isLong || view.isPrinted || (row.top >= (band - 1) * BAND && row.top < (band + 2) * BAND + innerHeight);
    let next = arrows;
    for (const row of [...shown].reverse()) {
      if (isNear(row) && !row.node) {
        row.node = body.insertBefore(row.draw(), next);
        row.node.style.cssText = `top:${row.top}px;height:${row.height}px`;
      } else if (!isNear(row)) row.node = row.node?.remove();
      next = row.node ?? next;
    }
    const near = links.filter(({ from, to }) => isNear(from) || isNear(to));
    arrows.replaceChildren(...near.slice(-MOST_LINKS_AT_ONCE).map((link) => linkMark(link, scale)));
  };
  const paint = () => {
    const [lastPage, lastBand] = [page, band];
    page = Math.floor(box.scrollLeft / box.clientWidth);
    band = isLong ? Math.floor(box.scrollTop / BAND) : 0;
    if (page !== lastPage) paintAxis();
    if (band !== lastBand) paintRows();
  };
  Object.assign(chart, { rows: shown, paint, scale, label });
}

function drawGantt(plan, choices, toggle) {
  const box = byId("gantt");
  const [width, top, half] = [box.clientWidth, box.scrollTop, (box.clientWidth - chart.label) / 2];
  const middle = box.scrollLeft && (box.scrollLeft + half) / chart.scale;
  const focused = box.contains(document.activeElement) && document.activeElement.dataset.task;
  layOutGantt(plan, choices, toggle);
  if (box.clientWidth !== width) layOutGantt(plan, choices, toggle); // a scroll bar came or went
  box.scrollTo(middle * chart.scale - half, top);
  chart.paint();
  if (focused) box.querySelector(`[data-task="${focused}"][tabindex="0"]`)?.focus({ preventScroll: true });
}

function scrollToTask(number) {
  const box = byId("gantt");
  const row = chart.rows.find(({ task }) => task?.number === number);
  box.scrollIntoView({ block: "nearest" });
  box.scrollTo(row.task.start * chart.scale - 60, row.top - (box.clientHeight - AXIS_HEIGHT) / 3);
  chart.paint();
  row.node.querySelector("[data-task]").focus({ preventScroll: true });
}

// The legend names only what this view of this plan has.
function drawLegend(plan, by) {
  const tasks = placedRows(plan);
  const byPerson = by === "person";
  const entries = [
    ["work", "Task", !byPerson && tasks.some((task) => task.worked)],
    ["chain", "Chain that sets the finish", !byPerson && plan.chain.length],
    ["queue", `Waits for the same ${data.noun}`, !byPerson && plan.queued.length],
    ["slack", "Float; solid where it is free", !byPerson && tasks.some((task) => task.float?.total > 0)],
    ["progress", "Done", tasks.some((task) => task.worked && task.done)],
    ["was", "Dates as written", !byPerson && tasks.some(formerOf)],
    ["booked", "Already booked", byPerson && data.people.some((person) => person.reduced.length || person.away.some(([, , what]) => what))],
    ["off", "Day off", byPerson && data.people.some((person) => person.away.some(([, , what]) => !what))],
    ["over", "Overloaded", byPerson && plan.overloads.length],
    ["diamond", "Milestone", tasks.some((task) => !task.isSummary && !task.worked)],
    ["mark", "Due", !byPerson && tasks.some((task) => isDueWithin(task, plan))],
    ["line", "Deadline", data.deadline !== null && data.deadline <= plan.until],
  ];
  fill("legend", legend(entries), byPerson && projectLegend());
}

// The figures and tables, and what the controls do.

const MAX_ZOOM = 32;
const state = { plan: data.chosen, view: "person", zoom: innerWidth < 700 ? 4 : 1 };
const percent = (part, whole) => `${whole ? Math.round((100 * part) / whole) : 0}%`;
const swatch = (colour) => html("i", { class: "swatch", style: `background:${colour}` });
const bullets = (lines) => html("ul", {}, lines.map((line) => html("li", {}, line)));
const meter = (whole, parts) =>
  html("div", { class: "meter" }, parts.map(([part, colour]) => html("i", { style: `width:${(100 * part) / (whole || 1)}%;background:${colour}` })));

function drawFigures(plan) {
  const figure = (name, value, note, tone = "") =>
    html("div", { class: "card" }, html("dt", {}, name), html("dd", {}, html("strong", {}, value), html("small", { class: tone }, note)));
  const working = plan.shares.filter((share) => share.days);
  const work = working.reduce((sum, share) => sum + share.days, 0);
  const tone = data.deadline === null ? "" : plan.late ? "is-late" : "is-met";
  byId("figures").replaceChildren(
    figure("Cost", plan.cost.text, plan.costNote),
    figure("Finish", plan.finish, plan.length),
    figure("Deadline", data.deadlineText ?? "None", data.deadline !== null && plan.deadlineNote, tone),
    figure("People", `${working.length} of ${data.people.length}`, `${daysText(work)} of work`),
  );
}

function drawCosts(plan) {
  const colours = ["#2458c5", "#d98a1f", "#8793a5"];
  const parts = Object.entries(plan.parts);
  const rows = parts.map(([name, part], index) => [{}, [swatch(colours[index]), name], part.text, percent(part.value, plan.cost.value)]);
  byId("costs").replaceChildren(
    meter(plan.cost.value, parts.map(([, part], index) => [part.value, colours[index]])),
    table([["Part"], ["Cost", "number"], ["Share", "number"]], [...rows, [{ class: "total" }, "Total", plan.cost.text, ""]]),
    html("p", { class: "lead" }, html("small", {}, "Hiring is paid once for each person used, and overhead for as long as the project lasts.")),
  );
}

function drawLoad(plan) {
  const rows = data.people.map((person, number) => {
    const { tasks, days, cost } = plan.shares[number];
    const away = person.away.reduce((sum, [start, end]) => sum + Math.max(0, Math.min(end, plan.makespan) - start), 0);
    const bar = meter(plan.makespan, [[days, colourOf(number)], [away, "var(--booked)"]]);
    return [{}, person.name, bar, percent(days, plan.makespan - away), tasks, days, person.rate, cost.text];
  });
  const columns = [
    ["Person"], ["Work and bookings", "wide"], ["Of free time", "number"], ["Tasks", "number optional"],
    [data.days ? "Days" : "Time", "number"], ["Rate", "number optional"], ["Cost", "number"],
  ];
  byId("load").replaceChildren(table(columns, rows));
}

function drawList(plan) {
  const rows = placedTasks(plan).map((task) => [
    {}, task.id, task.name, task.person === null ? html("small", {}, "milestone") : data.people[task.person].name,
    task.from, task.to, [task.days, task.stretches.length > 1 && html("small", {}, ` in ${task.stretches.length} stretches`)],
  ]);
  const columns = [["Id"], ["Task"], ["Person"], ["Start", "fixed"], ["Finish", "fixed"], [data.days ? "Days" : "Time", "fixed"]];
  byId("list").replaceChildren(table(columns, rows));
}

function drawShowing(plan) {
  const summary = `${plan.finish}, for ${plan.cost.text}`;
  const back = html("button", { type: "button", click: () => choose(data.chosen) }, "Back to the recommended plan");
  const parts = state.plan === data.chosen
    ? [`The recommended plan: ${summary}.`]
    : [`An alternative: ${summary}. To get its schedule files, plan again with that deadline. `, back];
  byId("showing").replaceChildren(...parts);
}

function drawCharts() {
  byId("tip").hidden = true;
  for (const button of byId("views").children) button.setAttribute("aria-pressed", button.dataset.view === state.view);
  byId("zoom-out").disabled = state.zoom === 1;
  byId("zoom-in").disabled = state.zoom === MAX_ZOOM;
  drawCurve(state.plan, choose);
  drawGantt(data.plans[state.plan], state.view, state.zoom);
}

function choose(number) {
  state.plan = number;
  const plan = data.plans[number];
  byId("alternatives").textContent = plan.alternatives.join(" ");
  for (const draw of [drawFigures, drawShowing, drawCosts, drawLoad, drawList]) draw(plan);
  drawOptions(number, choose);
  drawCharts();
}

function zoomBy(factor) {
  const left = byId("gantt").scrollLeft;
  state.zoom *= factor;
  drawCharts();
  byId("gantt").scrollLeft = left * factor;
}

function reveal(id, heading, ...content) {
  filled(byId(id), {}, [html("h2", {}, heading), content]).hidden = false;
}

byId("subtitle").textContent = data.subtitle;
byId("legend-off").hidden = !data.people.some((person) => person.off.length);
byId("legend-milestone").hidden = !data.plans[0].tasks.some(([person]) => person === null);
if (data.notes.length) reveal("notes", "Notes", bullets(data.notes));
if (data.advice) {
  const part = (heading, lines) => lines.length > 0 && [html("h3", {}, heading), bullets(lines)];
  const { headline, summary, causes, remedies } = data.advice;
  reveal("advice", headline, html("p", {}, summary), part("What holds it up", causes), part("What would help", remedies));
}
for (const button of byId("views").children) {
  button.addEventListener("click", () => {
    state.view = button.dataset.view;
    drawCharts();
  });
}
byId("zoom-in").addEventListener("click", () => zoomBy(2));
byId("zoom-out").addEventListener("click", () => zoomBy(0.5));
addEventListener("resize", drawCharts);
matchMedia("print").addEventListener("change", drawCharts);
choose(state.plan);

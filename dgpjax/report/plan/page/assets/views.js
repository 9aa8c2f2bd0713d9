// Showing a report, and what its controls do.

const WIDEST_CHART = 200000;
const MOST_ROWS_WITH_ALL_LINKS = 150;
const MOST_ROWS_UNFOLDED = 300;
const ROWS_OF_AN_OVERVIEW = [8, 120];
const state = {};
const hasCurve = () => data.hasCosts && data.curve.length > 1;
const shownPlan = () => (state.isWritten ? data.written : data.plans[state.plan]);
const priced = (plan) => plan.finish + (data.hasCosts ? `, for ${plan.cost.text}` : "");

function drawShowing(plan) {
  const back = linkButton("Back to the recommended plan", () => choose(data.chosen));
  if (state.isWritten) fill("showing", `The plan as written finishes ${axis ? "on" : "at"} ${priced(plan)}.`);
  else if (state.plan === data.chosen) fill("showing", `The ${hasCurve() ? "recommended " : ""}plan finishes ${axis ? "on" : "at"} ${priced(plan)}.`);
  else fill("showing", `An alternative: ${priced(plan)}. To get its schedule files, plan again with that deadline. `, back);
}

// Folding every summary row from one depth down leaves that many levels. Level 0 stands for all.
const atLevel = (level) => ({ level, folded: new Set(rows.filter((row) => level && row.isSummary && row.depth >= level - 1).map((row) => row.number)) });
const levelCount = () => rows.reduce((most, row) => Math.max(most, row.depth + 1), 0);

// A long outline opens at its deepest level that still gives an overview.
function firstLevel() {
  const [fewest, most] = ROWS_OF_AN_OVERVIEW;
  const counts = Array.from({ length: levelCount() }, (_, level) => rows.filter((row) => row.depth < level).length);
  return rows.length > MOST_ROWS_UNFOLDED ? Math.max(0, counts.findLastIndex((count) => count >= fewest && count <= most)) : 0;
}

function toggleFold(number) {
  if (!state.folded.delete(number)) state.folded.add(number);
  show({});
  document.querySelector(`.twisty[data-row="${number}"]`)?.focus({ preventScroll: true });
}

function show(changes) {
  Object.assign(state, changes);
  const plan = shownPlan();
  byId("tip").hidden = true;
  for (const button of byId("views").children) button.setAttribute("aria-pressed", button.dataset.by === state.by);
  for (const button of byId("versions").children) button.setAttribute("aria-pressed", (button.dataset.version === "written") === state.isWritten);
  byId("filter").value = state.filter;
  byId("level").value = state.level;
  byId("level").hidden = state.by !== "task" || rows.length < 30 || levelCount() < 2;
  byId("link-choice").value = state.links;
  byId("link-choice").hidden = state.by !== "task" || rows.length < 30;
  drawShowing(plan);
  drawLegend(plan, state.by);
  drawGantt(plan, state, toggleFold);
  byId("zoom-out").disabled = state.zoom === 1;
  byId("zoom-in").disabled = chart.scale >= (axis?.isHourly ? 700 : 60) || 2 * chart.scale * plan.end > WIDEST_CHART;
}

function choose(number) {
  const plan = data.plans[number];
  drawFigures(plan);
  drawProjects(plan, showProject);
  drawUse(plan);
  drawLoad(plan);
  drawList(plan);
  if (data.hasCosts) drawCosts(plan);
  if (hasCurve()) {
    fill("alternatives", plan.alternatives.join(" "));
    drawOptions(number, choose);
    drawCurve(number, choose);
  }
  show({ plan: number, isWritten: false });
}

function showOnly(changes, query = "") {
  byId("search").value = query;
  show({ filter: "all", query: query.toLowerCase(), ...atLevel(0), ...changes });
}

function showTask(number) {
  if (state.plan !== data.chosen) choose(data.chosen);
  showOnly({ by: "task", isWritten: false });
  scrollToTask(number);
}

function showProject(name) {
  showOnly({ by: "task", filter: `project ${name}` });
  byId("schedule").scrollIntoView({ block: "nearest" });
}

function showWritten(person) {
  showOnly({ by: "person", isWritten: true }, person.name);
  byId("schedule").scrollIntoView({ block: "nearest" });
}

function redraw() {
  if (!data || !byId("report").clientWidth) return;
  if (hasCurve()) drawCurve(state.plan, choose);
  if (data.risk) drawRiskCurves();
  if (byId("staffing-curve")) drawStaffingCurve();
  show({});
}

function resetView() {
  const zoom = innerWidth < 700 && data.view === "person" ? 4 : 1;
  const links = rows.length > MOST_ROWS_WITH_ALL_LINKS ? "few" : "all";
  Object.assign(state, { by: data.view, zoom, links, filter: "all", query: "", ...atLevel(firstLevel()) });
  byId("search").value = "";
  byId("gantt").scrollTo(0, 0);
}

// Written dates that lie long before the plan would squeeze it into a corner.
function zoomToTheWork() {
  const plan = shownPlan();
  const firstWork = placedRows(plan).reduce((first, task) => Math.min(first, task.start), Infinity);
  if (!data.written || firstWork <= plan.end / 2) return;
  show({ zoom: 2 ** Math.floor(Math.log2(plan.end / (plan.end - firstWork))) });
  byId("gantt").scrollLeft = byId("gantt").scrollWidth;
}

// `keepsView` is for another plan of the same tasks: the chart then stays as the reader has set it.
function showReport(report, keepsView = false) {
  data = report;
  loadTime();
  loadTasks();
  if (!keepsView) resetView();
  if (!(state.filter in taskFilters())) state.filter = "all";
  fill("filter", Object.entries(taskFilters()).map(([value, [text]]) => html("option", { value }, text)));
  fill("level", Array.from({ length: levelCount() }, (_, level) => html("option", { value: level }, level ? counted(level, "level") : "All levels")));
  fill("by-resource", `By ${data.noun}`);
  byId("tradeoff").hidden = !hasCurve();
  byId("cost-card").hidden = !data.plans.some((plan) => plan.costs.some(([name]) => name !== "Work"));
  byId("load-card").hidden = byId("views").hidden = !data.people.length;
  byId("totals").hidden = !data.hasCosts && !data.people.length;
  byId("versions").hidden = !data.changes.length;
  byId("search").hidden = rows.length < 10 && !data.written?.overloads.length;
  drawStory(showTask, showWritten);
  drawStaffing();
  drawRisk(showTask);
  choose(data.chosen);
  if (!keepsView) zoomToTheWork();
}

on("views", "click", ({ target }) => target.dataset.by && show({ by: target.dataset.by }));
on("versions", "click", ({ target }) => target.dataset.version && show({ isWritten: target.dataset.version === "written", filter: "all" }));
on("filter", "change", ({ target }) => show({ ...atLevel(0), filter: target.value, isWritten: state.isWritten && target.value !== "changed" }));
on("level", "change", ({ target }) => show(atLevel(Number(target.value))));
on("link-choice", "change", ({ target }) => show({ links: target.value }));
on("search", "input", ({ target }) => show({ ...atLevel(0), query: target.value.trim().toLowerCase() }));
on("zoom-in", "click", () => show({ zoom: state.zoom * 2 }));
on("zoom-out", "click", () => show({ zoom: state.zoom / 2 }));
on("gantt", "scroll", () => chart.paint());
on("all-tasks", "toggle", () => drawList(data.plans[state.plan]));
addEventListener("resize", redraw);
matchMedia("print").addEventListener("change", ({ matches }) => {
  state.isPrinted = matches;
  redraw();
});

// The frame of the app: the start screen, the list of scenarios, the tabs, and drawing all that is in view.

async function showStart() {
  const projects = await request("GET", "projects");
  app.project = null;
  const rowOf = ({ id, name, files, scenarios }) => {
    const remove = () => inTurn(() => request("DELETE", `projects/${id}`).then(showStart));
    const confirm = () => confirmDeleting(`Delete ${name}?`, "Its scenarios and the app's copies of its files are deleted. Your own files are not touched.", remove);
    return [
      {},
      [html("a", { href: `#${id}` }, name), html("small", { class: "line" }, shortList(files, 3))],
      counted(scenarios, "scenario"),
      html("button", { type: "button", class: "link", "aria-label": `Delete ${name}`, click: confirm }, "Delete"),
    ];
  };
  card("recent", "Your projects", projects.length > 0 && longTable([["Project"], ["", "number"], ["", "number"]], projects, rowOf, 8));
  render();
}

function go(place) {
  Object.assign(app, place);
  render();
}

function followAddress() {
  const [project, scenarioId, tab] = location.hash.slice(1).split("/");
  inTurn(async () => {
    if (!/^\w+$/.test(project)) return showStart();
    const found = await request("GET", `projects/${project}`).catch((error) => showStart().then(() => Promise.reject(error)));
    receive(found);
    go({ scenarioId, tab: TABS.includes(tab) ? tab : "plan" });
  });
}

// Opening a project is a step in the browser's history, and moving within it is not.
function updateAddress() {
  const place = app.project ? `#${app.project.id}/${app.scenarioId}/${app.tab}` : "";
  const isNewProject = place.split("/")[0] !== location.hash.split("/")[0];
  if (place !== location.hash) history[isNewProject && place ? "pushState" : "replaceState"](null, "", place || location.pathname);
}

function drawScenarios(current) {
  const item = (scenario) => {
    const { figures, state, name, id } = scenario;
    const isKnown = figures && scenario.is_current;
    const summary = isKnown ? [figures.finish, figures.cost?.text].filter(Boolean).join(" · ") : state === "failed" ? "Could not be planned" : "Planning…";
    const [mark, meaning] = isBusy(scenario) ? ["is-busy", "still planning"] : !isKnown || figures.broken ? ["is-broken", figures?.broken ?? "no plan"] : ["is-fine", "keeps every date and limit"];
    const attributes = { type: "button", "data-key": `scenario ${id}`, "aria-current": id === current.id, click: () => go({ scenarioId: id }) };
    return html("li", {}, html("button", attributes, html("i", { class: mark, role: "img", "aria-label": meaning, title: meaning }), html("strong", {}, name), html("small", {}, summary)));
  };
  const shown = app.project.scenarios.map(({ id, name, state, figures, is_current }) => [id, name, state, figures, is_current]);
  whenChanged("scenarios", [current.id, shown], () => fill("scenarios", app.project.scenarios.map(item)));
}

function statusText({ state, progress }) {
  if (progress?.is_stopping) return "Stopping…";
  if (state === "searching") return progress.seconds === null ? "First plan. Waiting to improve it…" : `Improving the plan${progress.stage && ` (${progress.stage})`}…`;
  return { reading: "Planning…", done: "Planned", stopped: "Stopped, with the best plan so far", failed: "" }[state];
}

function drawStatus(scenario) {
  const { progress, state } = scenario;
  setField(byId("scenario-name"), scenario.name);
  whenChanged("status", statusText(scenario), () => fill("status-text", statusText(scenario)));
  byId("progress").hidden = byId("stop").hidden = !isBusy(scenario);
  // The first search also compiles, which may outlast its time limit.
  if (state === "searching" && progress.seconds !== null && progress.seconds < progress.limit) byId("progress").value = progress.seconds / progress.limit;
  else byId("progress").removeAttribute("value");
  byId("restart").hidden = state !== "stopped" && state !== "failed";
  byId("restart").textContent = state === "failed" ? "Try again" : "Search again";
  byId("delete-scenario").hidden = scenario === app.project.scenarios[0];
}

const FIELD_NAMES = {
  start: "First day", deadline: "Deadline", today: "Today is", overhead: "Overhead a day", holidays: "Public holidays", workdays: "Working days",
  reassign: "Reassign tasks", hire: "Hire to keep the date", pausable: "Let tasks pause", "ignore-dates": "Start sooner if possible",
  risk: "Simulate risk", spread: "Durations vary by", confidence: "Keep the deadline", "time-limit": "Search for", "date-order": "Order of dates",
  sheet: "Tab with the tasks", project: "Project, if the file has several", encoding: "Code page", people: "People",
};

// Messages are written for the command. Each flag in them becomes the name of the field that stands for it.
function withFieldNames(content) {
  if (typeof content === "string") return content.replace(/(?<![\w-])--([a-z]+(?:-[a-z]+)?)\b/g, (flag, name) => (Object.hasOwn(FIELD_NAMES, name) ? `“${FIELD_NAMES[name]}”` : flag));
  if (Array.isArray(content)) return content.map(withFieldNames);
  return content && typeof content === "object" ? Object.fromEntries(Object.entries(content).map(([key, value]) => [key, withFieldNames(value)])) : content;
}

// A message names the flag that would put things right, so the field of that flag is marked.
function drawTrouble(scenario) {
  const { error, is_current } = scenario;
  const { sheet, settings } = app.project;
  const questions = error && sheet ? questionsAbout(sheet) : [];
  const flags = (error?.match(/--[a-z-]+/g) ?? []).map((flag) => (flag === "--project" ? "project_name" : flag.slice(2).replaceAll("-", "_")));
  if (error && sheet?.ambiguous_date) flags.push("date_order");
  for (const field of byId("workspace").querySelectorAll(".fields [name]")) field.setAttribute("aria-invalid", flags.includes(field.name));
  whenChanged("failure", [error, is_current, questions], () => {
    byId("failure").classList.toggle("is-question", questions.length > 0);
    if (questions.length) return card("failure", "The sheet can be read in more than one way", bullets(questions));
    card("failure", is_current ? "The search failed, so this is the first valid plan" : "This cannot be planned yet", error && html("p", {}, withFieldNames(error)));
  });
  const doubt = !error && app.tab !== "setup" && sheet?.tabs.length > 1 && !settings.sheet && `The tasks are read from the tab “${sheet.tab}”, one of ${sheet.tabs.length}.`;
  whenChanged("doubt", doubt, () => (fill("doubt", doubt, " ", linkButton("Check how the sheet is read", () => go({ tab: "setup" }))).hidden = !doubt));
}

let shownReport = null;
function drawPlan(scenario, view) {
  const isOwn = Boolean(view);
  byId("report").hidden = !app.view;
  byId("report").classList.toggle("is-stale", !isOwn || !scenario.is_current);
  // Advice on a missed date would be premature while the search may yet keep it.
  byId("report").classList.toggle("is-provisional", isBusy(scenario));
  byId("provisional").hidden = !(scenario.state === "searching" && scenario.figures.broken);
  fill("waiting", isBusy(scenario) ? "Reading the files and making a first plan…" : scenario.view ? "Loading…" : "There is no plan to show.").hidden = Boolean(app.view);
  if (!app.view || app.view.report === shownReport?.report) return;
  const sameRows = shownReport?.project === app.project.id && shownReport.report.rows.length === app.view.report.rows.length;
  shownReport = { project: app.project.id, report: app.view.report };
  const { report } = app.view;
  showReport({ ...report, story: withFieldNames(report.story), staffing: withFieldNames(report.staffing), risk: withFieldNames(report.risk) }, sameRows);
}

function render() {
  byId("start").hidden = Boolean(app.project);
  byId("workspace").hidden = !app.project;
  byId("project-title").textContent = app.project?.name ?? "";
  document.title = app.project ? `${app.project.name} · dgpjax` : "dgpjax";
  if (app.project) drawWorkspace();
  updateAddress();
}

function drawWorkspace() {
  const scenario = currentScenario();
  app.scenarioId = scenario.id;
  // Until a new scenario has a plan, the one that it came from stays in view.
  const view = viewOf(scenario);
  app.view = view ?? app.view;
  // A file that cannot be read needs its setup, and once it can be, the plan is what the owner came for.
  const isUnread = app.project.scenarios[0].state === "failed" && !app.project.scenarios[0].view;
  whenChanged("unread", [app.project.id, isUnread || (isBusy(scenario) && !scenario.view && app.tab === "setup")], () => {
    if (isUnread) app.tab = "setup";
    else if (app.wasUnread) app.tab = "plan";
    app.wasUnread = isUnread;
  });
  for (const tab of TABS) {
    filled(byId(`tab-${tab}`), { "aria-selected": tab === app.tab, tabindex: tab === app.tab ? 0 : -1 }, []);
    byId(`panel-${tab}`).hidden = tab !== app.tab;
  }
  drawScenarios(scenario);
  drawStatus(scenario);
  drawWhatIf(scenario);
  ({ plan: drawPlan, people: drawPeople, compare: drawCompare, files: drawFiles, setup: drawSetup })[app.tab](scenario, view);
  drawTrouble(scenario);
  whenChanged("tab", app.tab, () => app.tab === "plan" && redraw()); // The window may have changed size meanwhile.
}

const newProjectPath = () => "projects";
let pickedFilesPath = newProjectPath;
function pickFiles(path) {
  pickedFilesPath = path;
  byId("file-picker").click();
}

byId("comparison").before(byId("schedule")); // The chart is where tasks are changed, so it comes sooner than in a report.
hooks.editTask = editTask;
hooks.howToSetALimit = "To level one, give it a limit under People.";
hooks.howToHire = "Turn on “Hire to keep the date” to find the fewest that keep it.";
on("open-files", "click", () => pickFiles(newProjectPath));
on("choose-files", "click", () => pickFiles(newProjectPath));
on("file-picker", "change", ({ target }) => {
  upload(target.files, pickedFilesPath);
  target.value = "";
});
on("example", "click", () => send("POST", () => "example"));
on("alert-close", "click", () => showAlert(""));
on("copy-scenario", "click", () => send("POST", () => `${scenarioPath()}/copy`, {}).then(() => byId("scenario-name").select()));
on("stop", "click", () => send("POST", () => `${scenarioPath()}/stop`));
on("restart", "click", () => send("POST", () => `${scenarioPath()}/restart`));
on("delete-scenario", "click", () => {
  const scenario = currentScenario();
  confirmDeleting(`Delete ${scenario.name}?`, "Its what-ifs and its plan are deleted.", () => send("DELETE", () => scenarioPath(scenario)));
});
watchFields(byId("scenario-name").parentElement, ({ value }) => {
  const scenario = currentScenario();
  return send("PATCH", () => scenarioPath(scenario), { name: value });
});
for (const tab of TABS) on(`tab-${tab}`, "click", () => go({ tab }));
on("tabs", "keydown", ({ key }) => {
  const step = { ArrowLeft: TABS.length - 1, ArrowRight: 1 }[key];
  if (!step) return;
  go({ tab: TABS[(TABS.indexOf(app.tab) + step) % TABS.length] });
  byId(`tab-${app.tab}`).focus();
});
for (const button of document.querySelectorAll("[data-closes]")) button.addEventListener("click", () => button.closest("dialog").close());

addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("is-dragged-over");
});
addEventListener("dragleave", ({ relatedTarget }) => relatedTarget || document.body.classList.remove("is-dragged-over"));
addEventListener("drop", (event) => {
  document.body.classList.remove("is-dragged-over");
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  upload(event.dataTransfer.files, newProjectPath);
});
addEventListener("hashchange", followAddress);
byId("what-if").open = innerWidth > 900;
followAddress();

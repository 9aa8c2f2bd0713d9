// The tabs that compare scenarios, give their files, and set up how the uploads are read.

// Compare

function differenceFrom(first, value, text) {
  const difference = value - first;
  return Math.abs(difference) > 0.005 && html("small", { class: `line ${difference < 0 ? "is-met" : "is-late"}` }, text(difference));
}

function drawComparison() {
  const { scenarios } = app.project;
  const figuresOf = (scenario) => scenario.is_current && scenario.figures;
  const base = figuresOf(scenarios[0]);
  const longest = Math.max(...scenarios.map((scenario) => figuresOf(scenario)?.days || 0));
  const shift = (length) => `${counted(rounded(Math.abs(length)), "working day")} ${length < 0 ? "sooner" : "later"}`;
  const extra = (amount) => `${moneyTick(+Math.abs(amount).toFixed(Math.abs(amount) < 100 ? 2 : 0))} ${amount < 0 ? "less" : "more"}`;
  const lines = {
    Finish: ({ finish, days }) => [html("strong", {}, finish), base && differenceFrom(base.days, days, shift)],
    Length: ({ length, days }) => [length, meter(longest, [[days, "var(--task)"]])],
    Cost: ({ cost }) => cost && [html("strong", {}, cost.text), base?.cost && differenceFrom(base.cost.value, cost.value, extra)],
    Deadline: ({ deadline }) => deadline,
    "Not kept": ({ broken }) => broken && html("span", { class: "is-late" }, broken),
    "Not honoured": ({ unhonoured }) => unhonoured?.length > 0 && html("div", { class: "is-warned" }, folding(withFieldNames(unhonoured), 1, bullets)),
    Hires: ({ hires }) => hires,
    Risk: ({ risk }) => risk,
    "Tasks changed": ({ changed }) => changed !== null && numberText(changed),
  };
  const asked = (scenario) => [...Object.entries(scenario.options).map(([name, value]) => OPTION_TEXTS[name](value)), ...editsOf(scenario).map(({ text }) => text)];
  const body = Object.entries(lines)
    .map(([name, cell]) => [name, scenarios.map((scenario) => figuresOf(scenario) && cell(scenario.figures))])
    .filter(([, cells]) => cells.some(Boolean));
  body.push(["What if", scenarios.map((scenario) => asked(scenario).length > 0 && folding(asked(scenario), 6, bullets))]);
  const heading = (scenario) => [
    html("button", { type: "button", class: "link", "data-key": `compare ${scenario.id}`, click: () => go({ scenarioId: scenario.id, tab: "plan" }) }, scenario.name),
    html("small", { class: "line" }, isBusy(scenario) ? "still planning" : figuresOf(scenario) ? "" : "could not be planned"),
  ];
  const grid = table([[""], ...scenarios.map((scenario) => [heading(scenario)])], body.map(([name, cells]) => [{}, name, ...cells.map((cell) => cell || "–")]));
  const lead = scenarios.length > 1 ? `Differences are from “${scenarios[0].name}”.` : "Ask a what-if, and its scenario appears here beside this one.";
  card("comparison-card", "Scenarios side by side", [html("p", { class: "lead" }, lead), html("div", { class: "scroll", tabindex: 0 }, grid)]);
}

function drawTaskDifferences(scenarios, views) {
  const ids = Object.keys(views[0]?.tasks ?? {});
  const placeIn = (view, id) => own(view.tasks, id).placed ?? [];
  const differing = views.length > 1 ? ids.filter((id) => views.some((view) => String(placeIn(view, id)) !== String(placeIn(views[0], id)))) : [];
  const cell = (id) => (view, index) => {
    const [dates, team] = placeIn(view, id);
    const isSame = index > 0 && String([dates, team]) === String(placeIn(views[0], id));
    return isSame ? html("small", {}, "the same") : [dates, html("small", { class: "line" }, team)];
  };
  const columns = [["Task"], ...scenarios.map(({ name }) => [name])];
  const differences = longTable(columns, differing, (id) => [{}, views[0].tasks[id].name, ...views.map(cell(id))], 12);
  card("task-differences", `${counted(differing.length, "task")} with other dates or people`, differing.length > 0 && html("div", { class: "scroll", tabindex: 0 }, differences));
}

function drawCompare() {
  const { scenarios } = app.project;
  whenChanged("comparison", [scenarios.map(({ progress, ...rest }) => rest), Boolean(app.view)], drawComparison);
  const planned = scenarios.filter((scenario) => scenario.is_current && viewOf(scenario));
  whenChanged("task differences", planned.map(({ id, name }) => [name, app.views.get(id).name]), () => drawTaskDifferences(planned, planned.map(viewOf)));
}

// Download

const FILE_TEXTS = [
  [/^report\.html$/, "The report, in one page that you can send to anyone"],
  [/\.xlsx$/, "The schedule, costs and changes, for Excel"],
  [/\.xml$/, "The plan for MS Project"],
  [/\.gan$/, "The plan for GanttProject"],
  [/^schedule\.csv$/, "A row for each stretch of work"],
  [/^changes\.csv$/, "Each task that changed, with the reason"],
  [/^tradeoff\.csv$/, "The cost of finishing sooner or later"],
  [/^plan\.json$/, "The main figures, for other programs"],
];

function drawFiles(scenario) {
  const { files, unwritten, command } = scenario;
  whenChanged("files", [scenario.id, files, command, scenario.state], () => {
    const copy = ({ target }) => navigator.clipboard.writeText(command).then(() => (target.textContent = "Copied"), () => getSelection().selectAllChildren(byId("command")));
    card("repeat", "Repeat this scenario", files && [
      html("p", { class: "lead" }, "Download everything, unpack it, and run this in that folder. A search that is limited by time may end on a slightly different plan."),
      html("div", { class: "command" }, html("code", { id: "command" }, command), html("button", { type: "button", class: "plain", click: copy }, "Copy")),
    ]);
    if (!files) return card("downloads", "Files", html("p", { class: "lead" }, isBusy(scenario) ? "The files are ready when the search ends. Stop it to have the best plan so far." : "This scenario has no plan."));
    const link = (name, text) => html("a", { class: "file", href: `${scenarioPath(scenario)}/files/${encodeURIComponent(name)}`, download: name }, html("strong", {}, name), html("small", {}, text));
    card("downloads", "Files", [
      html("div", { class: "files" }, FILE_TEXTS.flatMap(([pattern, text]) => files.filter((name) => pattern.test(name)).map((name) => link(name, text)))),
      Object.entries(unwritten).map(([name, reason]) => html("p", { class: "verdict is-late" }, `${name} could not be written: ${reason}.`)),
      html("a", { class: "primary", href: `${scenarioPath(scenario)}/all`, download: "" }, "Download everything"),
      html("small", {}, " A zip file with these, your uploads and the what-ifs."),
    ]);
  });
}

// Setup

const changeSettings = (settings) => send("PATCH", projectPath, { settings });
const fieldText = (field) => capitalised(field.replaceAll("_", " "));

function choice(key, label, options, value, onChoice) {
  const select = html("select", { "data-key": key, name: key, "aria-label": label, change: ({ target }) => onChoice(target.value) }, options.map(([option, text]) => html("option", { value: option }, text)));
  select.value = value;
  return select;
}

// What the owner must say before the sheet can be read.
function questionsAbout(sheet) {
  const guess = (field) => (field in sheet.guesses ? ` It may be “${sheet.headers[sheet.guesses[field]] || sheet.guesses[field]}”.` : "");
  const columns = sheet.missing.map((field) => `Which column has the ${field.replaceAll("_", " ")}?${guess(field)}`);
  return [...columns, ...(sheet.ambiguous_date ? [`Does ${sheet.ambiguous_date} give the day or the month first?`] : [])];
}

// Columns go by their letters. The owner's own choices are in the settings, and the rest is as dgpjax reads it.
function drawSheet(sheet, settings) {
  if (!sheet) return card("sheet");
  const chosen = settings.column ?? {};
  const fieldOf = (columns, letter) => Object.keys(columns).find((field) => columns[field] === letter);
  const columnChoice = ([letter, header]) => {
    const [picked, read, guess] = [chosen, sheet.columns, sheet.guesses].map((columns) => fieldOf(columns, letter));
    const first = picked ? [["", "Let dgpjax guess"]] : read ? [] : [["", guess ? "Choose…" : "not used"]];
    const onChoice = (field) => changeSettings({ column: { ...(picked && { [picked]: null }), ...(field && { [field]: letter }) } });
    const options = [...first, ...[...new Set([guess, ...sheet.fields])].filter(Boolean).map((field) => [field, fieldText(field)])];
    const select = choice(`column ${letter}`, `What “${header || letter}” holds`, options, picked ?? read ?? "", onChoice);
    select.className = picked || read ? "is-used" : guess ? "is-guessed" : "";
    return [[select, html("div", {}, header || `Column ${letter}`)]];
  };
  const letters = Object.keys(sheet.headers);
  const orders = [["", "Work it out"], ["dmy", "Day first: 03/04 is 3 April"], ["mdy", "Month first: 03/04 is March 4"], ["ymd", "Year first"]];
  card("sheet", "How to read the sheet", [
    html("p", { class: "lead" }, "These are its first rows. Say what a column holds where the guess is wrong."),
    html("div", { class: "fields" },
      sheet.tabs.length > 1 && html("label", {}, "Tab with the tasks", choice("sheet", "Tab with the tasks", sheet.tabs.map((tab) => [tab, tab]), sheet.tab, (tab) => changeSettings({ sheet: tab, column: null }))),
      html("label", {}, "Order of dates", choice("date_order", "Order of dates", orders, settings.date_order ?? "", (order) => changeSettings({ date_order: order }))),
    ),
    html("div", { class: "scroll", tabindex: 0 }, table(Object.entries(sheet.headers).map(columnChoice), sheet.rows.map((cells) => [{}, ...letters.map((letter) => cells[letter])]))),
  ]);
}

function drawInputs({ inputs, name }) {
  const roles = [["project", "A project to plan"], ["people", "Rates, limits and skills"], ["bookings", "Leave, or work that stays"]];
  const rowOf = ([file, role]) => [{}, file, choice(`role ${file}`, `What ${file} holds`, roles, role, (next) => send("PATCH", projectPath, { inputs: { [file]: next } }))];
  const rename = ({ target }) => send("PATCH", projectPath, { name: target.value });
  card("inputs", "Files", [
    html("div", { class: "fields" }, html("label", {}, "Name of the project", html("input", { value: name, maxlength: 120, "data-key": "project name", change: rename }))),
    table([["File"], ["What it holds"]], Object.entries(inputs).map(rowOf)),
    html("button", { type: "button", class: "plain", "data-key": "add files", click: () => pickFiles(() => `${projectPath()}/files`) }, "Add or replace files…"),
  ]);
}

function drawSetup(scenario) {
  const { id, sheet, settings, inputs, name } = app.project;
  whenChanged("sheet", [id, sheet, settings], () => drawSheet(sheet, settings));
  whenChanged("inputs", [id, inputs, name], () => drawInputs(app.project));
  for (const field of byId("settings-form").querySelectorAll("[name]")) setField(field, settings[field.name]);
  byId("settings-form").querySelector("[data-needs=sheet]").hidden = !sheet;
}

watchFields(byId("settings-form"), ({ name, value }) => changeSettings({ [name]: name === "time_limit" && value ? Number(value) : value.trim() }));

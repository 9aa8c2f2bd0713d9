// Asking what if: the options in the side bar, the editor of a task, the table of people and the list of edits.

const isoText = (iso) => `${Number(iso.slice(8))} ${MONTHS[iso.slice(5, 7) - 1]} ${iso.slice(0, 4)}`;
const leaveText = ([first, last]) => rangeText(isoText(first), isoText(last));
const numberOrNull = (field) => (field.value === "" ? null : Number(field.value));
const own = (object, key) => (object && Object.hasOwn(object, key) ? object[key] : {});

const OPTION_TEXTS = {
  deadline: (day) => `Deadline ${isoText(day)}`,
  today: (day) => `Today is ${isoText(day)}`,
  overhead: (amount) => `Overhead ${amount} a day`,
  reassign: () => "Tasks may be reassigned",
  hire: () => "Hiring to keep the date",
  pausable: () => "Tasks may pause",
  ignore_dates: () => "Tasks may start sooner",
  risk: () => "Risk is simulated",
  spread: (spread) => `Durations vary by ${spread.replace("..", " to ")}`,
  confidence: (share) => `On time ${share}% of the time`,
};
const EDIT_TEXTS = {
  duration: (length) => `takes ${counted(length, "day")}`,
  priority: (priority) => `has priority ${priority}`,
  people: (names) => `is done by ${names.join(", ") || "nobody"}`,
  start: (day) => `starts on ${isoText(day)}`,
  rate: (rate) => `costs ${numberText(rate)} a day`,
  capacity: (units) => `has a limit of ${numberText(units)}`,
  max_hires: (count) => `may have ${count ? `up to ${count}` : "no"} hires`,
  leave: (spans) => `is away ${spans.map(leaveText).join(", ")}`,
};

// Each of a scenario's edits in words, with the patch that takes it back.
function editsOf(scenario) {
  const nameOf = (part, key) => (part === "tasks" && app.view && own(app.view.tasks, key).name) || key;
  return Object.entries(scenario.edits).flatMap(([part, entries]) =>
    Object.entries(entries).flatMap(([key, changes]) =>
      Object.entries(changes).map(([field, value]) => ({
        text: `${nameOf(part, key)} ${EDIT_TEXTS[field](value)}`,
        undo: { edits: { [part]: { [key]: { [field]: null } } } },
      })),
    ),
  );
}

function drawWhatIf(scenario) {
  for (const field of byId("options-form").querySelectorAll("[name]")) setField(field, scenario.options[field.name]);
  for (const label of byId("options-form").querySelectorAll("[data-needs=risk]")) label.hidden = !scenario.options.risk;
  const edits = editsOf(scenario);
  const item = ({ text, undo }) =>
    html("li", {}, html("span", {}, text), html("button", { type: "button", "aria-label": `Take back: ${text}`, title: "Take back", click: () => askWhatIf(undo) }, "×"));
  whenChanged("edits", edits, () =>
    fill("edits", html("ul", {}, edits.map(item)), html("p", { class: "hint" }, "Click a bar in the chart to change a task. Rates, limits and leave are under People.")),
  );
}

watchFields(byId("options-form"), (field) => {
  const value = field.type === "checkbox" ? field.checked : field.value;
  const dependents = field.name === "risk" && !value ? { spread: null, confidence: null } : {};
  // A number with three decimals could be read as thousands.
  return askWhatIf({ options: { [field.name]: field.type === "number" && /\.\d{3}$/.test(value) ? `${value}0` : value, ...dependents } });
});

function editTask(task) {
  const facts = own(app.view.tasks, task.id);
  const edits = own(currentScenario().edits.tasks, task.id);
  const fields = byId("task-form").elements;
  fill("task-title", distinctName(task));
  fill("task-now", [spanText(task.span), teamText(task.team)].filter(Boolean).join(" · "));
  fill("task-note", facts.fixed ?? (facts.hasBegun ? "It has begun, so its people and its start stay." : ""));
  filled(fields.duration, { placeholder: facts.duration }, []).value = edits.duration ?? "";
  filled(fields.priority, { placeholder: facts.priority }, []).value = edits.priority ?? "";
  fields.person.replaceChildren(html("option", { value: "" }, "as in the file"), ...app.view.people.map(({ name }) => html("option", { value: name }, name)));
  fields.person.value = edits.people?.[0] ?? "";
  fields.start.value = edits.start ?? "";
  fields.duration.disabled = fields.priority.disabled = byId("task-form").querySelector(".primary").disabled = Boolean(facts.fixed);
  fields.person.disabled = fields.start.disabled = Boolean(facts.fixed || facts.hasBegun);
  openDialog("task", ({ duration, priority, person, start }) => {
    const changes = { duration: numberOrNull(duration), priority: numberOrNull(priority), people: person.value ? [person.value] : null, start: start.value || null };
    const isSame = Object.entries(changes).every(([key, value]) => JSON.stringify(value) === JSON.stringify(edits[key] ?? null));
    if (!isSame) askWhatIf({ edits: { tasks: { [task.id]: changes } } });
  });
}

const changePerson = (name, changes) => askWhatIf(() => ({ edits: { people: { [name]: changes(own(currentScenario().edits.people, name)) } } }));

function addLeave(name) {
  byId("leave-form").reset();
  fill("leave-title", `${name} is away`);
  openDialog("leave", ({ first, last }) => {
    const span = [first.value, last.value || first.value].sort();
    changePerson(name, ({ leave = [] }) => ({ leave: [...leave, span] }));
  });
}

function leaveCell(person, edits) {
  const chip = (span) => {
    const remove = () => changePerson(person.name, ({ leave }) => ({ leave: leave.length > 1 ? leave.filter((other) => String(other) !== String(span)) : null }));
    return html("span", { class: "chip" }, leaveText(span), html("button", { type: "button", "aria-label": `Take back the leave ${leaveText(span)}`, click: remove }, "×"));
  };
  const added = edits.leave ?? [];
  const booked = person.away.filter((span) => !added.some((other) => String(other) === String(span)));
  const add = { type: "button", class: "link", "data-key": `leave ${person.name}`, "aria-label": `Add leave for ${person.name}`, click: () => addLeave(person.name) };
  return [booked.length > 0 && html("small", { class: "line" }, shortList(booked.map(leaveText), 2)), added.map(chip), html("button", add, "+ Add leave")];
}

// The table is built once for a list of names and then only filled, so that a new plan does not disturb the typing.
function drawPeople(scenario) {
  const people = app.view?.people ?? [];
  const field = (person, name, label, limits) =>
    html("input", { type: "number", name, "data-person": person.name, "aria-label": `${label} of ${person.name}`, min: 0, step: "any", ...limits });
  const rowOf = (person) => [
    {},
    html("span", { class: "who" }),
    field(person, "rate", "Day rate"),
    field(person, "capacity", "Limit", { min: 0.01 }),
    field(person, "max_hires", "Most hires", { step: 1 }),
    html("div", { class: "leave" }),
  ];
  whenChanged("people", [app.project.id, people.map(({ name }) => name)], () => {
    const columns = [["Name", "roomy"], ["Day rate"], ["Limit"], ["Most hires"], ["Away", "roomy"]];
    fill("people", people.length ? table(columns, people.map(rowOf)) : html("p", {}, "This plan has no people, crews or machines."));
    drawnFrom.delete("people's values");
  });
  whenChanged("people's values", [people, scenario.edits.people], () =>
    byId("people").querySelectorAll("tbody tr").forEach((row, index) => {
      const [person, edits] = [people[index], own(scenario.edits.people, people[index].name)];
      const about = [person.kind !== "person" && person.kind, person.peak > 0 && person.kind !== "person" && `peak ${numberText(person.peak)}`].filter(Boolean);
      row.querySelector(".who").replaceChildren(person.name, html("small", { class: "line" }, about.join(" · ")));
      row.querySelector(".leave").replaceChildren(html("div", {}, leaveCell(person, edits)));
      for (const input of row.querySelectorAll("input")) {
        input.placeholder = person[input.name] ?? (input.name === "capacity" ? "none" : "any");
        setField(input, edits[input.name]);
      }
    }),
  );
}

watchFields(byId("people"), (field) => {
  const value = numberOrNull(field);
  return changePerson(field.dataset.person, () => ({ [field.name]: value }));
});

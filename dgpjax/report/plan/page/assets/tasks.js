// The rows of the outline, each with its place in a plan.

let rows, usesOfName, reasons;

function loadTasks() {
  rows = data.rows.map(([id, name, depth, more], number) => ({ id, name: name || `Task ${id}`, depth, number, links: [], done: 0, ...more }));
  usesOfName = new Map();
  for (const row of rows) {
    usesOfName.set(row.name, (usesOfName.get(row.name) ?? 0) + 1);
    row.parent = rows[row.number - 1];
    while (row.parent && row.parent.depth >= row.depth) row.parent = row.parent.parent;
  }
  reasons = new Map(data.changes);
  for (const plan of [data.written, ...data.plans]) if (plan) plan.end = placeOf(plan.until);
}

const distinctName = ({ name, id }) => (usesOfName.get(name) > 1 ? `${name} (${id})` : name);

const shareText = (share) => (share === 1 ? "" : share > 1 ? ` × ${numberText(rounded(share))}` : ` ${+(100 * share).toFixed(share < 0.1 ? 1 : 0)}%`);
const unitsText = (person, units) => (person.kind === "person" ? percent(units) : numberText(rounded(units)));
const teamNames = (team) => team.map(([person, share]) => data.people[person].name + shareText(share));
const teamText = (team, most = 6) => shortList(teamNames(team), most);
const ancestorsOf = (row) => (row.parent ? [...ancestorsOf(row.parent), row.parent] : []);

const inPairs = (edges) => edges.flatMap((edge, index) => (index % 2 ? [[edges[index - 1], edge]] : []));

// `span` and `spans` are moments; `start`, `end` and `stretches` are places on the chart.
function placedRow(row, [team, worked, ...edges]) {
  const span = [edges[0], edges.at(-1)];
  const spans = worked ? inPairs(edges) : [];
  const stretches = spans.map((pair) => pair.map(placeOf));
  return { ...row, team: data.teams[team], worked, span, spans, stretches, start: placeOf(span[0]), end: placeOf(span[1]), parts: new Map() };
}

function placedRows(plan) {
  if (plan.placed) return plan.placed;
  plan.placed = rows.map((row) => placedRow(row, plan.tasks[row.number]));
  for (const task of [...plan.placed].reverse()) {
    const summary = task.parent && plan.placed[task.parent.number];
    if (!summary || !task.worked) continue;
    summary.done = (summary.done * summary.worked + task.done * task.worked) / (summary.worked + task.worked);
    summary.worked += task.worked;
  }
  for (const [number, person, ...edges] of plan.parts) plan.placed[number].parts.set(person, inPairs(edges.map(placeOf)));
  for (const [number, total, free, until] of plan.floats) plan.placed[number].float = { total, free, until: placeOf(until) };
  for (const number of plan.chain) plan.placed[number].isOnChain = true;
  return plan.placed;
}

const hasMoved = (task, former) => former.start !== task.start || former.end !== task.end;

// The task as written, if it differs from this one.
function formerOf(task) {
  const former = data.written && placedRows(data.written)[task.number];
  return former && (hasMoved(task, former) || former.team !== task.team) && former;
}

// The app has its own remedies, and sets `editTask`, which then gets a task that is clicked in the chart.
const hooks = {
  editTask: null,
  howToSetALimit: "To level one, give its name and max_units in a --people sheet.",
  howToHire: "Plan with --hire to find the fewest that keep the date.",
};
const canEdit = (task) => hooks.editTask && !task.isSummary;

const linkText = ([number, ...kind]) => distinctName(rows[number]) + (kind.length ? ` (${kind.join(" ")})` : "");

function taskLines(task, plan) {
  const former = formerOf(task);
  const isSplit = task.stretches.length > 1;
  return [
    task.name + (task.name === task.id ? "" : ` (${task.id})`),
    ancestorsOf(task).map((row) => row.name).join(" › "),
    spanText(task.span) + (task.worked && !task.isSummary ? `, ${lengthText(task.worked)}` : ""),
    ...(isSplit ? task.spans.slice(0, 6).map((span) => `· ${spanText(span)}`) : []),
    task.stretches.length > 6 && `· and ${task.stretches.length - 6} more`,
    teamText(task.team, 12),
    task.done > 0 && `${percent(task.done)} done`,
    task.links.length > 0 && `After: ${shortList(task.links.map(linkText), 6)}`,
    task.float && `Float: ${lengthText(task.float.total)} in total, ${lengthText(task.float.free)} free`,
    task.rules,
    former && `As written: ${spanText(former.span)}${former.team === task.team || !former.team.length ? "" : `, ${teamText(former.team)}`}`,
    plan === data.plans[data.chosen] && reasons.get(task.number),
    task.isOnChain && "On the chain that sets the finish",
    canEdit(task) && "Click, or press Enter, to change it",
  ];
}

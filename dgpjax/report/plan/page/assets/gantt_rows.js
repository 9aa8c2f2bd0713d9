// The rows of the Gantt chart, by task and by resource. `scale` is the pixels of a day.

const spanStyle = (start, end, scale) => `left:${start * scale}px;width:${Math.max(2, (end - start) * scale - 1)}px;`;
const ganttRow = (label, items, kind = "") => html("div", { class: `row ${kind}` }, html("div", { class: "label" }, label), html("div", { class: "track" }, items));

function taskAttributes(task, plan) {
  const before = new Set(task.links.map(([number]) => number));
  const highlight = (isShown) => {
    for (const node of byId("gantt").querySelectorAll("[data-task]")) {
      node.classList.toggle("is-active", isShown && Number(node.dataset.task) === task.number);
      node.classList.toggle("is-before", isShown && before.has(Number(node.dataset.task)));
    }
    for (const link of byId("gantt").querySelectorAll("[data-ends]")) {
      link.classList.toggle("is-active", isShown && link.dataset.ends.split(" ").includes(String(task.number)));
    }
  };
  const edit = (event) => {
    if (event.key && !["Enter", " "].includes(event.key)) return;
    event.preventDefault();
    byId("tip").hidden = true;
    hooks.editTask(task);
  };
  return {
    "data-task": task.number,
    "aria-label": `${task.name}: ${spanText(task.span)}`,
    ...(canEdit(task) ? { role: "button", click: edit, keydown: edit } : { role: "img" }),
    ...tooltip(() => taskLines(task, plan), highlight),
  };
}

// A task's bars, each filled as far as it is done. `name` goes into the widest.
function taskMarks(task, plan, scale, colour = "", name = "") {
  const shared = taskAttributes(task, plan);
  const chain = task.isOnChain ? " on-chain" : "";
  if (task.isSummary) return html("div", { ...shared, class: "summary", tabindex: 0, style: spanStyle(task.start, task.end, scale) });
  if (!task.worked) return html("div", { ...shared, class: `milestone${chain}`, tabindex: 0, style: `left:${Math.max(8, Math.min(task.start * scale, plan.end * scale - 8))}px` });
  const paint = colour && `--colour:${colour};`;
  const lengths = task.stretches.map(([start, end]) => end - start);
  const widest = lengths.reduce((best, length, index) => (length > lengths[best] ? index : best), 0);
  const done = task.done >= 1 ? Infinity : task.doneUntil ? placeOf(task.doneUntil) : -Infinity;
  const bars = task.stretches.map(([start, end], index) => {
    const progress = done > start && html("i", { class: "done", style: `width:${Math.min(100, (100 * (done - start)) / (end - start))}%` });
    const isNamed = name && index === widest && (end - start) * scale >= 34;
    return html("div", { ...shared, class: `bar${chain}`, tabindex: index ? -1 : 0, style: spanStyle(start, end, scale) + paint }, progress, isNamed && html("span", {}, name));
  });
  return [bars.length > 1 && html("div", { class: `pause${chain}`, style: spanStyle(task.stretches[0][0], task.stretches.at(-1)[1], scale) + paint }), bars];
}

// By task: the outline, and the links between its rows.

const TASK_HEIGHT = 28;
const BAR_MIDDLE = 12.5;
const LINK_STUB = 7;

// Each filter has its name in the menu, and says whether it keeps a task.
function taskFilters() {
  return {
    all: ["All tasks", () => true],
    ...(data.changes.length && { changed: ["Changed tasks", (task) => !task.isSummary && formerOf(task)] }),
    chain: ["Chain that sets the finish", (task) => task.isOnChain],
    ...(data.plans[data.chosen].floats.length && { critical: ["Tasks with no float", (task) => task.float?.total <= 0] }),
    ...Object.fromEntries(data.projects.map((name, index) => [`project ${name}`, [`Project ${name}`, (task) => task.project === index + 1]])),
  };
}

function shownTasks(plan, { filter, query, folded }) {
  const tasks = placedRows(plan);
  const [, wanted] = taskFilters()[filter];
  const matches = (task) => [task.id, task.name, ...teamNames(task.team), ...ancestorsOf(task).map((row) => row.name)].some((text) => text.toLowerCase().includes(query));
  const kept = new Set();
  for (const task of tasks) {
    if (wanted(task) && (!query || matches(task))) for (let row = task; row && !kept.has(row.number); row = row.parent) kept.add(row.number);
  }
  return tasks.filter((task) => kept.has(task.number) && !ancestorsOf(task).some((row) => folded.has(row.number)));
}

function taskLabel(task, { folded, hasDates, hasOutline }, toggle) {
  const isOpen = !folded.has(task.number);
  const twisty = { type: "button", class: "twisty", "data-row": task.number, "aria-expanded": isOpen, "aria-label": task.name, click: () => toggle(task.number) };
  const indent = `padding-left:calc(${Math.min(task.depth, 6)} * var(--indent))`;
  return [
    html("span", { class: "name", title: task.name, style: indent }, task.isSummary ? html("button", twisty) : hasOutline && html("i", { class: "twisty-room" }), task.name),
    hasDates && [startDay(task.span[0]), finishDay(...task.span)].map((day) => html("span", { class: "date" }, shortDate(day))),
  ];
}

const isDueWithin = (task, plan) => task.due <= plan.until;

function formerMark(former, scale) {
  if (former.end === former.start) return html("div", { class: "former point-in-time", style: `left:${former.start * scale}px` });
  return html("div", { class: "former", style: spanStyle(former.start, former.end, scale) });
}

// A line from the task's end to the latest that it could finish. Its free part is solid.
function floatMark({ end, float: { total, free, until } }, scale) {
  return until > end && html("div", { class: "float", style: spanStyle(end, until, scale) }, html("i", { style: `width:${(100 * free) / total}%` }));
}

// The team and the progress, beside the bar where there is room.
function taskCaption(task, plan, scale) {
  const progress = task.done >= 0.005 && (task.done < 1 ? `${percent(task.done)} done` : "done");
  const text = [teamText(task.team, 3), progress].filter(Boolean).join(" · ");
  const [before, after] = [task.start * scale, (plan.end - task.end) * scale];
  const onRight = after >= Math.min(before, 30 + 6.5 * text.length);
  const style = onRight ? `left:${Math.max(6, task.end * scale)}px;max-width:${after}px` : `right:${(plan.end - task.start) * scale}px;max-width:${before}px`;
  return text && Math.max(before, after) > 60 && html("div", { class: "caption", style }, html("span", {}, text));
}

function rowsByTask(plan, view, toggle) {
  const { scale } = view;
  return shownTasks(plan, view).map((task) => ({
    task,
    height: TASK_HEIGHT,
    draw: () => {
      const former = formerOf(task);
      const due = isDueWithin(task, plan) && html("div", { class: task.span[1] > task.due ? "due is-missed" : "due", style: `left:${placeOf(task.due) * scale}px`, ...tooltip(() => [task.name, task.rules]) });
      const marks = [former && hasMoved(task, former) && formerMark(former, scale), task.float && floatMark(task, scale), taskMarks(task, plan, scale), due, taskCaption(task, plan, scale)];
      return ganttRow(taskLabel(task, view, toggle), marks, task.isSummary ? "group" : "");
    },
  }));
}

// From one row's start or end to another's, in right angles.
function linkPath(from, to, type, scale) {
  const edge = ({ task }, letter) => (letter === "S" ? task.start : task.end) * scale + (task.end > task.start ? 0 : letter === "S" ? -7 : 7);
  const [x1, y1, x2, y2] = [edge(from, type[0]), from.top + BAR_MIDDLE, edge(to, type[1]), to.top + BAR_MIDDLE];
  const [out, into, down] = [type[0] === "F" ? 1 : -1, type[1] === "S" ? 1 : -1, Math.sign(y2 - y1)];
  if (type === "FS" && to.task.start >= from.task.end) {
    const x = to.task.start * scale + (to.task.end > to.task.start ? Math.min(4, ((to.task.end - to.task.start) * scale) / 2) : 0);
    return `M${Math.min(x1, x)},${y1}H${x}V${y2 - 8 * down}m-3,${-4 * down}l3,${4 * down}l3,${-4 * down}`;
  }
  const [leave, enter] = [x1 + out * LINK_STUB, x2 - into * LINK_STUB];
  const middle = out === into ? `H${leave}V${y2 - (down * TASK_HEIGHT) / 2}H${enter}` : `H${out > 0 ? Math.max(leave, enter) : Math.min(leave, enter)}`;
  return `M${x1},${y1}${middle}V${y2}H${x2}m${-4 * into},-3l${4 * into},3l${-4 * into},3`;
}

// Each link between shown rows, and each step of the chain, which may be a wait for a person or a summary row's link.
function linksBetween(shown, plan) {
  const byNumber = new Map(shown.filter((row) => row.task).map((row) => [row.task.number, row]));
  const steps = new Map(plan.chain.slice(1).map((number, index) => [number, plan.chain[index]]));
  const queued = new Set(plan.queued);
  const links = [...byNumber.values()].flatMap((to) => {
    const step = steps.get(to.task.number);
    const own = to.task.links.map(([number, type = "FS"]) => ({ from: byNumber.get(number), to, type, kind: number === step && !queued.has(to.task.number) ? "on-chain" : "" }));
    const [from, isQueued] = [byNumber.get(step), queued.has(to.task.number)];
    if (!from || (!isQueued && own.some((link) => link.kind))) return own;
    return [...own, { from, to, type: isQueued || from.task.end <= to.task.start ? "FS" : "SS", kind: isQueued ? "on-chain queue" : "on-chain" }];
  });
  return links.filter((link) => link.from).sort((a, b) => a.kind.length - b.kind.length);
}

const isFar = (from, to) => Math.abs(to.top - from.top) > 15 * TASK_HEIGHT;
const linkMark = ({ from, to, type, kind }, scale) =>
  svg("path", { class: kind || (isFar(from, to) ? "far" : ""), d: linkPath(from, to, type, scale), "data-ends": `${from.task.number} ${to.task.number}` });

// By resource: work that overlaps takes a further lane.

function inLanes(items) {
  const lanes = [];
  for (const item of items.sort((a, b) => a.stretches[0][0] - b.stretches[0][0])) {
    const start = item.stretches[0][0];
    const overlaps = ([from, to]) => item.stretches.some(([begin, end]) => begin < to && from < end);
    for (const lane of lanes) lane.open = lane.open.filter(([, end]) => end > start);
    const lane = lanes.find(({ open }) => !open.some(overlaps)) ?? lanes[lanes.push({ items: [], open: [] }) - 1];
    lane.items.push(item);
    lane.open = lane.open.concat(item.stretches);
  }
  return lanes.map((lane) => lane.items);
}

function absenceMark(kind, title, start, end, plan, scale, isNamed) {
  const shown = Math.min(end, plan.end);
  const lines = () => [title, end < plan.end ? daysText(start, end) : `from ${axis ? longDate(days[start]) : start}`];
  return start < plan.end && html("div", { class: kind, style: spanStyle(start, shown, scale), ...tooltip(lines) }, isNamed && (shown - start) * scale >= 36 && html("span", {}, title));
}

function overloadMark([person, start, end, peak, capacity], scale) {
  const lines = () => [`${data.people[person].name} is overloaded`, spanText([start, end]), `Up to ${unitsText(data.people[person], peak)}, of ${unitsText(data.people[person], capacity)}`];
  return html("div", { class: "overload", style: spanStyle(placeOf(start), placeOf(end), scale), ...tooltip(lines) });
}

// `backdrop` draws what lies behind every lane.
function laneRows(name, items, backdrop = () => []) {
  const lanes = items.length ? inLanes(items) : [[]];
  return lanes.map((lane, index) => ({
    height: lanes.length > 1 ? 26 : 40,
    draw: () => {
      const kind = (lanes.length > 1 ? "lane" : "") + (index < lanes.length - 1 ? " goes-on" : "");
      return ganttRow(!index && html("span", { class: "name", title: name }, name), [backdrop(index), lane.map((item) => item.draw())], kind);
    },
  }));
}

// Each milestone is named on the side with more room, where there is enough.
function milestoneRow(milestones, plan, scale) {
  const names = new Map();
  for (const task of milestones.sort((a, b) => a.start - b.start)) names.set(task.start, [...(names.get(task.start) ?? []), task.name]);
  const moments = [...names.keys()];
  let taken = 0;
  const captions = moments.map((moment, index) => {
    const text = names.get(moment).join(", ");
    const [here, next] = [moment * scale, (moments[index + 1] ?? plan.end) * scale];
    const wanted = 24 + 6.5 * text.length;
    const onLeft = here - taken >= Math.min(wanted, next - here);
    const width = Math.min(onLeft ? here - taken : next - here, wanted + 20);
    taken = onLeft ? here : here + width;
    const style = `left:${onLeft ? here - width : here}px;width:${width}px;text-align:${onLeft ? "right" : "left"}`;
    return width > 56 && html("div", { class: "caption", style }, text);
  });
  return ganttRow(html("span", { class: "name" }, "Milestones"), [captions, milestones.map((task) => taskMarks(task, plan, scale))]);
}

function rowsByPerson(plan, view) {
  const { scale, query, filter } = view;
  const tasks = shownTasks(plan, { ...view, folded: new Set() }).filter((task) => !task.isSummary);
  const item = (task, colour, share = 1) => ({ stretches: task.stretches, draw: () => taskMarks(task, plan, scale, colour, task.name + shareText(share)) });
  const work = data.people.map(() => []);
  for (const task of tasks) {
    for (const [person, share] of task.team) {
      const stretches = task.parts.get(person) ?? task.stretches;
      if (stretches.length) work[person].push(item({ ...task, stretches }, colourOf(task.project ? task.project - 1 : person), share));
    }
  }
  const named = data.people.filter((person) => query && person.name.toLowerCase().includes(query));
  const people = data.people.flatMap((person, number) => {
    if (named.length ? !named.includes(person) : (query || filter !== "all") && !work[number].length) return [];
    const partly = person.reduced.filter(([start, end]) => start < Math.min(end, plan.end)).map(([start, end, share]) => ({
      stretches: [[start, end]],
      draw: () => absenceMark("booking", `Booked${shareText(share)}`, start, end, plan, scale, true),
    }));
    return laneRows(person.name, [...work[number], ...partly], (lane) => [
      person.away.map(([start, end, what]) => absenceMark(what ? "booking" : "booking off", what ?? "Day off", start, end, plan, scale, what && !lane)),
      plan.overloads.filter(([who]) => who === number).map((overload) => overloadMark(overload, scale)),
    ]);
  });
  const milestones = tasks.filter((task) => !task.worked);
  const unstaffed = tasks.filter((task) => task.worked && !task.team.length).map((task) => item(task, "#66748a"));
  return [
    ...(milestones.length ? [{ height: 40, draw: () => milestoneRow(milestones, plan, scale) }] : []),
    ...people,
    ...(unstaffed.length ? laneRows(data.noun === "person" ? "Nobody" : "No resource", unstaffed) : []),
  ];
}

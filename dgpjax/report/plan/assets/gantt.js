// The Gantt chart, with a row for each person or for each task. `scale` is the pixels of a working day.

const spanStyle = (start, end, scale) => `left:${start * scale}px;width:${Math.max(1, (end - start) * scale - 1)}px;`;
const ganttRow = (label, items, kind = "") =>
  html("div", { class: `row ${kind}` }, html("div", { class: "label", title: label }, label), html("div", { class: "track" }, items));

function ganttAxis(plan, scale) {
  const labelled = (starts, kind, text, room) =>
    starts.map((start, index) => {
      const end = starts[index + 1] ?? plan.end;
      return html("div", { class: kind, style: spanStyle(start, end, scale) }, (end - start) * scale >= room && text(start));
    });
  if (!data.days) {
    const ticks = roundTicks(0, plan.end - 1, Math.max(1, 70 / scale));
    return { ticks, labels: labelled(ticks, "tick", String, 30) };
  }
  const days = Array.from({ length: plan.end }, (_, day) => day);
  const months = days.filter((day) => !day || dayFields(day, 2, 3) !== dayFields(day - 1, 2, 3));
  const weeks = data.weeks.filter((day) => day < plan.end);
  const showsWeeks = (plan.end * scale) / weeks.length >= 20;
  if (!showsWeeks) {
    const years = months.filter((day) => !day || dayFields(day, 2, 3) === "Jan");
    const labels = [labelled(years, "tick month", (day) => dayFields(day, 3), 36), labelled(months, "tick", (day) => dayFields(day, 2, 3), 28)];
    return { ticks: months, labels };
  }
  const labels = [
    labelled(months, "tick month", (day) => dayFields(day, 2), 60),
    labelled(scale >= 22 ? days : weeks, "tick", (day) => dayFields(day, 1, 2), 20),
  ];
  return { ticks: weeks, labels };
}

function taskTooltip(task) {
  const lines = () => [
    `${task.name}${task.name === task.id ? "" : ` (${task.id})`}`,
    task.group,
    task.person === null ? task.from : `${data.people[task.person].name}, ${daysText(task.days)}`,
    ...task.stretches.slice(0, 8).map(([start, end]) => spanText(start, end)),
    task.stretches.length > 8 && `and more, until ${task.to}`,
    task.after.length > 0 && `After: ${task.after.slice(0, 6).map((number) => data.tasks[number].name).join(", ")}${task.after.length > 6 ? ", …" : ""}`,
  ];
  const before = new Set(task.after);
  return tooltip(lines, (isShown) => {
    for (const node of byId("gantt").querySelectorAll("[data-task]")) {
      node.classList.toggle("is-active", isShown && Number(node.dataset.task) === task.number);
      node.classList.toggle("is-before", isShown && before.has(Number(node.dataset.task)));
    }
  });
}

function taskMarks(task, scale, isNamed) {
  const shared = { "data-task": task.number, role: "img", "aria-label": `${task.name}: ${task.from} – ${task.to}`, ...taskTooltip(task) };
  if (task.person === null) return html("div", { ...shared, class: "milestone", tabindex: 0, style: `left:${task.start * scale}px` });
  const colour = `--colour:${colourOf(task.person)}`;
  const widest = Math.max(...task.stretches.map(([start, end]) => end - start));
  const named = task.stretches.findIndex(([start, end]) => end - start === widest);
  const bars = task.stretches.map(([start, end], index) =>
    html(
      "div",
      { ...shared, class: "bar", tabindex: index ? -1 : 0, style: spanStyle(start, end, scale) + colour },
      isNamed && index === named && widest * scale >= (scale < 7 ? 48 : 30) && html("span", {}, task.name),
    ),
  );
  return [bars.length > 1 && html("div", { class: "pause", style: spanStyle(task.start, task.end, scale) + colour }), bars];
}

function bookingMarks(person, plan, scale) {
  const mark = (kind, title, start, end, isNamed) =>
    start < plan.end &&
    html(
      "div",
      { class: kind, style: spanStyle(start, Math.min(end, plan.end), scale), ...tooltip(() => [title, end <= plan.end ? spanText(start, end) : `from ${startText(start)}`]) },
      isNamed && (Math.min(end, plan.end) - start) * scale >= 36 && html("span", {}, title),
    );
  return [
    person.off.map(([start, end]) => mark("booking off", "Day off", start, end, false)),
    person.booked.map(([start, end, what]) => mark("booking", what || "Booked", start, end, what)),
  ];
}

// Each milestone is named on the side with more room, where there is enough.
function milestoneRow(milestones, plan, scale) {
  const moments = [...new Set(milestones.map((task) => task.start))].sort((a, b) => a - b);
  let taken = 0;
  const captions = moments.map((moment, index) => {
    const names = milestones.filter((task) => task.start === moment).map((task) => task.name).join(", ");
    const [here, next] = [moment * scale, (moments[index + 1] ?? plan.end) * scale];
    const wanted = 24 + 6.5 * names.length;
    const onLeft = here - taken >= Math.min(wanted, next - here);
    const width = Math.min(onLeft ? here - taken : next - here, wanted + 20);
    taken = onLeft ? here : here + width;
    const style = `left:${onLeft ? here - width : here}px;width:${width}px;text-align:${onLeft ? "right" : "left"}`;
    return width > 56 && html("div", { class: "caption", style }, names);
  });
  return ganttRow("Milestones", [captions, milestones.map((task) => taskMarks(task, scale))]);
}

function rowsByPerson(plan, scale) {
  const tasks = placedTasks(plan);
  const milestones = tasks.filter((task) => task.person === null);
  const rows = data.people.map((person, number) => {
    const own = tasks.filter((task) => task.person === number).sort((a, b) => a.start - b.start);
    return ganttRow(person.name, [bookingMarks(person, plan, scale), own.map((task) => taskMarks(task, scale, true))]);
  });
  return [milestones.length > 0 && milestoneRow(milestones, plan, scale), rows];
}

function rowsByTask(plan, scale) {
  return placedTasks(plan).map((task, number) => {
    const end = task.end ?? task.start;
    const side = (plan.end - end) * scale > 120 ? `left:${end * scale}px` : `right:${(plan.end - task.start) * scale}px`;
    const caption = html("div", { class: "caption", style: side }, task.person === null ? task.from : data.people[task.person].name);
    const opensGroup = task.group && task.group !== data.tasks[number - 1]?.group;
    return [opensGroup && ganttRow(task.group, [], "group"), ganttRow(task.name, [taskMarks(task, scale, false), caption])];
  });
}

function drawGantt(plan, view, zoom) {
  const box = byId("gantt");
  const label = Math.round(Math.min(view === "task" ? 230 : 130, box.clientWidth * (view === "task" ? 0.38 : 0.28)));
  box.classList.toggle("is-long", view === "task" || data.people.length > 30);
  const draw = () => {
    const scale = (Math.max(100, box.clientWidth - label) * zoom) / plan.end;
    const { ticks, labels } = ganttAxis(plan, scale);
    const hasDeadline = data.deadline !== null && data.deadline < plan.end;
    const at = (time) => `left:${time * scale - 1}px`;
    const flag = hasDeadline && html("div", { class: "flag", style: `left:${Math.max(62, data.deadline * scale - 1)}px` }, "Deadline");
    const rules = [
      ticks.map((time) => html("div", { style: `left:${time * scale}px` })),
      hasDeadline && html("div", { class: "deadline", style: at(data.deadline) }),
    ];
    const rows = (view === "task" ? rowsByTask : rowsByPerson)(plan, scale);
    const style = `--label:${label}px;--track:${Math.floor(plan.end * scale)}px`;
    box.replaceChildren(html("div", { class: `chart by-${view}`, style }, html("div", { class: "rules" }, rules), ganttRow("", [labels, flag], "axis"), rows));
    byId("legend-deadline").hidden = !hasDeadline;
  };
  const width = box.clientWidth;
  draw();
  if (box.clientWidth !== width) draw(); // a scroll bar came or went
}

// The views below the chart: each resource's use over time, the costs, the loads and the list of tasks.

const COST_NOTES = { Hiring: "Hiring is paid once for each one who is taken on.", Overhead: "Overhead is paid for as long as the project lasts." };
const swatch = (colour) => html("i", { class: "swatch", style: `background:${colour}` });
const meter = (whole, parts) =>
  html("div", { class: "meter" }, parts.map(([part, colour]) => html("i", { style: `width:${(100 * part) / (whole || 1)}%;background:${colour}` })));

const projectLegend = () => data.projects.length > 0 && html("ul", { class: "legend" }, data.projects.map((name, index) => html("li", {}, swatch(colourOf(index)), name)));

// Use over time. Every resource has a strip on the same time axis, with its capacity as a line.

const STRIP_HEIGHT = 56;
const peakOf = (levels) => levels.reduce((peak, [, , units]) => Math.max(peak, units), 0);

// The capacity as steps of [place, units].
function capacitySteps(person, plan, hires = 0) {
  if (person.capacity === null) return [];
  const steps = [[0, person.capacity], ...person.laterCapacities.map(([since, units]) => [Math.max(0, placeOf(since)), units])];
  return steps.filter(([place]) => place < plan.end).map(([place, units]) => [place, units && units + hires]);
}

function useStrip(person, number, plan) {
  const [levels, hires] = [plan.use[number], plan.hires[number]];
  const capacity = capacitySteps(person, plan, hires);
  const former = data.changes.length ? data.written.use[number] : [];
  const top = 1.08 * Math.max(peakOf(levels), peakOf(former), ...capacity.map(([, units]) => units));
  const area = (spans) => spans.map(([start, end, units]) => `M${placeOf(start)},${top}v${-units}H${placeOf(end)}V${top}`).join("");
  const line = (steps, kind) =>
    steps.length > 0 && svg("path", { class: kind, d: `${steps.map(([place, units], index) => (index ? `H${place}V${top - units}` : `M0,${top - units}`)).join("")}H${plan.end}` });
  const frame = { class: "strip", viewBox: `0 0 ${plan.end} ${top}`, preserveAspectRatio: "none", height: STRIP_HEIGHT, role: "img" };
  let pointed;
  const { pointerenter, pointerleave } = tooltip(() => [person.name, ...(pointed ? [`${unitsText(person, pointed[2])} at work`, spanText(pointed.slice(0, 2))] : ["No work"])]);
  const pointermove = (event) => {
    const box = event.currentTarget.getBoundingClientRect();
    const place = ((event.clientX - box.left) / box.width) * plan.end;
    pointed = levels.find(([start, end]) => placeOf(start) <= place && place < placeOf(end));
    pointerenter(event);
  };
  return svg(
    "svg",
    { ...frame, "aria-label": `Use of ${person.name} over time`, pointermove, pointerleave },
    svg("path", { class: "as-written", d: area(former) }),
    svg("path", { class: "as-planned", d: area(levels) }),
    line(capacitySteps(person, plan), "capacity"),
    hires > 0 && line(capacity, "capacity with-hires"),
  );
}

function useAxis(plan) {
  const scale = (byId("use").clientWidth * (byId("use").clientWidth > 560 ? 0.74 : 0.9)) / plan.end;
  const isShown = ([start, end, , room]) => (Math.min(end, plan.end) - start) * scale >= room;
  const tick = ([start, , text]) => html("span", { style: `left:${(100 * start) / plan.end}%` }, text);
  return html("div", {}, axisTicks(0, plan.end, scale).map((ticks) => ticks.length > 0 && html("div", { class: "strip-axis" }, ticks.filter(isShown).map(tick))));
}

function drawUse(plan) {
  const used = data.people.map((person, number) => ({ person, number, peak: peakOf(plan.use[number]) })).filter(({ peak }) => peak);
  const overloaded = new Set(data.written?.overloads.map(([number]) => number));
  const interest = ({ number, person }) => (plan.hires[number] ? 3 : overloaded.has(number) ? 2 : person.kind === "person" ? 0 : 1);
  if (!used.some(interest)) return card("use");
  used.sort((a, b) => interest(b) - interest(a) || plan.shares[b.number][1] - plan.shares[a.number][1]);
  const rowOf = ({ person, number, peak }) => {
    const limit = person.capacity === null ? "no limit set" : `limit ${unitsText(person, person.capacity)}${plan.hires[number] ? ` + ${plan.hires[number]} hired` : ""}`;
    const label = html("div", {}, html("div", { class: "name", title: person.name }, person.name), html("small", {}, `peak ${unitsText(person, peak)} · ${limit}`));
    return html("div", { class: "use-row" }, label, useStrip(person, number, plan));
  };
  const keys = [["planned", "As planned", true], ["written", "As written", data.changes.length], ["limit", "Limit", used.some(({ person }) => person.capacity !== null)], ["limit with-hires", "With hires", plan.hires.some(Boolean)]];
  byId("use").hidden = false; // The axis needs the card's width.
  card("use", "Use over time", [
    html("p", { class: "lead" }, "The work that is still to do. ", data.story.notLevelled && [data.story.notLevelled, " ", hooks.howToSetALimit]),
    html("div", { class: "use-row" }, html("div"), useAxis(plan)),
    folding(used, 6, (shown) => html("div", {}, shown.map(rowOf))),
    legend(keys),
  ]);
}

function drawCosts(plan) {
  const colours = ["#2458c5", "#d98a1f", "#8793a5", "#0f8077"];
  const parts = plan.costs.map(([name, value, text], index) => [{}, [swatch(colours[index]), name], text, percent(value, plan.cost.value)]);
  fill(
    "costs",
    meter(plan.cost.value, plan.costs.map(([, value], index) => [Math.max(0, value), colours[index]])),
    table([["Part"], ["Cost", "number"], ["Share", "number"]], [...parts, [{ class: "total" }, "Total", plan.cost.text, ""]]),
    html("p", { class: "lead" }, html("small", {}, plan.costs.map(([name]) => COST_NOTES[name] ?? "").join(" "))),
  );
}

function drawLoad(plan) {
  const hasLimits = data.people.some((person) => person.capacity !== null);
  const hasCrews = data.noun !== "person";
  const rowOf = (person) => {
    const number = data.people.indexOf(person);
    const [tasks, work, cost, byProject] = plan.shares[number];
    const capacity = person.capacity + plan.hires[number];
    const finish = placeOf(plan.at);
    const absences = [...person.away.map(([start, end]) => [start, end, capacity]), ...person.reduced];
    const away = absences.reduce((sum, [start, end, share]) => sum + share * Math.max(0, Math.min(end, finish) - start), 0);
    const whole = finish * (capacity || 1);
    const bar = meter(whole, [...(data.projects.length ? byProject.map((part, index) => [part, colourOf(index)]) : [[work, colourOf(number)]]), [away, "var(--booked)"]]);
    const name = [person.name, person.capacity !== 1 && html("small", {}, person.capacity === null ? " no limit" : shareText(person.capacity))];
    const projects = byProject.map((part, index) => part > 0 && `${data.projects[index]} ${numberText(rounded(part))}`).filter(Boolean);
    name.push(projects.length > 0 && html("small", { class: "line" }, shortList(projects, 4)));
    const load = person.capacity === null ? ["", ""] : [bar, percent(work, whole - away)];
    return [{}, name, ...(hasLimits ? load : []), ...(hasCrews ? [unitsText(person, peakOf(plan.use[number]))] : []), tasks, numberText(rounded(work)), ...(data.hasCosts ? [person.rate, cost] : [])];
  };
  const columns = [
    [capitalised(data.noun)],
    ...(hasLimits ? [["Work and bookings", "wide optional"], ["Of free time", "number"]] : []),
    ...(hasCrews ? [["Peak", "number optional"]] : []),
    ["Tasks", "number optional"], [axis ? "Days" : "Time", "number"],
    ...(data.hasCosts ? [[axis ? "Day rate" : "Rate", "number optional"], ["Cost", "number"]] : []),
  ];
  const workOf = (person) => plan.shares[data.people.indexOf(person)][1];
  const people = data.people.length > 14 ? [...data.people].sort((a, b) => workOf(b) - workOf(a)) : data.people;
  fill("load-title", `Load per ${data.noun}`);
  fill("load", longTable(columns, people, rowOf, 12), projectLegend());
}

function drawList(plan) {
  const rowOf = (task) => [
    { class: task.isSummary ? "total" : "" },
    task.id,
    html("div", { style: `padding-left:${Math.min(task.depth, 6) * 12}px` }, task.name),
    task.worked || task.isSummary ? teamText(task.team) : html("small", {}, "milestone"),
    startText(task.span),
    finishText(task.span),
    !task.isSummary && [lengthText(task.worked), task.stretches.length > 1 && html("small", {}, ` in ${task.stretches.length} stretches`)],
    ...(plan.floats.length ? [task.float && lengthText(task.float.total), task.float && lengthText(task.float.free)] : []),
    task.done > 0 && percent(task.done),
  ];
  const floats = plan.floats.length ? [["Total float", "number"], ["Free float", "number"]] : [];
  const hasProgress = rows.some((row) => row.done);
  const columns = [["Id"], ["Task", "roomy"], [data.noun === "person" ? "People" : "Resources"], ["Start", "fixed"], ["Finish", "fixed"], ["Length", "fixed"], ...floats, [hasProgress && "Done", "number"]];
  fill("list", byId("all-tasks").open && longTable(columns, placedRows(plan), rowOf, 500));
}

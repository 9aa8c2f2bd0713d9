// How likely the date is: the S-curves, the milestones, the tornado and each task's criticality.

// `values` has the 101 percentiles. `across` is the axis, less its ends.
function drawSCurve(box, values, across, caption) {
  const ends = [values[0], values[100], ...(across.limit ? [across.limit.at] : [])];
  const reach = 3 * (values[100] - values[0]) + 1;
  const isNear = ends.every((end) => end >= values[0] - reach && end <= values[100] + reach);
  const range = isNear ? { low: Math.min(...ends), high: Math.max(...ends) } : { low: values[0], high: values[100], limit: null };
  const { x, y, width, draw } = plot(box, { ...across, ...range }, { low: 0, high: 104, least: 20, text: (level) => `${level}%` }, caption);
  const line = values.map((value, level) => `${level ? "L" : "M"}${x(value)},${y(level)}`).join("");
  const mark = (level) => [
    svg("circle", { class: "level", cx: x(values[level]), cy: y(level), r: 4.5, ...tooltip(() => [`P${level}`, across.text(values[level])]) }),
    svg("text", { class: "callout", x: Math.min(x(values[level]) + 9, width - 30), y: y(level) + 13 }, `P${level}`),
  ];
  draw(svg("path", { class: "under", d: `${line}V${y(0)}Z` }), svg("path", { class: "s-curve", d: line }), [50, 80, 90].map(mark));
}

function tornadoTable(swings, taskLink) {
  const reach = Math.max(...swings.flatMap(([, short, long]) => [Math.abs(short), Math.abs(long)])) || 1;
  const left = Math.max(0, ...swings.flatMap(([, short, long]) => [-short, -long]));
  const share = (length) => (100 * length) / (left + reach);
  const bar = (length) => html("i", { class: length < 0 ? "sooner" : "later", style: `left:${share(left + Math.min(0, length))}%;width:${share(Math.abs(length))}%` });
  const signed = (length) => (length < 0 ? "−" : length > 0 ? "+" : "") + numberText(Math.abs(length), 1);
  const rowOf = ([number, short, long]) => [{}, taskLink(number), html("div", { class: "swing" }, bar(short), bar(long)), `${signed(short)} to ${signed(long)}`];
  return longTable([["Task"], ["", "wide"], [axis ? "Days" : "Time", "number"]], swings, rowOf, 8);
}

function drawRiskCurves() {
  const { risk } = data;
  const limit = { at: risk.target, text: data.deadline === null ? "Planned" : "Deadline" };
  drawSCurve(byId("finish-curve"), risk.finish, { ...calendarAxis(risk.finish), limit }, "Chance of finishing by this day");
  const costs = { text: (cost) => moneyTick(+cost.toFixed(cost < 1000 ? 2 : 0)), room: 30 + 8 * moneyTick(Math.round(risk.cost[100])).length };
  if (byId("cost-curve")) drawSCurve(byId("cost-curve"), risk.cost, costs, "Chance of costing no more than this");
}

function drawRisk(showTask) {
  const { risk } = data;
  if (!risk) return card("risk");
  const taskLink = (number) => linkButton(distinctName(rows[number]), () => showTask(number));
  const part = (heading, lead, content) => content && html("div", {}, html("h3", {}, heading), html("p", { class: "lead" }, lead), html("div", { class: "scroll" }, content));
  const levels = table([[""], ["Finish"], ["Length", "optional"], ...(data.hasCosts ? [["Cost", "number"]] : [])], risk.levels.map((cells) => [{}, ...cells.slice(0, data.hasCosts ? 4 : 3)]));
  const milestones = longTable([["Milestone"], ["Plan", "optional"], ["P50"], ["P80"], ["P90", "optional"]], risk.milestones, ([number, ...dates]) => [{}, taskLink(number), ...dates.map((date) => (axis ? date.slice(4) : date))], 5);
  const critical = longTable([["Task"], ["", "wide"], ["Futures", "number"]], risk.criticality, ([number, share]) => [{}, taskLink(number), meter(1, [[share, "var(--chain)"]]), percent(share)], 8);
  card("risk", "How likely is the date?", [
    html("p", { class: "lead" }, risk.sentence),
    risk.safety && html("p", { class: risk.safety[0] ? "verdict is-met" : "verdict is-late" }, risk.safety[1]),
    html("div", { class: "halves" },
      html("div", { id: "finish-curve" }),
      data.hasCosts && risk.cost[100] > risk.cost[0] && html("div", { id: "cost-curve" }),
      part(data.hasCosts ? "Finish and cost" : "Finish", "P80 holds in 80% of the futures.", levels),
      part("Milestones", "The day by which each is reached.", risk.milestones.length > 0 && milestones),
      part("What moves the finish most", "The change in the mean finish when one task is at its shortest and at its longest.", risk.tornado.length > 0 && tornadoTable(risk.tornado, taskLink)),
      part("How often a task is critical", `The finish waits for it, through links or through a shared ${data.noun}.`, risk.criticality.length > 0 && critical),
    ),
    html("h3", {}, "Assumptions"),
    bullets(risk.assumptions),
  ]);
  drawRiskCurves();
}

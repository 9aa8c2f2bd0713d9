// What it takes to keep the date, and the projects of a portfolio.

function drawStaffingCurve() {
  const { curve, target } = data.staffing;
  const finishes = curve.map(({ day }) => day);
  const across = { ...calendarAxis([...finishes, target]), low: Math.min(...finishes, target), high: Math.max(...finishes, target), limit: { at: target, text: "To keep" } };
  const most = Math.max(...curve.map(({ count }) => count));
  const { x, y, width, draw } = plot(byId("staffing-curve"), across, { low: -most / 12, high: most * 1.3, least: 1, text: (count) => (count ? `+${count}` : "0") }, "Finish, and the hires that it takes");
  const points = [...curve].reverse();
  const spots = points.map(({ day, count }) => [x(day), y(count)]);
  const point = ({ hires, finish }, index) =>
    svg("circle", { class: "level", cx: spots[index][0], cy: spots[index][1], r: 5, ...tooltip(() => [hires, finish]) });
  draw(stepLine(spots), points.map(point), callout(spots[0], "This plan", width));
}

function drawStaffing() {
  const { staffing } = data;
  if (!staffing) return card("staffing");
  const { verdict, isKept, needs, curve, crews, gains } = staffing;
  if (!verdict) return card("staffing", "What one more would gain", gains.length > 0 && [bullets(gains), html("p", { class: "hint" }, hooks.howToHire)]);
  const part = (heading, content) => content && html("div", {}, html("h3", {}, heading), html("div", { class: "scroll" }, content));
  const needRow = ([name, unit, spans, length]) => [{}, [name, unit && html("small", {}, ` no. ${unit}`)], shortList(spans.map(briefSpan), 3) || "no work of its own", lengthText(length)];
  const curveRow = ({ hires, finish, cost }) => [{}, hires, finish, ...(data.hasCosts ? [cost] : [])];
  const curveColumns = [["Hires"], ["Finish", "fixed"], ...(data.hasCosts ? [["Cost", "number"]] : [])];
  card("staffing", "What it takes to keep the date", [
    html("p", { class: isKept ? "verdict is-met" : "verdict is-late" }, verdict),
    html("div", { class: "halves" },
      curve.length > 1 && html("div", { id: "staffing-curve" }),
      html("div", {},
        part("When each extra one is needed", needs.length > 0 && longTable([["Hire"], ["Needed"], ["In all", "number"]], needs, needRow, 5)),
        part("From no hires to the date", curve.length > 1 && longTable(curveColumns, curve, curveRow, 4)),
        part("Crews whose size nobody set", crews.length > 0 && longTable([["Crew"], ["Size that serves", "number"], ["Peak as written", "number"]], crews, (cells) => [{}, ...cells], 5)),
      ),
    ),
  ]);
  if (curve.length > 1) drawStaffingCurve();
}

function drawProjects(plan, showProject) {
  if (!plan.projects.length) return card("projects");
  const hasDeadlines = plan.projects.some(({ deadline }) => deadline);
  const rowOf = ({ name, span, finish, alone, delay, deadline, isLate, cost }) => {
    const [start, end] = span.map((moment) => (100 * placeOf(moment)) / plan.end);
    const colour = colourOf(data.projects.indexOf(name));
    return [
      {},
      [swatch(colour), linkButton(name, () => showProject(name))],
      html("div", { class: "swing" }, html("i", { style: `left:${start}%;width:${end - start}%;background:${colour}` })),
      finish,
      [delay, alone && html("small", { class: "line" }, `${data.written ? "written" : "by its links alone"}: ${alone}`)],
      ...(hasDeadlines ? [deadline && [deadline, html("small", { class: isLate ? "line is-late" : "line is-met" }, isLate ? "missed" : "met")]] : []),
      ...(data.hasCosts ? [cost] : []),
    ];
  };
  const columns = [["Project"], ["", "wide optional"], ["Finish"], ["Delay"], ...(hasDeadlines ? [["Deadline"]] : []), ...(data.hasCosts ? [["Cost", "number optional"]] : [])];
  card("projects", "Projects", html("div", { class: "scroll" }, longTable(columns, plan.projects, rowOf, 12)));
}

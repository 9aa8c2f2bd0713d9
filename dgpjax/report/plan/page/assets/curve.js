// The cost/time curve and the list of its plans. Both call `choose` with a plan's number.
// Of a large project only some points have their plan in the page; the others cannot be chosen.

function finishAxis() {
  const [fastest, slowest] = [data.curve[0], data.curve.at(-1)].map((point) => placeOf(point.at));
  const reach = Math.max(10, slowest - fastest);
  const deadline = data.deadline === null ? NaN : placeOf(data.deadline);
  const hasDeadline = data.deadline <= data.plans.at(-1).until && deadline >= fastest - reach && deadline <= slowest + reach;
  const needsYears = axis && yearOf(days[0]) !== yearOf(days.at(-1));
  const dayText = (place) => (place > days.length ? "" : (needsYears ? shortDate : dayAndMonth)(days[Math.max(0, place - 1)]));
  return {
    low: hasDeadline ? Math.min(fastest, deadline) : fastest,
    high: hasDeadline ? Math.max(slowest, deadline) : slowest,
    least: 1,
    room: needsYears ? 84 : 54,
    text: axis ? dayText : String,
    limit: hasDeadline && { at: deadline, text: "Deadline" },
  };
}

function costAxis() {
  const costs = data.curve.map((point) => point.cost.value);
  const spread = Math.max(...costs) - Math.min(...costs) || costs[0] / 10 || 1;
  return { low: Math.max(0, Math.min(...costs) - spread * 0.12), high: Math.max(...costs) + spread * 0.18, text: moneyTick };
}

function drawCurve(selected, choose) {
  const { x, y, width, draw } = plot(byId("curve"), finishAxis(), costAxis(), "Finish. Choose a point to see its plan.");
  const spots = data.curve.map((point) => [x(placeOf(point.at)), y(point.cost.value)]);
  const radius = data.plans.length > width / 16 ? 3.5 : 5.5;
  const choosing = (number) => ({
    role: "button",
    tabindex: number === selected ? 0 : -1,
    "aria-pressed": number === selected,
    click: () => choose(number),
    keydown: (event) => {
      const next = number + ({ ArrowLeft: -1, ArrowRight: 1 }[event.key] ?? NaN);
      if (!data.plans[next]) return;
      choose(next);
      byId("curve").querySelectorAll(".point")[next].focus();
    },
  });
  const points = data.curve.map((point, index) =>
    svg("circle", {
      class: point.plan === null ? "dot" : point.late ? "point is-late" : "point",
      cx: spots[index][0],
      cy: spots[index][1],
      r: point.plan === null ? 2 : point.plan === selected ? 7 : radius,
      "aria-label": `${point.finish}, ${point.cost.text}`,
      ...tooltip(() => [point.cost.text, `${point.finish} · ${point.length}`]),
      ...(point.plan === null ? {} : choosing(point.plan)),
    }),
  );
  draw(stepLine(spots), points, callout(spots[data.curve.findIndex((point) => point.plan === data.chosen)], "Recommended", width));
}

function drawOptions(selected, choose) {
  const options = data.curve.map((point) => [
    point.plan === null ? { class: "figures-only" } : { class: point.plan === selected ? "selected" : "", click: () => choose(point.plan) },
    [point.finish, point.late && html("small", { class: "is-late" }, " late")],
    point.cost.text,
    point.extra || html("small", {}, "recommended"),
  ]);
  const box = byId("options");
  box.replaceChildren(table([["Finish"], ["Cost", "number"], ["Difference", "number"]], options));
  const row = box.querySelector(".selected");
  const isInView = row.offsetTop >= box.scrollTop + 28 && row.offsetTop + 28 <= box.scrollTop + box.clientHeight;
  if (!isInView) box.scrollTop = row.offsetTop - 4 * row.offsetHeight;
}

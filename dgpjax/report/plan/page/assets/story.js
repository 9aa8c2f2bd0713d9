// The top of the page: the plan as written, what changed and why, and what could not be honoured.

const MOST_CHANGES_AT_FIRST = 100;
const MOST_CASES_IN_A_SENTENCE = 4;

// A note with many cases folds into a table of them.
function noteList(notes) {
  const item = ([message, cases]) => {
    if (!cases.length) return message;
    if (cases.length <= MOST_CASES_IN_A_SENTENCE) return `${message}: ${cases.join("; ")}.`;
    const rowsOf = () => html("div", { class: "scroll short" }, longTable([["", "number index"], [""]], cases, (text, index) => [{}, index + 1, text], 200));
    const toggle = ({ target }) => target.children.length === 1 && target.append(rowsOf());
    return html("details", { class: "cases", toggle }, html("summary", {}, `${message} `, html("span", { class: "count" }, numberText(cases.length))));
  };
  return folding(notes, 8, (shown) => bullets(shown.map(item)));
}

function drawFigures(plan) {
  const figure = ([name, value, note, tone]) =>
    html("div", { class: "card" }, html("dt", {}, name), html("dd", {}, html("strong", {}, value), html("small", { class: tone }, note)));
  fill("figures", plan.figures.map(figure));
}

function drawAdvice({ headline, summary, causes, remedies }) {
  const part = (heading, lines) => lines.length > 0 && html("div", {}, html("h3", {}, heading), folding(lines, 4, bullets));
  card("advice", headline, [html("p", {}, summary), html("div", { class: "halves" }, part("What holds it up", causes), part("What would help", remedies))]);
}

function overloadTable({ overloads }, showWritten) {
  const byPerson = data.people.map((person) => ({ person, spans: [] }));
  for (const overload of overloads) byPerson[overload[0]].spans.push(overload);
  const length = ({ spans }) => spans.reduce((sum, span) => sum + span.at(-1), 0);
  const rowOf = (own) => {
    const { person, spans } = own;
    const [, , , peak, capacity, tasks] = spans.reduce((worst, span) => (span[3] > worst[3] ? span : worst));
    const more = (index) => index === 2 && spans.length > 3 && `, and ${spans.length - 3} more`;
    const when = spans.slice(0, 3).map(([, start, end], index) => html("div", {}, briefSpan([start, end]), more(index)));
    return [
      {},
      linkButton(person.name, () => showWritten(person)),
      [when, html("small", { class: "line" }, `${spans.length > 1 ? "At the peak: " : ""}${shortList(tasks.map((number) => distinctName(rows[number])), 3)}`)],
      lengthText(length(own)),
      [unitsText(person, peak), (capacity !== 1 || person.kind !== "person") && html("small", { class: "line" }, capacity ? `of ${unitsText(person, capacity)}` : "while away")],
    ];
  };
  const overloaded = byPerson.filter(({ spans }) => spans.length).sort((a, b) => length(b) - length(a));
  return longTable([["Overloaded"], ["When"], ["In all", "number"], ["Peak", "number"]], overloaded, rowOf, 100);
}

function drawWritten({ summary, match: [isMatched, match], loads }, showWritten) {
  card("written", "The plan as written", [
    html("p", { class: "lead" }, summary),
    html("p", { class: isMatched ? "verdict is-met" : "verdict is-warned" }, match),
    loads && html("p", { class: data.written.overloads.length ? "verdict is-late" : "verdict is-met" }, loads),
    data.story.notLevelled && html("p", { class: "verdict is-warned" }, data.story.notLevelled, " ", linkButton("See the peaks", () => byId("use").scrollIntoView())),
    data.written.overloads.length > 0 && html("div", { class: "scroll short" }, overloadTable(data.written, showWritten)),
  ]);
}

function drawChanges(summary, showTask) {
  const [now, was] = [placedRows(data.plans[data.chosen]), placedRows(data.written)];
  const rowOf = ([number, reason, shift]) => {
    const [task, former] = [now[number], was[number]];
    return [
      {},
      [linkButton(distinctName(task), () => showTask(number)), html("small", { class: "line" }, reason)],
      [briefSpan(task.span), hasMoved(task, former) && html("small", { class: "line" }, `was ${briefSpan(former.span)}`)],
      shift !== 0 && signedLength(shift),
    ];
  };
  const changes = longTable([["Task, and why"], ["Dates", "dates"], ["Moved", "number"]], data.changes, rowOf, MOST_CHANGES_AT_FIRST);
  const heading = data.plans.length > 1 ? "What the recommended plan changes, and why" : "What changed, and why";
  card("changes", heading, [html("p", { class: "lead" }, summary), html("div", { class: "scroll short" }, changes)]);
}

function drawStory(showTask, showWritten) {
  const { broken, headline, breaches, advice, written, changes, unhonoured, notes } = data.story;
  byId("subtitle").textContent = data.subtitle;
  const caveat = unhonoured.length > 0 && html("a", { href: "#unhonoured", class: "is-warned" }, "Not all of the file could be honoured.");
  fill("headline", broken && html("strong", { class: "is-late" }, broken), " ", headline, " ", caveat).hidden = !(broken || headline || caveat);
  for (const id of ["advice", "written", "changes"]) card(id);
  if (advice) drawAdvice(advice);
  if (written) drawWritten(written, showWritten);
  if (data.changes.length) drawChanges(changes, showTask);
  byId("comparison").hidden = !written;
  const breachRow = ([text, number]) => [{}, text, number !== null && linkButton("Show", () => showTask(number))];
  card("breaches", "What the plan does not keep", breaches.length > 0 && longTable([[""], ["", "number"]], breaches, breachRow, 4));
  card("unhonoured", "What we could not honour", unhonoured.length > 0 && noteList(unhonoured));
  card("notes", "Notes", notes.length > 0 && noteList(notes));
}

// Talking to the server. It holds all state but the place in the page, which is in the address after the "#".

const TABS = ["plan", "people", "compare", "files", "setup"];
const POLL_WHILE_BUSY = 200; // milliseconds
const POLL_WHILE_IDLE = 1500;
const NO_SERVER = "dgpjax is not running. Start it again with “dgpjax app”, which opens a new page. Your scenarios are kept.";

const app = { project: null, scenarioId: null, tab: "plan", view: null, views: new Map() };
const currentScenario = () => app.project.scenarios.find(({ id }) => id === app.scenarioId) ?? app.project.scenarios[0];
const isBusy = ({ state }) => state === "reading" || state === "searching";
const projectPath = () => `projects/${app.project.id}`;
const scenarioPath = (scenario = currentScenario()) => `${projectPath()}/scenarios/${scenario.id}`;

function showAlert(text) {
  byId("alert-text").textContent = text;
  byId("alert").hidden = !text;
}

async function request(method, path, body) {
  const isJson = body && !(body instanceof FormData);
  const options = { method, body: isJson ? JSON.stringify(body) : body, headers: isJson ? { "Content-Type": "application/json" } : {} };
  const response = await fetch(path, options).catch(() => Promise.reject(new Error(NO_SERVER)));
  if (response.ok) return response.json();
  const text = await response.text();
  const message = response.headers.get("Content-Type") === "application/json" ? JSON.parse(text).error : text;
  throw Object.assign(new Error(message), { status: response.status });
}

// Steps run one at a time, so that each starts from the answer to the one before.
let lastStep = Promise.resolve();
const inTurn = (step) => (lastStep = lastStep.then(step).catch((error) => showAlert(error.message)));

function receive(project) {
  if (project.id !== app.project?.id) Object.assign(app, { scenarioId: null, tab: "plan", view: null, views: new Map() });
  app.project = project;
  app.scenarioId = project.created ?? app.scenarioId;
  render();
  schedulePoll();
}

// `path` is a function, since an earlier step may yet change the scenario that is shown.
const send = (method, path, body) =>
  inTurn(async () => {
    showAlert("");
    receive(await request(method, path(), body));
  });

// The first scenario stays as it is, to compare with. Asking what if of it makes a new one.
const askWhatIf = (patch) =>
  inTurn(async () => {
    showAlert("");
    const isFirst = currentScenario() === app.project.scenarios[0];
    receive(await request(isFirst ? "POST" : "PATCH", scenarioPath() + (isFirst ? "/copy" : ""), typeof patch === "function" ? patch() : patch));
  });

let pollTimer;
function schedulePoll() {
  clearTimeout(pollTimer);
  if (app.project) pollTimer = setTimeout(() => inTurn(poll), app.project.scenarios.some(isBusy) ? POLL_WHILE_BUSY : POLL_WHILE_IDLE);
}

async function poll() {
  if (!app.project) return;
  try {
    receive(await request("GET", projectPath()));
    if (byId("alert-text").textContent === NO_SERVER) showAlert("");
  } catch (error) {
    if (error.status === 404) await showStart();
    else schedulePoll();
    throw error;
  }
}

// A scenario's latest view, which is fetched once. It is undefined until it arrives, and the page is then drawn again.
function viewOf(scenario) {
  const known = app.views.get(scenario.id) ?? {};
  app.views.set(scenario.id, known);
  if (scenario.view && known.name !== scenario.view && !known.isLoading) {
    known.isLoading = true;
    request("GET", `${scenarioPath(scenario)}/view`)
      .then((view) => Object.assign(known, { view, name: scenario.view, isLoading: false }))
      .then(render, () => (known.isLoading = false));
  }
  return known.view;
}

function upload(files, path) {
  const tooLarge = [...files].find((file) => file.size > Number(document.body.dataset.mostFileBytes));
  if (tooLarge) return showAlert(`${tooLarge.name} is past the limit of ${document.body.dataset.mostFileBytes / 2 ** 20} MB for a file.`);
  const form = new FormData();
  for (const file of files) form.append("files", file, file.name);
  if (files.length) send("POST", path, form);
}

// Calls `draw` only when `inputs` differ from last time, so that polling disturbs neither the focus nor the pointer.
const drawnFrom = new Map();
function whenChanged(part, inputs, draw) {
  const signature = JSON.stringify(inputs);
  if (drawnFrom.get(part) === signature) return;
  drawnFrom.set(part, signature);
  const key = document.activeElement?.dataset.key;
  draw();
  if (key && document.activeElement === document.body) document.querySelector(`[data-key="${CSS.escape(key)}"]`)?.focus({ preventScroll: true });
}

// A field that is being typed in keeps what it has.
function setField(field, value) {
  if (field.dataset.isTyped) return;
  if (field.type === "checkbox") field.checked = Boolean(value);
  else if (field.value !== String(value ?? "")) field.value = value ?? "";
}

// Calls `commit` with the field once its value is complete. A date is not while its year is being typed.
function watchFields(box, commit) {
  box.addEventListener("input", ({ target }) => (target.dataset.isTyped = "yes"));
  box.addEventListener("focusout", ({ target }) => inTurn(() => delete target.dataset.isTyped));
  box.addEventListener("change", ({ target }) => {
    if (target.validity.badInput || (target.type === "date" && target.value && target.value < "1900")) return;
    if (!target.reportValidity()) return;
    const sent = target.value;
    commit(target).then(() => target.value === sent && delete target.dataset.isTyped);
  });
}

function openDialog(name, onSubmit) {
  byId(`${name}-form`).onsubmit = () => void onSubmit(byId(`${name}-form`).elements);
  byId(`${name}-dialog`).showModal();
}

function confirmDeleting(title, text, onConfirm) {
  fill("confirm-title", title);
  fill("confirm-text", text);
  openDialog("confirm", onConfirm);
}

// The order is a list of requirements. It lives in the address, so a link restores it.

import { offerRepairs, reasonOf } from "./conflicts.js";
import { button, byId, download, figure, fill, html } from "./dom.js";
import { Form } from "./form.js";
import { Model } from "./model.js";
import { Offers } from "./offers.js";
import { ask } from "./service.js";

// How often to ask whether the model was edited, and how long "Copied" shows.
const WATCH_MILLISECONDS = 1000;
const COPIED_MILLISECONDS = 1500;

// `widest` has the criteria under no requirement, once known. `earlier` is the stack for undoing.
let model, form, state, widest;
let requirements = [], earlier = [], queue = Promise.resolve(), following;

function notify(text) {
  fill(byId("notice"), text);
  byId("notice").hidden = !text;
}

const guarded = (action) => async (...given) => {
  try {
    return await action(...given);
  } catch (error) {
    if (error.name !== "AbortError") notify(error.message);
  }
};

// Quick clicks take their turns, so that each builds on the one before.
const queued = (action) => (...given) => {
  queue = queue.then(async () => {
    document.body.setAttribute("aria-busy", true);
    await guarded(action)(...given);
    document.body.setAttribute("aria-busy", false);
  });
  return queue;
};

const configure = (wanted, more, signal) => ask(`${model.path}/configure`, { requirements: wanted, ...more }, signal);
const criteriaOf = async (wanted, signal) =>
  (await configure(wanted, { show: model.criteria.map((each) => each.name) }, signal)).fields;
const why = (kept, condition) => ask(`${model.path}/why`, { requirements: kept, condition });
const limitOf = (criterion) => criterion.maximize ? ">=" : "<=";

function without(list, field, relation) {
  return list.filter((each) => {
    const said = model.read(each);
    return said.field?.path !== field.path || said.relation !== relation;
  });
}

// Take these requirements, or offer the repairs. `wanted` is the one just asked for, if any.
async function adopt(next, { wanted, undoable = true } = {}) {
  const answer = await configure(next, { show: "inputs" });
  if (answer.status === "infeasible") {
    const verdict = wanted ? await why(next.filter((each) => each !== wanted), wanted) : answer;
    if (!next.length) throw new Error("This model has no valid product.");
    const repair = await offerRepairs(model, wanted, verdict);
    if (repair) return adopt(next.filter((each) => !repair.includes(each)), { wanted, undoable });
    if (!state) return adopt([], { undoable });
    return render();
  }
  notify(answer.complete ? "" : "Some of these values are not proved to be possible, and may turn out not to fit.");
  if (undoable) earlier.push(requirements);
  requirements = next;
  const chosen = next.map((each) => model.read(each)).filter((said) => said.relation === "==");
  state = { fields: answer.fields, chosen: new Map(chosen.map((said) => [said.field.path, said.value])) };
  offers.clear();
  render();
  // The choices are on the screen, and the next click need not wait for these.
  following?.abort();
  following = new AbortController();
  measure(state, following.signal);
  propose(state, following.signal);
  return true;
}

const measure = guarded(async (asked, signal) => {
  if (!model.criteria.length) return;
  const unconstrained = !requirements.length;
  asked.criteria = await criteriaOf(requirements, signal);
  if (asked !== state) return;
  showBounds();
  if (widest) return;
  const whole = unconstrained ? asked.criteria : await criteriaOf([], signal);
  if (asked !== state) return;
  widest = whole;
  showBounds();
});

const propose = guarded(async (asked, signal) => {
  asked.proposal = (await configure(requirements, { fill: true, show: [] }, signal)).filled;
  if (asked !== state) return;
  form.show(state);
  byId("proposal").disabled = !state.proposal;
});

const order = {
  set: queued((field, relation, wanted) =>
    adopt([...without(requirements, field, relation), wanted].filter(Boolean), { wanted })),
  reason: guarded(async (condition) => {
    const { status, conflict } = await why(requirements, condition);
    return status === "impossible" && reasonOf(model, conflict);
  }),
};

const offers = new Offers(queued(async (limits) => {
  let next = requirements;
  for (const [criterion, limit] of limits) {
    next = [...without(next, criterion, limitOf(criterion)), model.comparison(criterion, limitOf(criterion), limit)];
  }
  if ((await configure(next, { show: [] })).status === "infeasible") return notify("No offer lies in that box.");
  if (await adopt(next)) optimize();
}), guarded);

const optimize = guarded(() => offers.search(requirements));

function limitBox(criterion) {
  const relation = limitOf(criterion), side = criterion.maximize ? "at least" : "at most";
  const onchange = ({ target: { valueAsNumber } }) => order.set(criterion, relation,
    !Number.isNaN(valueAsNumber) && model.comparison(criterion, relation, valueAsNumber));
  const value = requirements.map((each) => model.read(each))
    .find((said) => said.field?.path === criterion.name && said.relation === relation)?.value;
  const label = `${criterion.title} ${side}`;
  return html("div", { class: "bound", "data-criterion": criterion.name },
    html("small", {}, criterion.title), html("b"), html("div", { class: "track" }),
    html("input", { type: "number", step: "any", value, placeholder: side, "aria-label": label, onchange }));
}

// The bounds come later than the boxes, and must not disturb somebody who types in one.
function showBounds() {
  model.criteria.forEach((criterion, place) => {
    const panel = byId("bounds").children[place];
    fill(panel.querySelector("b"), span(criterion));
    fill(panel.querySelector(".track"), state.criteria && widest && bar(criterion));
  });
  fill(byId("ticker"), model.criteria.map((each) => `${each.title} ${span(each)}`).join(" · ") || "Your order");
}

function bar(criterion) {
  const { min, max } = state.criteria[criterion.name], whole = widest[criterion.name];
  const share = (amount) => `${100 * amount / (whole.max - whole.min || 1)}%`;
  return html("i", { style: { left: share(min - whole.min), width: share(max - min) } });
}

function span(criterion) {
  if (!state.criteria) return "…";
  const { min, max, proved = true } = state.criteria[criterion.name];
  if (min === undefined) return "not known yet";
  return min === max ? figure(min) : `${proved ? "" : "within "}${figure(min)} – ${figure(max)}`;
}

function render() {
  const address = new URLSearchParams([["model", model.name], ...requirements.map((each) => ["require", each])]);
  history.replaceState(null, "", `#${address}`);
  form.show(state);
  const focused = document.activeElement.closest(".bound")?.dataset.criterion;
  const panels = model.criteria.map(limitBox);
  fill(byId("bounds"), panels);
  panels.find((each) => each.dataset.criterion === focused)?.lastChild.focus();
  showBounds();
  fill(byId("requirements"), requirements.map((each) => {
    const { text } = model.read(each);
    const drop = queued(() => adopt(requirements.filter((other) => other !== each)));
    return html("li", {}, text, button("×", drop, { "aria-label": `Remove ${text}` }));
  }));
  byId("undo").disabled = !earlier.length;
  byId("reset").disabled = !requirements.length;
  byId("proposal").disabled = !state.proposal;
}

async function open(name, wanted) {
  model = new Model(await ask(`/${encodeURIComponent(name)}`));
  state = null;
  earlier = [];
  document.title = model.title;
  fill(byId("title"), model.title);
  byId("models").value = name;
  form?.watcher.disconnect();
  form = new Form(byId("form"), model, order);
  form.search(byId("search").value);
  offers.setModel(model);
  widest = null;
  try {
    await adopt(wanted, { undoable: false });
  } catch (error) {
    await adopt([], { undoable: false });
    notify(`This order cannot be restored: ${error.message}. It was: ${wanted.join("; ")}`);
  }
}

function showErrors(errors) {
  const lines = errors.map((each) => html("code", {}, `${each.file}:${each.line}:${each.column}: ${each.message}`));
  fill(byId("broken"), "The edited model does not load. This is its last good version.", lines);
  byId("broken").hidden = !lines.length;
}

async function watch() {
  const { models } = await ask("").catch(() => ({ models: [] }));
  const latest = models.find((each) => each.name === model?.name);
  if (latest) showErrors(latest.errors);
  if (latest && latest.version !== model.version) await queued(open)(model.name, requirements);
  setTimeout(watch, WATCH_MILLISECONDS);
}

const follow = queued(() => {
  const address = new URLSearchParams(location.hash.slice(1));
  return open(address.get("model") ?? byId("models").value, address.getAll("require"));
});

const undo = queued(async () => {
  if (earlier.length) await adopt(earlier.pop(), { undoable: false });
});

byId("undo").onclick = undo;
byId("reset").onclick = queued(() => adopt([]));
byId("optimize").onclick = queued(() => {
  // The search is not awaited, so that clicks can go on meanwhile.
  if (offers.running) offers.stop();
  else optimize();
});
byId("proposal").onclick = () => download(`${model.name}-proposal.json`, state.proposal);
byId("search").oninput = ({ target }) => form?.search(target.value);
byId("models").onchange = queued(() => open(byId("models").value, []));
byId("share").onclick = async ({ target }) => {
  try {
    await navigator.clipboard.writeText(location.href);
    fill(target, "Copied");
    setTimeout(() => fill(target, "Copy link"), COPIED_MILLISECONDS);
  } catch {
    notify(`This link restores the order: ${location.href}`);
  }
};
for (const link of document.querySelectorAll("a[href='#summary']")) {
  link.onclick = (event) => {
    event.preventDefault();
    byId("summary").focus();
    byId("summary").scrollIntoView();
  };
}
addEventListener("hashchange", follow);
addEventListener("keydown", (event) => {
  if ((event.ctrlKey || event.metaKey) && event.key === "z" && event.target.tagName !== "INPUT") undo();
});

guarded(async () => {
  const { models, reload } = await ask("");
  fill(byId("models"), models.map(({ name }) => html("option", { value: name }, name)));
  byId("models").hidden = models.length < 2;
  await follow();
  if (reload) watch();
})();

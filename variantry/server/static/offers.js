// The best offers: the search, the plot, and the picked offer beside a pinned one.

import { button, byId, download, figure, fill, html, table } from "./dom.js";
import { Plot } from "./plot.js";
import { ask, stream } from "./service.js";

const OUTCOMES = {
  optimal: "proved to be the best",
  feasible: "the best found in the time",
  infeasible: "nothing meets this order",
  unknown: "none was found in the time",
};

export class Offers {
  constructor(onzoom, guarded) {
    this.pick = guarded(this.pick.bind(this));
    this.plot = new Plot(this.pick, onzoom);
    byId("download-front").onclick = () => download(`${this.model.name}-offers.json`, this.front);
  }

  setModel(model) {
    this.model = model;
    this.plot.setCriteria(model.criteria);
    byId("optimize").hidden = !model.criteria.length;
    this.clear();
  }

  clear() {
    this.stop();
    this.front = this.picked = this.pinned = null;
    byId("front").hidden = byId("offer").hidden = true;
    fill(byId("progress"));
  }

  stop() {
    this.running?.abort();
    this.running = null;
    fill(byId("optimize"), "Find the best offers");
    this.report("stopped early");
  }

  report(outcome) {
    const count = this.front?.solutions.length ?? 0;
    fill(byId("progress"), `${count} offer${count === 1 ? "" : "s"}, ${outcome}`);
  }

  async search(requirements) {
    this.clear();
    this.running = new AbortController();
    const { signal } = this.running;
    fill(byId("optimize"), "Stop");
    fill(byId("progress"), "Searching…");
    try {
      for await (const front of stream(`${this.model.path}/optimize`, { requirements }, signal)) {
        this.front = front;
        // Each front brings new objects, so the picked offer is found again by its content.
        const { solutions } = front, before = JSON.stringify(this.picked);
        byId("front").hidden = !solutions.length;
        this.picked = solutions.find((each) => JSON.stringify(each) === before) ?? this.picked;
        this.plot.show(solutions, this.picked, this.pinned);
        this.report("searching…");
      }
    } finally {
      if (!signal.aborted) this.stop();
    }
    this.report(OUTCOMES[this.front.status]);
    if (this.front.solutions.length === 1) await this.pick(this.front.solutions[0]);
  }

  async pick(solution) {
    this.picked = solution;
    this.plot.show(this.front.solutions, solution, this.pinned);
    const work = await ask(`${this.model.path}/work-order`, solution);
    if (this.picked !== solution) return;
    const pin = () => {
      this.pinned = this.pinned ? null : solution;
      this.pick(solution).then(() => this.pinned ? byId("plot").querySelector("[tabindex='0']") : byId("compare"))
        .then((next) => next?.focus({ preventScroll: true }));
    };
    const save = () => download(`${this.model.name}-offer.json`, { ...solution, ...work });
    fill(byId("offer"),
      html("div", { class: "heading" }, html("h2", {}, "This offer"),
        this.front.solutions.length > 1 && button(this.pinned ? "Stop comparing" : "Compare", pin, { id: "compare" }),
        button("Download", save, { id: "download" })),
      this.pinned === solution && html("p", { class: "quiet" }, "Now pick a second point."),
      this.pinned && this.pinned !== solution ? this.comparison(this.pinned, solution) : this.figures(solution),
      work.routing.length > 0 && [html("h3", {}, "Schedule"), gantt(work.routing)],
      html("h3", {}, "Bill of materials"), this.materials(work.bill_of_materials));
    byId("offer").hidden = false;
  }

  figures(solution) {
    return html("div", { class: "figures" }, this.model.criteria.map((each) =>
      html("div", {}, html("small", {}, each.title), html("b", {}, figure(solution.criteria[each.name])))));
  }

  comparison(one, other) {
    const { model } = this;
    const criteria = model.criteria.map(({ title, name }) => {
      const [before, after] = [one.criteria[name], other.criteria[name]];
      return [title, figure(before), `${figure(after)} (${after < before ? "" : "+"}${figure(after - before)})`];
    });
    const choices = Object.keys({ ...one.choices, ...other.choices })
      .filter((path) => one.choices[path] !== other.choices[path])
      .map((path) => [model.fields.get(path).title, ...[one, other].map((s) => model.shown(path, s.choices[path]))]);
    return table("Comparison", ["What differs", "First offer", "This offer"], [...criteria, ...choices]);
  }

  materials(items) {
    const rows = items.map((item) => [
      html("span", { style: { paddingLeft: `${item.level}em` } }, item.description ?? item.item),
      listed(item.specification), item.quantity, item.cost]);
    return table("Bill of materials", ["Item", "Specification", "Quantity", "Cost"], rows);
  }
}

const listed = (facts) => Object.entries(facts)
  .map(([name, value]) => `${name} ${typeof value === "number" ? figure(value) : value}`.replaceAll("_", " "))
  .join(", ");

function gantt(routing) {
  const end = Math.max(...routing.map((step) => step.end)) || 1;
  const share = (time) => `${100 * time / end}%`;
  return html("div", { class: "gantt", role: "list", "aria-label": "Gantt chart" }, routing.map((step) =>
    html("div", { role: "listitem" },
      html("span", {}, step.description ?? step.operation, html("small", {}, listed(step.resources))),
      html("div", {}, html("i", { style: { left: share(step.start), width: share(step.end - step.start) } })),
      html("small", {}, `${figure(step.start)} – ${figure(step.end)}`))));
}

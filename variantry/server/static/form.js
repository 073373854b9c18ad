// The fields. Rows are made as they scroll into view, so that a model's size does not matter.

import { button, figure, fill, html } from "./dom.js";

// More rows than a screen holds, made well before the last ones come into view.
const BATCH = 60;
const LOOKAHEAD = "1200px";
// A field with more values gets a menu.
const MOST_BUTTONS = 16;
const BADGES = { chosen: "Your choice", forced: "Follows from the rules", proposed: "Proposed" };

export class Form {
  // `order` has set(field, relation, requirement) and reason(requirement).
  constructor(root, model, order) {
    Object.assign(this, { root, model, order, rows: [], state: null });
    this.end = html("p", { class: "quiet" });
    this.watcher = new IntersectionObserver(
      (entries) => entries.at(-1).isIntersecting && this.grow(), { rootMargin: LOOKAHEAD });
  }

  search(query) {
    const words = query.toLowerCase().split(/\s+/).filter(Boolean);
    const matches = (field) => {
      field.words ??= [field.path, field.title, ...(field.options ?? []).map((each) => each.title)]
        .join(" ").toLowerCase();
      return words.every((word) => field.words.includes(word));
    };
    this.waiting = this.model.sections.flatMap((section) =>
      section.fields.filter(matches).map((field) => ({ section, field })));
    this.rows = [];
    this.cards = new Map();
    fill(this.root, fill(this.end, !this.waiting.length && "No option matches."));
    this.grow();
  }

  grow() {
    for (const { section, field } of this.waiting.splice(0, BATCH)) {
      if (!this.cards.has(section)) {
        this.cards.set(section, html("section", { class: "card fields" }, html("h2", {}, section.title)));
        this.end.before(this.cards.get(section));
      }
      const row = new Row(field, this.model, this.order);
      if (this.state) row.show(this.state);
      this.rows.push(row);
      this.cards.get(section).append(row.node);
    }
    // Observing anew reports again, should the end still be in view.
    this.watcher.disconnect();
    if (this.waiting.length) this.watcher.observe(this.end);
  }

  // `state` has the fields of `configure`, the chosen values by path, and the proposal.
  show(state) {
    this.state = state;
    for (const row of this.rows) row.show(state);
  }
}

class Row {
  constructor(field, model, order) {
    Object.assign(this, { field, model, order });
    this.badge = html("span", { class: "badge" });
    this.note = html("p", { class: "note", "aria-live": "polite" });
    const control = this.makeControl();
    const name = html("div", { class: "name" },
      field.above && html("small", {}, field.above), field.short ?? field.title, this.badge);
    const attributes = { class: "field", role: "group", "aria-label": field.title, "data-field": field.path };
    this.node = html("div", attributes, name, html("div", { class: "values" }, control), this.note);
  }

  makeControl() {
    const count = this.field.options?.length;
    if (!count) return this.numberBox();
    return count > MOST_BUTTONS ? this.menu() : this.buttons();
  }

  buttons() {
    this.controls = this.field.options.map((option) => {
      const explain = () => this.explain(option, control);
      const choose = () =>
        this.order.set(this.field, "==", this.chosen === option.value ? null : option.requirement);
      const control = button(option.title, choose, { onmouseenter: explain, onfocus: explain });
      return control;
    });
    return this.controls;
  }

  menu() {
    const { options } = this.field;
    this.controls = options.map((option) => html("option", {}, option.title));
    const onchange = () => this.order.set(this.field, "==", options[this.input.selectedIndex - 1]?.requirement);
    this.input = html("select", { onchange, "aria-label": this.field.title }, html("option"), this.controls);
    return this.input;
  }

  numberBox() {
    const onchange = () => {
      const number = this.input.valueAsNumber;
      this.order.set(this.field, "==", !Number.isNaN(number) && this.model.comparison(this.field, "==", number));
    };
    const { min, step = "any", title } = this.field;
    this.input = html("input", { type: "number", min, step, onchange, "aria-label": title });
    this.range = html("span", { class: "quiet" });
    return [this.input, this.range];
  }

  async explain(option, control) {
    this.asked = option;
    if (!control.classList.contains("impossible")) return;
    const reason = await this.order.reason(option.requirement);
    if (this.asked === option) fill(this.note, reason && `${option.title}: ${reason}`);
  }

  show({ fields, chosen, proposal }) {
    const { path, options } = this.field;
    const { values, min, max } = fields[path];
    const open = new Set(values);
    const picked = chosen.has(path);
    this.chosen = chosen.get(path);
    this.node.hidden = !picked && (values ? open.size === 1 && open.has(null) : min === undefined);
    const forced = values ? open.size === 1 : min === max;
    let value = proposal?.choices[path];
    let source = value === undefined ? "" : "proposed";
    if (picked) {
      value = this.chosen;
      source = "chosen";
    } else if (forced) {
      value = values?.[0] ?? min;
      source = "forced";
    }
    // A reason holds only for the order that it was asked about.
    if (this.fields !== fields) {
      fill(this.note);
      this.asked = null;
    }
    this.fields = fields;
    this.node.dataset.source = source;
    fill(this.badge, BADGES[source]);
    options?.forEach((option, place) => {
      const control = this.controls[place];
      // The other values of a chosen field are ruled out only by that choice, as far as is known.
      const impossible = !picked && !open.has(option.value);
      if (impossible) control.className = "impossible";
      else control.className = option.value === value ? source : "";
      if (this.input) return fill(control, option.title, impossible && " (not available)");
      control.setAttribute("aria-pressed", picked && option.value === value);
      control.setAttribute("aria-description", impossible ? "not available" : "");
    });
    const hint = value === undefined ? "" : this.model.shown(path, value);
    if (this.range) {
      if (this.input !== document.activeElement || picked) this.input.value = picked ? value : "";
      this.input.placeholder = hint;
      fill(this.range, !picked && !forced && `${figure(min)} to ${figure(max)}`);
    } else if (this.input) {
      fill(this.input.firstChild, picked || !hint ? "Any" : hint);
      this.input.selectedIndex = picked ? 1 + options.findIndex((each) => each.value === value) : 0;
    }
  }
}

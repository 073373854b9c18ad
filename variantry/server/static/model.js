// A model's description, in the customer's words.

import { figure } from "./dom.js";

function humane(name) {
  const words = name.replaceAll("_", " ");
  return words.charAt(0).toUpperCase() + words.slice(1);
}

const YES_NO = [{ value: true, label: "Yes" }, { value: false, label: "No" }];

// The language has no exponents.
const plain = (number) => number.toLocaleString("en", { useGrouping: false, maximumFractionDigits: 20 });

export class Model {
  constructor(description) {
    Object.assign(this, description);
    this.path = `/${encodeURIComponent(this.name)}`;
    this.title = this.structure.label ?? humane(this.structure.name || this.name);
    this.fields = new Map(Object.entries(description.fields).map(([path, field]) =>
      [path, { ...field, path, title: field.label ?? humane(path), options: options(field) }]));
    this.bySpelling = new Map([...this.fields.values()].map((field) => [field.spelling, field]));
    this.needs = [...this.fields.values()].filter((field) => field.role === "need");
    this.sections = [];
    this.placed = new Set();
    this.walk(this.structure, [], null);
    // The product's sections come before the processes.
    this.sections.sort((one, other) => Number(one.process) - Number(other.process));
    if (this.needs.length) this.sections.unshift({ title: "Your needs", fields: this.needs });
    this.criteria = description.criteria.map((each) => ({ ...this.fields.get(each.name), ...each }));
  }

  // The top, each of its parts and each process is a section. Deeper blocks lend their names.
  walk(block, trail, section) {
    const name = block === this.structure ? this.title : block.label ?? humane(block.name);
    const own = !section || block.kind === "process" || (section.top && block.kind === "part");
    if (own) {
      section = { title: name, fields: [], top: !section, process: block.kind === "process" };
      this.sections.push(section);
    }
    const inner = own ? [] : [...trail, name];
    const place = (path, above, title) => {
      const field = this.fields.get(path);
      if (field?.role !== "choice" || this.placed.has(path)) return;
      this.placed.add(path);
      field.short = field.label ?? title;
      field.above = above.join(" › ");
      const namesSection = own && path === block.switch;
      const context = section.top || section.process || namesSection ? above : [section.title, ...above];
      field.title = [...context, field.short].join(" › ");
      section.fields.push(field);
    };
    place(block.switch, trail, name);
    for (const path of block.fields) place(path, inner, humane(path.slice(block.path ? block.path.length + 1 : 0)));
    for (const child of block.children) this.walk(child, inner, section);
  }

  shown(path, value) {
    const option = this.fields.get(path)?.options?.find((each) => each.value === value);
    return option?.title ?? (typeof value === "number" ? figure(value) : String(value ?? "–"));
  }

  comparison(field, relation, number) {
    return `${field.spelling} ${relation} ${plain(number)}`;
  }

  // What a requirement says, if it has a form that these pages write.
  read(requirement) {
    const [, spelling, relation, value] = /^(.*?) (==|<=|>=) (.*)$/s.exec(requirement) ?? [];
    const field = [requirement, requirement.replace(/^not /, ""), spelling]
      .map((each) => this.bySpelling.get(each)).find(Boolean);
    const option = field?.options?.find((each) => each.requirement === requirement);
    if (option) return { field, relation: "==", value: option.value, text: `${field.title}: ${option.title}` };
    if (!field || !Number.isFinite(Number(value))) return { text: requirement };
    const sign = { "==": ":", "<=": " at most", ">=": " at least" }[relation];
    return { field, relation, value: Number(value), text: `${field.title}${sign} ${figure(Number(value))}` };
  }
}

function options(field) {
  if (field.type === "boolean") {
    return YES_NO.map(({ value, label }) =>
      ({ value, title: label, requirement: value ? field.spelling : `not ${field.spelling}` }));
  }
  return field.values?.map(({ value, spelling, label }) => ({
    value,
    title: label ?? (typeof value === "number" ? plain(value) : humane(String(value))),
    requirement: `${field.spelling} == ${spelling}`,
  }));
}

// The reason for a no, and the ways out.

import { button, byId, fill, html } from "./dom.js";

// A longer list of rules is cut short, so that the reason stays one sentence.
const MOST_RULES = 4;

const list = new Intl.ListFormat("en");
const quoted = (text) => `“${text}”`;

export function reasonOf(model, { requirements, rules }) {
  const choices = list.format(requirements.map((each) => quoted(model.read(each).text)));
  const names = [...new Set(rules.map((rule) => quoted(rule.name)))];
  const named = MOST_RULES - 1;
  const shown = names.length > MOST_RULES ? [...names.slice(0, named), `${names.length - named} more rules`] : names;
  const because = names.length ? `, because of ${list.format(shown)}` : "";
  return `${choices ? `ruled out by ${choices}` : "never available"}${because}.`;
}

// Resolves to the requirements that the customer gives up, or to null.
export function offerRepairs(model, wanted, { conflict, repairs }) {
  const dialog = byId("conflict");
  const texts = (requirements) => list.format(requirements.map((each) => quoted(model.read(each).text)));
  let taken = null;
  const close = (repair) => () => {
    taken = repair;
    dialog.close();
  };
  fill(dialog,
    html("h2", { id: "conflict-title" }, wanted ? `${texts([wanted])} does not fit` : "These choices do not fit"),
    html("p", {}, `This is ${reasonOf(model, conflict)}`),
    html("div", { class: "repairs" },
      repairs.map((repair) => button(`Give up ${texts(repair)}`, close(repair), { class: "repair" })),
      button(wanted ? "Keep my order" : "Start again", close(null))));
  dialog.showModal();
  return new Promise((done) => dialog.addEventListener("close", () => done(taken), { once: true }));
}

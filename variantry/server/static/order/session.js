// One customer's order on one model, and all that the service has said of it. The views listen to it.
//
// A change waits only for the choices that are left, and then tells of the "order". The "proposal", the "bounds"
// and the "prospects" follow as they come, and the next change waits for none of them.

import { mapOf } from "../basics/dom.js";
import { FAULTY } from "../basics/service.js";
import { clashOf } from "./clashes.js";
import { answering } from "./edits.js";
import { entryText, limitEntry, Order } from "./order.js";
import { Prospects } from "./prospects.js";

// Filling gives this to a date that nothing narrows. It is no proposal that anybody would take.
const FIRST_DAY = "1900-01-01";

export class Session {
  order = new Order();
  // The stack for undoing.
  earlier = [];
  // What is left of each field, by path. It is null until the service has answered.
  fields = null;
  // The last whole solution. It stays while the next one is on its way, so that the form holds still.
  proposal = null;
  proposed = new Map();
  isProposalCurrent = false;
  // The criteria's ranges under this order, and under none.
  bounds = null;
  widest = null;
  // Whether every value that is left is proved possible, and the service's message while an input is lacking.
  isComplete = true;
  lack = undefined;
  // The screen sets this. It resolves to the entries that the customer gives up, or to null.
  askForRepair = null;

  #listeners = [];
  #proposing;
  // Whether the service has since given other figures for this order, as after the host has changed a discount.
  #isOutdated = false;
  #queue = Promise.resolve();
  #following = new AbortController();

  constructor(model, service) {
    Object.assign(this, { model, service });
    this.prospects = new Prospects(this);
  }

  on(name, listener) {
    this.#listeners.push({ name, listener });
  }

  tell(name, news) {
    for (const each of this.#listeners) if (each.name === name) each.listener(news);
  }

  stop() {
    this.#listeners = [];
    this.#following.abort();
  }

  // For a promise that nobody else waits for.
  guard(promise) {
    return promise.catch((error) => this.tell("failure", error));
  }

  ask(route, order, more, signal) {
    return this.service.ask(`${this.model.path}/${route}`, { ...order.toRequest(), ...more }, signal);
  }

  // Quick clicks take their turns, so that each builds on the one before.
  inTurn(action) {
    this.#queue = this.#queue.then(async () => {
      this.tell("busy", true);
      const result = await this.guard(action());
      this.tell("busy", false);
      return result;
    });
    return this.#queue;
  }

  // `edit` is handed the order of that moment, and gives what edits.js describes. Resolves to whether it held.
  change(edit) {
    return this.inTurn(async () => {
      const { next, wanted, notice } = edit(this.order), before = this.order;
      try {
        if (!await this.#adopt(next, wanted ?? [])) return false;
      } finally {
        if (this.order === before) this.tell("refused");
      }
      this.earlier.push(before);
      this.#announce();
      if (notice) this.tell("notice", notice);
      return true;
    });
  }

  answer(node, answer) {
    return this.change((order) => answering(this.model, order, node, answer));
  }

  reset() {
    return this.change((order) => ({ next: new Order(order.entries.filter((entry) => entry.kind === "input")) }));
  }

  undo() {
    return this.inTurn(async () => {
      if (!this.earlier.length || !await this.#adopt(this.earlier.at(-1), [])) return;
      this.earlier.pop();
      this.#announce();
    });
  }

  // Takes what link.js has read, and as much of it as still holds.
  restore({ order, lapsed }) {
    return this.inTurn(async () => {
      const faulty = [];
      try {
        await this.#adopt(order, null);
      } catch (error) {
        if (error.status !== FAULTY) throw error;
        faulty.push(...await this.#faultyEntries(order));
        await this.#adopt(order.without(faulty), null);
      }
      this.#announce();
      const { say, quoted } = this.model.locale;
      const lost = [...lapsed, ...faulty.map((entry) => entryText(this.model, entry))];
      if (lost.length) {
        this.tell("notice", say("No longer offered, and left out: {choices}.", { choices: quoted(lost) }));
      }
    });
  }

  // Why an answer is not possible, or null if it is.
  async clashWith(node, answer) {
    const { next, wanted } = answering(this.model, this.order, node, answer);
    const reply = await this.ask("configure", next, { show: [] });
    return reply.status === "infeasible" ? clashOf(next, wanted, reply) : null;
  }

  // Waits for the changes so far, and asks for the proposal anew, since the host's prices may have changed.
  async renewProposal() {
    this.clearNotice();
    await this.#queue;
    await this.#proposing;
    if (this.lack) return;
    const before = this.proposal;
    this.isProposalCurrent = false;
    await this.guard(this.#propose(this.#following.signal));
    if (before && this.differsFrom(before)) this.#outdate(this.proposal.criteria);
  }

  differsFrom(solution) {
    return this.model.criteria.some(({ name }) => solution.criteria[name] !== this.proposal.criteria[name]);
  }

  // Asks anew for all that the form shows, if the summary or the quote has found its figures outdated.
  catchUp() {
    if (!this.#isOutdated) return;
    this.inTurn(async () => {
      await this.#adopt(this.order, null);
      this.#announce();
    });
  }

  // A notice is about the last thing that the customer did. Only a lacking input outlasts the next.
  clearNotice() {
    this.tell("notice", this.lack);
  }

  async quote() {
    const { order } = this, isWhole = Boolean(order.offer?.choices);
    let quote = isWhole
      ? await this.ask("quote", order, { solution: order.offer })
      : await this.ask("quote", this.#heldToOffer(), {});
    // An offer's figures may have lapsed while its choices still hold.
    if (quote.status === "infeasible" && order.offer) quote = await this.ask("quote", order, {});
    if (quote.status === "infeasible") {
      this.#isOutdated = true;
      throw new Error(this.model.locale.say("This order is no longer possible."));
    }
    if (this.differsFrom(quote)) this.#outdate(quote.criteria);
    this.tell("quote", quote);
    return quote;
  }

  // An offer that was taken carries its own figures, so it gets today's `criteria`. Those to undo to are dropped.
  #outdate(criteria) {
    this.#isOutdated = true;
    this.widest = null;
    this.earlier = this.earlier.map((order) => new Order(order.entries));
    if (this.order.offer) this.order = new Order(this.order.entries, { criteria });
  }

  // `wanted` is null for an order from elsewhere. There is then nothing to go back to, so it is always repaired.
  async #adopt(next, wanted) {
    const { say } = this.model.locale;
    const reply = await this.ask("configure", next, { show: "inputs" })
      .catch((error) => this.#awaitInputs(next, error));
    if (reply.status === "infeasible") {
      const clash = clashOf(next, wanted ?? [], reply);
      if (!wanted && !clash.causes.length) throw new Error(say("This model has no valid product."));
      // The service lists only a few repairs, and each may give up what is wanted. The causes go one by one then.
      if (!clash.repairs.length) clash.repairs = clash.causes.map((entry) => [entry]);
      const repair = await this.askForRepair(clash) ?? (wanted ? null : clash.repairs[0]);
      return repair !== null && this.#adopt(next.without(repair), wanted);
    }
    Object.assign(this, { order: next, fields: mapOf(reply.fields), isComplete: reply.complete, lack: reply.lack });
    return true;
  }

  // An input without a default must be given before any question has an answer. The form then shows only the inputs.
  #awaitInputs(order, error) {
    const isMissing = (field) => field.input && !order.values.has(field.path);
    const isStarting = (!this.fields || this.lack) && !order.entries.some((entry) => entry.kind === "requirement");
    if (error.status !== FAULTY || !isStarting || ![...this.model.fields.values()].some(isMissing)) throw error;
    return { fields: {}, complete: true, lack: error.message };
  }

  // The description lists a field's options. On what is typed, and on a requirement, the service has the last word.
  async #faultyEntries(order) {
    const inputs = new Order(order.entries.filter((entry) => entry.kind === "input")), faulty = [];
    const isListed = ({ kind, path }) => kind === "choice" && this.model.nodes.get(path)?.question.options;
    for (const entry of order.entries.filter((each) => each.kind !== "input" && !isListed(each))) {
      await this.ask("configure", inputs.with(entry), { show: [] }).catch(() => faulty.push(entry));
    }
    return faulty;
  }

  #announce() {
    this.#following.abort();
    this.#following = new AbortController();
    const { signal } = this.#following;
    this.bounds = null;
    this.isProposalCurrent = false;
    this.#isOutdated = false;
    this.prospects.outdate(signal);
    this.clearNotice();
    this.tell("order");
    if (this.lack) return;
    this.#proposing = this.guard(this.#propose(signal));
    this.guard(this.#measure(signal));
    this.#proposing.then(() => signal.aborted || this.prospects.start());
  }

  // An offer's choices may leave its plan open. With its criteria as limits, any solution is as good as it was.
  #heldToOffer() {
    const reached = mapOf(this.order.offer?.criteria);
    const criteria = this.model.criteria.filter(({ name }) => reached.has(name));
    return this.order.with(...criteria.map((criterion) => limitEntry(criterion, reached.get(criterion.name))));
  }

  async #propose(signal) {
    const filled = async () =>
      (await this.ask("configure", this.#heldToOffer(), { fill: true, show: [] }, signal)).filled;
    let proposal = this.order.offer?.choices ? this.order.offer : await filled();
    signal.throwIfAborted();
    if (!proposal && this.order.offer) {
      this.order = new Order(this.order.entries);
      this.tell("notice", this.model.locale.say("The offer in this link no longer holds. These are today's figures."));
      proposal = await filled();
    }
    signal.throwIfAborted();
    if (!proposal) throw new Error(this.model.locale.say("This order is no longer possible."));
    Object.assign(this, { proposal, proposed: mapOf(proposal.choices), isProposalCurrent: true });
    this.tell("proposal");
  }

  async #measure(signal) {
    const show = this.model.criteria.map((each) => each.name);
    if (!show.length) return;
    const measured = async (order) => {
      const { fields } = await this.ask("configure", order, { show }, signal);
      signal.throwIfAborted();
      return mapOf(fields);
    };
    const inputs = this.order.entries.filter((entry) => entry.kind === "input");
    this.bounds = await measured(this.order);
    if (inputs.length === this.order.entries.length) this.widest = this.bounds;
    this.tell("bounds");
    if (this.widest && !inputs.length) return;
    this.widest = await measured(new Order(inputs));
    this.tell("bounds");
  }

  // The nodes of the dates that the customer must still give.
  get openDates() {
    return [...this.model.nodes.values()].filter(({ question }) => this.#isOpenDate(question));
  }

  #isOpenDate({ field }) {
    return field?.type === "date" && this.proposed.get(field.path) === FIRST_DAY && !this.order.values.has(field.path);
  }

  // A node's `answer`, its `source`, and the `range` that the order leaves it. The source is "" while there is none.
  standing({ question }) {
    const range = question.rangeIn(this.fields), chosen = question.answerIn(this.order.values);
    if (chosen !== undefined) return { answer: chosen, source: "chosen", range };
    if (question.field?.role === "need") return { source: "", range };
    if (question.field?.input) return { answer: this.proposal?.inputs?.[question.field.path], source: "", range };
    if (range.only !== undefined) return { answer: range.only, source: "forced", range };
    const answer = question.answerIn(this.proposed);
    const holds = answer !== undefined && answer !== "" && !this.#isOpenDate(question)
      && (range.answers?.has(answer) ?? true);
    return holds ? { answer, source: "proposed", range } : { source: "", range };
  }
}

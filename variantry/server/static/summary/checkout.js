// The ending: a summary to read through, then the quote, to print, to download or to put into the host's cart.

import { button, download, fill, html, styleSheets } from "../basics/dom.js";
import { toLink } from "../order/link.js";
import { sheetOf } from "./sheet.js";

export class Checkout {
  constructor(session, element, goBack) {
    Object.assign(this, { session, element });
    this.back = button(session.model.locale.say("Change the order"), goBack, { id: "back" });
    this.node = html("section", { id: "checkout", class: "card", tabindex: -1, "aria-labelledby": "checkout-title" });
  }

  // Resolves to whether there is a proposal to show.
  async review() {
    const { session } = this, { say } = session.model.locale;
    await session.renewProposal();
    if (!session.isProposalCurrent) return false;
    const open = session.openDates.map((node) => node.fullTitle);
    if (open.length) {
      session.tell("notice", say("Please choose a date for {names}.", { names: session.model.locale.quoted(open) }));
      return false;
    }
    const ask = button(say("Get the quote"), () => this.ask(ask), { id: "get-quote", class: "primary" });
    this.draw(say("Summary"), [], session.proposal, [ask]);
    return true;
  }

  // The host may store each quote, so a double click must not ask twice.
  async ask(control) {
    const { session } = this, { model } = session, { say, language } = model.locale;
    control.ariaDisabled = true;
    const quote = await session.guard(session.quote());
    control.ariaDisabled = false;
    if (!quote) return;
    const cart = this.element.getAttribute("cart");
    const reference = quote.reference && say("Reference {reference}", quote);
    this.draw(say("Quote"), [reference, new Date().toLocaleDateString(language, { dateStyle: "long" })], quote, [
      button(say("Download"), () => download(`${model.name}-quote.json`, quote), { id: "download-quote" }),
      button(say("Print"), () => this.print(), { id: "print", class: cart ? "" : "primary" }),
      cart && button(say("Add to cart"), () => this.post(cart, quote), { id: "cart", class: "primary" }),
    ]);
    this.node.focus();
    const isChanged = session.differsFrom(quote);
    session.tell("notice", isChanged && say("The figures have changed since the summary. Please check the quote."));
  }

  draw(title, notes, solution, buttons) {
    const { session } = this;
    this.sheet = html("div", { class: "sheet" },
      html("h2", { id: "checkout-title" }, title),
      html("p", { class: "quiet" }, [session.model.title, ...notes].filter(Boolean).join(" · ")),
      sheetOf(session, solution));
    fill(this.node, this.sheet, html("div", { class: "actions" }, this.back, buttons));
  }

  // The quote gets a document of its own, so that none of the host's page is printed.
  async print() {
    this.printer?.remove();
    await new Promise((onload) => {
      this.printer = html("iframe", { class: "printer", "aria-hidden": true, tabindex: -1, onload });
      this.node.append(this.printer);
    });
    const { contentDocument: paper, contentWindow: view } = this.printer;
    paper.title = this.session.model.title;
    paper.body.append(html("div", { class: "frame" }, this.sheet.cloneNode(true)));
    await styleSheets(paper.head);
    view.print();
  }

  // An ordinary form, with the host's own hidden inputs, such as its token against forged requests.
  post(action, quote) {
    const { model, order } = this.session;
    const sent = {
      model: model.name,
      reference: quote.reference ?? "",
      choices: JSON.stringify(quote.choices),
      link: toLink(model, order),
    };
    const form = html("form", { method: "post", action, hidden: true },
      Object.entries(sent).map(([name, value]) => html("input", { type: "hidden", name, value })),
      [...this.element.querySelectorAll("input[type=hidden]")].map((input) => input.cloneNode()));
    this.node.append(form);
    HTMLFormElement.prototype.submit.call(form);
  }
}

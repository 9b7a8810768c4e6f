// The pane in which a command runs: its progress, what it prints, and the pages and files that it writes.

import { counted, download, fill, formatCount, h } from "../../desim-viz/web/shell/dom.js";

/** @import { Child } from "../../desim-viz/web/shell/dom.js" */
/** @import { Runner } from "./runner.js" */
/** @import { Command, Outcome } from "./wasi.js" */

/** After this many seconds without progress, the pane says that the model may be endless. */
const PATIENCE = 8;
/** The viewer needs this much room, so it is scaled down in a smaller pane. */
const LEAST = { width: 920, height: 600 };
/** Laying out more text than this would freeze the page. */
const MAX_SHOWN = 200_000;

/** @param {Command} command */
function commandLine({ args, env = {} }) {
  const quoted = args.map((word) => (/^[\w./=,:-]+$/.test(word) ? word : JSON.stringify(word)));
  return [...Object.entries(env).map((pair) => pair.join("=")), ...quoted].join(" ");
}

/** @param {string} text */
const shortened = (text) => (text.length > MAX_SHOWN ? `${text.slice(0, MAX_SHOWN / 2)}\n[… left out …]\n${text.slice(-MAX_SHOWN / 2)}` : text);

export class Output {
  #runner;
  #bar = h("header");
  #notice = h("p", { class: "problem", role: "alert", hidden: true });
  #body = h("div", { class: "shown" });
  /** @type {string[]} The addresses of the pages on show. */
  #addresses = [];
  #runs = 0;
  element = h("section", { class: "panel output", "aria-label": "Result", "aria-busy": "false" }, this.#bar, this.#notice, this.#body);

  /**
   * @param {Runner} runner
   * @param {Child} opening What shows before the first run.
   */
  constructor(runner, opening) {
    this.#runner = runner;
    this.show(opening);
    new ResizeObserver(() => {
      const { clientWidth, clientHeight } = this.#body;
      // On a phone a scaled page could not be read, so it keeps its size and scrolls.
      const scale = clientWidth < 500 ? 1 : Math.min(1, clientWidth / LEAST.width, clientHeight / LEAST.height);
      this.#body.style.setProperty("--scale", String(scale));
    }).observe(this.#body);
  }

  /**
   * Puts something else in place of any result.
   * @param {Child} content
   */
  show(content) {
    this.#runs++;
    this.#runner.cancel();
    for (const address of this.#addresses.splice(0)) URL.revokeObjectURL(address);
    this.element.ariaBusy = "false";
    delete this.element.dataset.status;
    this.tell("");
    fill(this.#bar);
    fill(this.#body, content);
  }

  /** @param {string} message */
  tell(message) {
    this.#notice.hidden = !message;
    this.#notice.textContent = message;
  }

  /**
   * Runs a command and shows what came of it.
   * @param {Command} command
   */
  async run(command) {
    const progress = h("progress", { "aria-label": "Progress" });
    const [count, advice] = [h("p", { role: "status" }, "Running…"), h("p", { class: "muted" })];
    const cancel = h("button", { onclick: () => this.#runner.cancel() }, "Cancel");
    this.show(h("div", { class: "middle" }, h("code", {}, commandLine(command)), progress, count, advice, cancel));
    this.element.ariaBusy = "true";
    const run = this.#runs;
    let heardAt = performance.now();
    const watch = setInterval(() => {
      const seconds = Math.round((performance.now() - heardAt) / 1000);
      advice.textContent = seconds < PATIENCE ? "" : `No run has ended for ${seconds} seconds. If the model goes on for ever, cancel and give it an end.`;
    }, 1000);
    const outcome = await this.#runner.run(command, (done, planned) => {
      [progress.max, progress.value, heardAt] = [planned, done, performance.now()];
      count.textContent = `${formatCount(done)} of ${counted(planned, "run")}`;
    });
    clearInterval(watch);
    if (run !== this.#runs) return null;
    if (outcome) this.#present(command, outcome);
    else this.show(h("p", { class: "middle", role: "status" }, "The run was cancelled."));
    return outcome;
  }

  /**
   * @param {Command} command
   * @param {Outcome} outcome
   */
  #present(command, { status, stdout, stderr, files }) {
    const names = Object.keys(files).filter((name) => files[name].length > 0);
    const text = h("pre", { class: "printed", tabindex: 0 }, h("b", {}, `$ ${commandLine(command)}\n`), h("samp", {}, shortened(stdout)), h("span", { class: "muted" }, shortened(stderr)));
    const pages = names.filter((name) => name.endsWith(".html")).map((name) => {
      const address = URL.createObjectURL(new Blob([files[name]], { type: "text/html" }));
      return { name, address, content: h("iframe", { src: address, title: name }) };
    });
    const tabs = [...pages, { name: "Text", address: "", content: text }];
    const apart = h("a", { target: "_blank" }, "Open in a tab");
    /** @param {number} chosen */
    const choose = (chosen) => {
      tabs.forEach(({ content }, index) => {
        content.hidden = index !== chosen;
        buttons[index].ariaPressed = String(index === chosen);
      });
      [apart.href, apart.hidden] = [tabs[chosen].address, !tabs[chosen].address];
    };
    const buttons = tabs.map(({ name }, index) => h("button", { class: "quiet", onclick: () => choose(index) }, name));
    for (const { content } of pages) {
      // The keys should step the page that has just come, but not be taken from someone who is typing.
      content.addEventListener("load", () => document.activeElement?.matches("input, textarea") || content.focus());
    }
    const saves = names.map((name) => h("button", { class: "quiet", onclick: () => download(name, "application/octet-stream", files[name]) }, `Save ${name}`));
    this.show(tabs.map(({ content }) => content));
    this.#addresses = pages.map(({ address }) => address);
    fill(this.#bar, buttons, h("span", { class: "grow" }), apart, saves);
    choose(0);
    this.element.dataset.status = String(status);
    const said = stderr.split("\n").filter((line) => line.trim() && !/^(note: |desim: wrote )/.test(line));
    const warnings = said.filter((line) => /^warning/i.test(line));
    this.tell(shortened((status === 0 ? warnings : said).join("\n")));
    this.#notice.classList.toggle("warning", status === 0);
  }
}

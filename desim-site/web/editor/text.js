// The model's text, with line numbers and with messages at their lines.
//
// A transparent textarea lies over a copy of its text, and the copy has the colours and the messages.

import { fill, h } from "../../../desim-viz/web/shell/dom.js";

/** @typedef {{kind: "mistake" | "warning" | "note", line: number | null, column: number, text: string}} Message */

/** @param {string} line */
function coloured(line) {
  return line.split(/("(?:[^"\\]|\\.)*"|'[^']*'|#.*|^\s*\[[^=]*\]\s*$)/).map((part, index) => {
    if (index % 2 === 0) return part;
    return h("span", { class: part.startsWith("#") ? "comment" : /^["']/.test(part) ? "string" : "table" }, part);
  });
}

export class ModelText {
  #input = h("textarea", { spellcheck: "false", autocapitalize: "off", autocomplete: "off", "aria-label": "The model" });
  #copy = h("div", { class: "copy", "aria-hidden": "true" });
  #list = h("div", { class: "messages", role: "status", tabindex: 0 });
  /** @type {Message[]} */
  #messages = [];
  element = h("section", { class: "panel model-text" }, h("div", { class: "scrolls" }, h("div", { class: "layers" }, this.#copy, this.#input)), this.#list);

  /** @param {() => void} onInput */
  constructor(onInput) {
    this.#input.addEventListener("input", () => {
      // Until the next check, their lines may have moved.
      this.#messages = [];
      this.#draw();
      onInput();
    });
    document.addEventListener("selectionchange", () => this.#uncoverCaret());
  }

  get value() {
    return this.#input.value;
  }

  set value(text) {
    [this.#input.value, this.#messages] = [text, []];
    this.#draw();
  }

  /**
   * @param {Message[]} messages
   * @param {string} summary
   */
  showMessages(messages, summary) {
    this.#messages = messages;
    this.#draw();
    const entries = messages.map(({ kind, line, column, text }) =>
      line == null ? h("p", { class: kind }, text) : h("button", { class: kind, onclick: () => this.#goTo(line, column) }, `Line ${line}: ${text}`),
    );
    fill(this.#list, summary && h("p", { class: "fine" }, summary), entries);
  }

  #draw() {
    fill(this.#copy, this.value.split("\n").map((line, index) => {
      const message = this.#messages.find((one) => one.line === index + 1);
      return h("div", { "data-line": index + 1, class: message?.kind }, coloured(line), message && h("span", { class: "bubble" }, message.text));
    }));
    this.#uncoverCaret();
  }

  /** A message lies over the lines below its own, so it gives way to someone who works there. */
  #uncoverCaret() {
    const caretLine = this.value.slice(0, this.#input.selectionStart).split("\n").length;
    for (const bubble of this.#copy.querySelectorAll(".bubble")) {
      const below = caretLine - Number(bubble.parentElement?.dataset.line);
      bubble.toggleAttribute("hidden", document.activeElement === this.#input && below > 0 && below <= 4);
    }
  }

  /**
   * @param {number} line
   * @param {number} column
   */
  #goTo(line, column) {
    const place = this.value.split("\n", line - 1).reduce((sum, { length }) => sum + length + 1, column - 1);
    this.#input.focus({ preventScroll: true });
    this.#input.setSelectionRange(place, place);
    this.#copy.children[line - 1]?.scrollIntoView({ block: "center" });
  }
}

/**
 * Reads what `desim check` has printed.
 * @param {string} printed
 * @param {string} file
 * @returns {{messages: Message[], summary: string}}
 */
export function readCheck(printed, file) {
  // The indented lines repeat the model's text.
  const lines = printed.split("\n").filter((line) => /^\S/.test(line));
  const verdict = lines.find((line) => line.startsWith(`${file}: no mistakes`));
  const messages = lines.filter((line) => line !== verdict).map((whole) => {
    const kind = whole.startsWith("note: ") ? "note" : whole.startsWith("warning: ") ? "warning" : "mistake";
    const rest = whole.replace(/^(note|warning): /, "");
    const place = rest.startsWith(`${file}:`) ? rest.slice(file.length).match(/^:(\d+):(\d+): (.*)/) : null;
    return /** @type {Message} */ ({ kind, line: place && Number(place[1]), column: Number(place?.[2] ?? 1), text: place?.[3] ?? rest });
  });
  return { messages, summary: verdict ? `✓ There are ${verdict.slice(file.length + 2)}.` : "" };
}

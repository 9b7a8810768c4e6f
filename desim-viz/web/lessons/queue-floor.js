// The middle row of the queue lesson: who waits, who is served, and who has just left.

import { fill, formatNumber, h } from "../shell/dom.js";

/** @import { Customer } from "./queue.js" */

/** The student's picture of a customer, as an address. It outlasts a change of settings. */
let picture = "";

/**
 * A button that lets the student choose the picture.
 * @param {() => void} onChange
 */
export function pictureButton(onChange) {
  const input = h("input", { type: "file", accept: "image/*", hidden: true });
  input.addEventListener("change", () => {
    URL.revokeObjectURL(picture);
    picture = input.files?.[0] ? URL.createObjectURL(input.files[0]) : "";
    onChange();
  });
  return [input, h("button", { onclick: () => input.click() }, "Customer picture…")];
}

/**
 * Where everyone is at one step.
 * @typedef {object} Scene
 * @property {number} time
 * @property {Customer[]} waiting From the head of the line.
 * @property {(Customer | undefined)[]} serving By server.
 * @property {(number | null)[]} utilization
 * @property {Customer | undefined} left The latest to leave.
 * @property {number | undefined} active The number of the customer whose event this is.
 */

export class Floor {
  #line = h("div", { class: "line" });
  #servers = h("div", { class: "servers" });
  #exit = h("div", { class: "exit" });
  #inspect;
  element = h("div", { class: "floor" }, this.#line, this.#servers, this.#exit);

  /** @param {(customer: Customer) => void} inspect */
  constructor(inspect) {
    this.#inspect = inspect;
  }

  /** @param {Scene} scene */
  draw({ time, waiting, serving, utilization, left, active }) {
    /** @param {Customer} customer */
    const token = (customer) =>
      h(
        "button",
        {
          class: `customer ${customer.number === active ? "active" : ""} ${picture ? "pictured" : ""}`,
          "aria-label": `Customer ${customer.number}`,
          onclick: () => this.#inspect(customer),
        },
        picture && h("img", { src: picture, alt: "" }),
        h("span", {}, customer.number),
      );
    const servers = serving.map((customer, i) => {
      const { start = 0, due = 0 } = customer ?? {};
      const label = h("span", {}, h("b", {}, `Server ${i + 1} `), customer ? `until ${formatNumber(due)}` : "idle");
      const progress = h("progress", { "aria-label": `Service at server ${i + 1}`, value: customer ? (time - start) / (due - start) || 0 : 0 });
      const used = h("span", { class: "muted" }, `utilization ${formatNumber(utilization[i], 3)}`);
      const title = `Server ${i + 1}, ${used.textContent}`;
      return h("div", { class: `server ${customer ? "busy" : ""}`, title }, h("div", { class: "seat" }, customer ? token(customer) : "idle"), h("div", {}, label, progress, used));
    });
    this.#servers.dataset.size = serving.length <= 3 ? "large" : serving.length <= 6 ? "medium" : "small";
    fill(this.#servers, servers);
    const room = Math.max(2, Math.floor((this.#line.clientWidth - 16) / 42));
    const visible = waiting.length > room ? room - 1 : room;
    fill(this.#line, waiting.slice(0, visible).map(token), waiting.length > visible && h("b", {}, `+${waiting.length - visible}`));
    fill(this.#exit, h("div", { class: "seat" }, left && token(left)), h("span", { class: "muted" }, "last to leave"));
  }
}

// Runs one of the site's programs in a worker, so that the page stays alive whatever the model does.

import { h } from "../../desim-viz/web/shell/dom.js";
import { unpack } from "./bytes.js";
import { fileCalls, MemoryFile, runProgram } from "./wasi.js";

/** @import { Command, Outcome } from "./wasi.js" */

/** The worker's own code. Its first message is the program, and each later one a command. */
function serve() {
  /** @type {WebAssembly.Module} */
  let module;
  let toldAt = 0;
  /** @type {(done: number, planned: number) => void} */
  const tell = (done, planned) => {
    if (performance.now() - toldAt < 50) return;
    toldAt = performance.now();
    postMessage({ progress: [done, planned] });
  };
  addEventListener("message", ({ data }) => {
    if (data.program) module = new WebAssembly.Module(data.program);
    else postMessage({ outcome: runProgram(module, data.command, tell) });
  });
}

// A page that is opened from a folder may not start a worker from a file, but it may from a blob.
const WORKER = URL.createObjectURL(new Blob([[MemoryFile, fileCalls, runProgram, `(${serve})()`].join(";\n")], { type: "text/javascript" }));

/** @type {Map<string, Promise<Uint8Array>>} */
const programs = new Map();

/**
 * Nor may such a page fetch, so a program comes as a script that leaves its text on its own element.
 * @param {string} address
 */
function load(address) {
  const loading = programs.get(address) ?? new Promise((loaded, failed) => {
    const onerror = () => {
      programs.delete(address);
      failed(new Error(`${address} could not be loaded. The site needs all the files of its folder.`));
    };
    /** @type {HTMLElement} */
    const script = h("script", { src: address, onload: () => loaded(unpack(Reflect.get(script, "program"))), onerror });
    document.head.append(script);
  });
  programs.set(address, loading);
  return loading;
}

export class Runner {
  #address;
  /** @type {Worker | null} */
  #worker = null;
  /** @type {((outcome: Outcome | null) => void) | null} Ends the run that is under way. */
  #settle = null;

  /** @param {string} address Of the program's script. */
  constructor(address) {
    this.#address = address;
  }

  /**
   * Runs a command, in place of any that is running.
   * @param {Command} command
   * @param {(done: number, planned: number) => void} onProgress
   * @returns {Promise<Outcome | null>} Null if it was cancelled.
   */
  run(command, onProgress = () => {}) {
    this.cancel();
    return new Promise((resolve) => {
      const settle = (/** @type {Outcome | null} */ outcome) => {
        if (this.#settle === settle) this.#settle = null;
        resolve(outcome);
      };
      const fail = (/** @type {{message?: string}} */ { message }) => {
        settle({ status: 2, stdout: "", stderr: `${message ?? "The browser could not start the program."}\n`, files: {} });
        this.#endWorker();
      };
      this.#settle = settle;
      load(this.#address).then((program) => {
        if (this.#settle !== settle) return;
        if (!this.#worker) (this.#worker = new Worker(WORKER)).postMessage({ program });
        this.#worker.onmessage = ({ data }) => (data.outcome ? settle(data.outcome) : onProgress(data.progress[0], data.progress[1]));
        this.#worker.onerror = (event) => {
          event.preventDefault();
          fail(event);
        };
        this.#worker.postMessage({ command });
      }).catch(fail);
    });
  }

  cancel() {
    if (!this.#settle) return;
    this.#settle(null);
    this.#endWorker();
  }

  #endWorker() {
    this.#worker?.terminate();
    this.#worker = null;
  }
}

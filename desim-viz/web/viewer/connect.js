// Where the page gets its answers: from the rows inside it, or from the server that served it.

import { pageData, post } from "../shell/dom.js";
import { embedded } from "./embedded.js";

/** @import { Ask } from "./trace.js" */

/** @returns {Ask} */
export function connect() {
  const data = pageData();
  if (data) {
    /** @type {Record<string, (question: any) => any>} */
    const answers = embedded(data);
    return async (name, question) => (answers[name] ?? answers.status)(question);
  }
  // Questions that are asked in the same microtask are sent in one request.
  /** @type {{questions: object[], answers: Promise<any[]>} | null} */
  let batch = null;
  const send = async (/** @type {object[]} */ questions) => {
    await null;
    if (batch?.questions === questions) batch = null;
    return post("ask", questions);
  };
  return async (name, question) => {
    if (!batch || batch.questions.length >= 200) {
      /** @type {object[]} */
      const questions = [];
      batch = { questions, answers: send(questions) };
    }
    const position = batch.questions.push({ ask: name, ...question }) - 1;
    return (await batch.answers)[position];
  };
}

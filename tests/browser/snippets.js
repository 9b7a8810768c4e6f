import { readFileSync } from "node:fs";
import { resolve } from "node:path";

/** The code blocks of one language on a page of the manual. */
export function snippets(page, language) {
  const text = readFileSync(resolve(import.meta.dirname, "../..", page), "utf8");
  return [...text.matchAll(new RegExp(`^\`\`\`${language}\\b.*\\n([^]*?)^\`\`\``, "gm"))].map((found) => found[1]);
}

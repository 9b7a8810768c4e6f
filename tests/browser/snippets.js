// Reads the pages of the manual.

import { readdirSync, readFileSync } from "node:fs";
import { resolve } from "node:path";

const root = resolve(import.meta.dirname, "../..");

/** The paths of the manual's pages, from the root of the repository. */
export const pages = ["README.md", ...readdirSync(resolve(root, "docs")).filter((name) => name.endsWith(".md")).map((name) => `docs/${name}`)];

/** The text of a file of the repository. */
export const read = (path) => readFileSync(resolve(root, path), "utf8");

/** The code blocks of one language on a page of the manual. */
export function snippets(page, language) {
  return [...read(page).matchAll(new RegExp(`^\`\`\`${language}\\b.*\\n([^]*?)^\`\`\``, "gm"))].map((found) => found[1]);
}

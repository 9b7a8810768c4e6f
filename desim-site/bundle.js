// Makes one HTML file of a page's modules, styles and data.
//
// A page that is opened from a folder may not import modules from files. So, as in the pages that
// desim-viz writes, each module becomes a `data:` URL in an import map.

import { readFileSync } from "node:fs";
import { join, posix } from "node:path";

import { root } from "./programs.js";

const STYLES = ["desim-viz/web/shell/theme.css", "desim-viz/web/charts/charts.css", "desim-viz/web/lessons/lessons.css", "desim-site/web/site.css"];

/** Scripts come from the site's folder alone, and nothing can be sent anywhere. */
const POLICY = [
  "default-src 'none'",
  "script-src 'self' file: data: 'unsafe-inline' 'wasm-unsafe-eval'",
  "worker-src blob:",
  "frame-src blob:",
  "style-src 'unsafe-inline'",
  "img-src data: blob:",
  "base-uri 'none'",
].join("; ");

const read = (path) => readFileSync(join(root, path), "utf8");
const asJson = (value) => JSON.stringify(value).replaceAll("<", "\\u003c");

/** Adds a module, and all that it imports, to the import map. */
function include(path, imports) {
  if (path in imports) return imports;
  imports[path] = "";
  const source = read(path).replace(/^(import .* from )"(.*)"/gm, (_, start, relative) => {
    const imported = posix.join(posix.dirname(path), relative);
    include(imported, imports);
    return `${start}"${imported}"`;
  });
  imports[path] = `data:text/javascript;base64,${Buffer.from(`${source}\n//# sourceURL=${path}`).toString("base64")}`;
  return imports;
}

/** The page that runs `entry`, a module of web/. */
export function bundle(title, entry, data = null) {
  const main = `desim-site/web/${entry}`;
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<link rel="icon" href="data:,">
<title>${title.replaceAll("&", "&amp;").replaceAll("<", "&lt;")}</title>
<style>${STYLES.map(read).join("")}</style>
<script type="importmap">${asJson({ imports: include(main, {}) })}</script>
</head>
<body>
<noscript>This page needs JavaScript.</noscript>
<script type="application/json" id="page-data">${asJson(data)}</script>
<script type="module">import "${main}";</script>
</body>
</html>
`;
}

// A lesson whose settings run `desim lesson` in the page, and stand in its address.

import { showLesson } from "../../desim-viz/web/lessons/page.js";
import { pageData } from "../../desim-viz/web/shell/dom.js";
import { decode } from "./bytes.js";
import { homeLink, linkedSettings, linkSettings } from "./parts.js";
import { Runner } from "./runner.js";

const data = pageData();
const runners = { run: new Runner("../programs/desim.js"), viewer: new Runner("../programs/desim.js") };

const lesson = showLesson(data, async (wanted, settings) => {
  linkSettings(settings, defaults);
  const flags = Object.entries(settings).filter(([, value]) => value.trim()).map(([name, value]) => `--${name}=${value}`);
  const outcome = await runners[wanted].run({ args: ["desim", "lesson", data.name, ...flags, wanted === "run" ? "--json" : "--html=lesson.html"] });
  if (!outcome) return { error: { message: "The run was cancelled." } };
  if (outcome.status !== 0) {
    const [, field, message = outcome.stderr] = outcome.stderr.match(/^desim: ([\w-]+): ([^]*)\n$/) ?? [];
    return { error: { field, message } };
  }
  if (wanted === "run") return { result: JSON.parse(outcome.stdout) };
  return { result: pageData(new DOMParser().parseFromString(decode(outcome.files["lesson.html"]), "text/html")).viewer };
}, homeLink("../"));

const defaults = lesson.values();
const followLink = () => lesson.change({ ...defaults, ...linkedSettings() });
addEventListener("hashchange", followLink);
if (location.hash) followLink();

// Turns what a model prints for `-h` into the fields of a form.

/** Of the standard flags, the form has these. The others can be typed under "More flags". */
const STANDARD = ["vary", "replications", "seed", "until", "warmup"];
const STANDARD_SECTIONS = /^(Experiment|Scenarios|Tables)/;

function fieldOf(name, takesValue, help) {
  const label = name[0].toUpperCase() + name.slice(1).replaceAll("-", " ");
  const field = { name, label, help, default: "", placeholder: "" };
  if (!takesValue) return { ...field, default: "no", isSwitch: true, input: { kind: "choice", options: ["no", "yes"] } };
  const usual = help.match(/\[default: (.*?)\]/)?.[1] ?? "";
  const words = help.match(/\[possible values: (.*?)\]/)?.[1].split(", ");
  if (words) return { ...field, default: usual, input: { kind: "choice", options: words.includes(usual) ? words : ["", ...words] } };
  if (name === "vary") return { ...field, placeholder: "option=1,2,3", input: { kind: "text" } };
  // A default may be a phrase, such as "100, or 500 if stochastic", so it is shown and never sent.
  return { ...field, placeholder: usual, input: { kind: "number" } };
}

/** The model's own options first, then the common standard flags. */
export function fieldsOf(help) {
  const fields = help.split(/^(?=\S.*:$)/m).slice(1).flatMap((section) =>
    section.split(/^ {2,6}(?:-\w, )?(?=--)/m).slice(1).flatMap((entry) => {
      const [, name, value, text] = entry.match(/^--([\w-]+)\S*( \[?<.*?>\S*)?([^]*)/);
      const isWanted = STANDARD_SECTIONS.test(section) ? STANDARD.includes(name) : !["help", "version"].includes(name);
      return isWanted ? [fieldOf(name, Boolean(value), text.trim().replace(/\s+/g, " "))] : [];
    }),
  );
  const more = { name: "more-flags", label: "More flags", help: "Any other flags; --help lists them", default: "", placeholder: "--help", input: { kind: "text" } };
  return [...fields, more];
}

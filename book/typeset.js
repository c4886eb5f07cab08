// Read [[tex, display], ...] as JSON. Write [{html} or {error}, ...].
const katex = require("katex");

// Equations that stand side by side, with \qquad between them, can go on separate lines.
function equations(tex) {
  const parts = [""];
  let depth = 0;
  for (const token of tex.match(/\\[a-zA-Z]+|\\.|[^]/g) ?? []) {
    if (["{", "\\begin", "\\left"].includes(token)) depth += 1;
    if (["}", "\\end", "\\right"].includes(token)) depth -= 1;
    if (token === "\\qquad" && depth === 0) parts.push("");
    else parts[parts.length - 1] += token;
  }
  return parts;
}

function typeset(tex, displayMode) {
  const render = (part) => katex.renderToString(part, { displayMode, strict: "ignore" });
  if (!displayMode) return render(tex);
  const [, untagged, number] = tex.match(/^([^]*?)(?:\\tag\{(\w+)\}\s*)?$/);
  const tag = number ? `<span class="equation-number">(${number})</span>` : "";
  return equations(untagged).map(render).join("") + tag;
}

const formulas = JSON.parse(require("fs").readFileSync(0, "utf8"));
const results = formulas.map(([tex, displayMode]) => {
  try {
    return { html: typeset(tex, displayMode) };
  } catch (error) {
    return { error: error.message };
  }
});
process.stdout.write(JSON.stringify(results));

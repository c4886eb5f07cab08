// What the book adds to Quarto in the browser: the ranking of search results, and narrow screens.
(() => {
  const root = new URL("..", document.currentScript.src);

  // A page opened from disk may not fetch a file, but it may load a script.
  const load = (src) =>
    new Promise((onload, onerror) =>
      document.head.append(Object.assign(document.createElement("script"), { src, onload, onerror })),
    );

  addEventListener("click", async (event) => {
    const link = event.target.closest?.("a.download");
    if (!link || location.protocol !== "file:") return;
    event.preventDefault();
    await load(link.href + ".js");
    const href = URL.createObjectURL(new Blob([window.notebookText]));
    Object.assign(document.createElement("a"), { href, download: link.getAttribute("href") }).click();
  });

  // ---- Search. Quarto matches loosely and treats all pages alike, so we rank its index ourselves.

  const PART_WEIGHTS = { Course: 3, "How to": 2.5, API: 2, Reference: 2, Paper: 1.5 }; // the source has 1
  const GREEK = { χ: "chi", ρ: "rho", θ: "theta", λ: "lambda", σ: "sigma" };

  // Lower case, with one spelling for "χ" and "chi", "depolarizing" and "depolarising", "T_1" and "T1".
  const words = (text) =>
    " " +
    text
      .toLowerCase()
      .replace(/[χρθλσ]/g, (letter) => GREEK[letter])
      .normalize("NFKD")
      .replace(/\p{M}|_(?=\d)/gu, "")
      .replace(/[iy]z(?=[eai])/g, (ending) => ending[0] + "s")
      .replace(/[^\p{L}\p{N}]+/gu, " ") +
    " ";

  // A whole word counts in full, and the start of a longer one for less.
  function matches(text, term) {
    const count = (part) => text.split(part).length - 1;
    const whole = count(` ${term} `) + count(` ${term}s `);
    return whole + (term.length > 3 ? 0.7 : 0.2) * (count(` ${term}`) - whole);
  }

  function score({ title, section, text, item }, terms) {
    if (!terms.every((term) => (title + section + text).includes(` ${term}`))) return 0;
    const strength = (term) =>
      (item.section ? 3 : 13) * Math.min(1, matches(title, term)) +
      7 * Math.min(1, matches(section, term)) +
      Math.min(3, Math.log2(1 + matches(text, term)));
    const apart = terms.reduce((sum, term) => sum + strength(term), 0) / terms.length;
    const phrase = terms.join(" ");
    const named = [title, section].some((name) => name.trim() === phrase) ? 8 : 0;
    const aside = ["Checks", "Exercises", "References"].includes(item.section) ? 0.5 : 1;
    return (apart / 3 + strength(phrase) + named) * aside * (PART_WEIGHTS[item.crumbs?.[0]] ?? 1);
  }

  let entries;
  window.readSearchData = async () => {
    entries ??= load(new URL("search.js", root)).then(() =>
      window.searchIndex.map((item) => ({
        title: words(item.title),
        section: words(item.section),
        text: words(item.text),
        item: { ...item, text: item.text.replace(/\\(text|operatorname|math\w+)|[\\{}]/g, "") },
      })),
    );
    const all = await entries;
    return {
      search(query, { limit }) {
        const terms = words(query).split(" ").filter(Boolean);
        const found = all.map((entry) => ({ item: entry.item, score: score(entry, terms) }));
        const ranked = found.filter(({ score }) => score > 0).sort((a, b) => b.score - a.score);
        // Three sections of a page are enough to show that it is the one.
        const seen = {};
        const page = ({ item }) => item.href.split("#")[0];
        return ranked.filter((hit) => (seen[page(hit)] = (seen[page(hit)] ?? 0) + 1) <= 3).slice(0, limit);
      },
    };
  };

  // ---- Narrow screens.

  const overflows = (element) => element.scrollWidth > element.clientWidth + 1;

  function nameCells(table) {
    const names = [];
    for (const row of table.tHead?.rows ?? []) {
      const cells = [...row.cells].flatMap((cell) => Array(cell.colSpan).fill(cell));
      cells.reverse().forEach((cell, i) => {
        const copy = cell.cloneNode(true);
        copy.querySelectorAll(".katex-mathml").forEach((twin) => twin.remove());
        (names[i] ??= []).push(copy.textContent.trim());
      });
    }
    // Counted from the right, because a label that spans rows is absent from all but the first.
    for (const row of table.querySelectorAll("tbody tr"))
      [...row.cells].reverse().forEach((cell, i) => {
        cell.dataset.column = (names[i] ?? []).join(" ").trim();
      });
  }

  // A table is set tighter. If that is not enough, it becomes a list of rows with named values.
  function fitTable(table) {
    table.classList.remove("tight", "stacked");
    if (overflows(table)) table.classList.add("tight");
    if (!overflows(table)) return;
    nameCells(table);
    table.classList.replace("tight", "stacked");
  }

  // A formula shrinks a little. If that is not enough, it breaks at its operators.
  function fitFormula(formula) {
    const fitsAt = (size) => {
      formula.style.fontSize = `${size}%`;
      return !overflows(formula);
    };
    formula.classList.remove("broken");
    if ([100, 93, 86, 80].some(fitsAt)) return;
    formula.classList.add("broken");
    [93, 86, 80, 72, 65].some(fitsAt);
  }

  function fit() {
    document.querySelectorAll("main table").forEach(fitTable);
    document.querySelectorAll(".math.display").forEach(fitFormula);
    for (const output of document.querySelectorAll(".cell-output pre"))
      output.classList.toggle("sentences", !/\S {2,}\S/.test(output.textContent));
    for (const box of document.querySelectorAll(".cell-output, .cell-output pre"))
      box.classList.toggle("scrolls", overflows(box));
  }

  let fittedWidth = innerWidth;
  fit();
  addEventListener("load", () => document.fonts.ready.then(fit));
  for (const opened of ["toggle", "shown.bs.collapse"]) addEventListener(opened, fit, true);
  addEventListener("resize", () => {
    if (innerWidth !== fittedWidth) fit(); // a phone changes its height as it scrolls
    fittedWidth = innerWidth;
  });
})();

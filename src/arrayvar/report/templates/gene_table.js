// A contrast's table: its columns, its filters, and the rows that it hands over.

// One column: each gene's text, and for numbers what to sort by.
function geneColumn(contrast, field) {
  if (field === "feature" || field.startsWith("annotation")) {
    const cells = field === "feature" ? genes.features : genes.annotation[field.split(" ")[1]].cells;
    const whole = (gene) => cells[gene] ?? "";
    return { text: field === "feature" ? whole : (gene) => shortened(whole(gene), LONGEST_CELL + 1), searched: whole };
  }
  if (field === "selected") return { text: (gene) => statusOf(contrast, gene) };
  const number = (gene) => numberOf(contrast, field, gene);
  if (field === "p" || field === "q") return { text: (gene) => probability(number(gene)), number: (gene) => -number(gene) };
  if (field === SHRUNKEN[0]) return { text: (gene) => withInterval(contrast, SHRUNKEN, gene), number };
  const places = { change: contrast.decimals, intensity: 2 }[field] ?? 0;
  return { text: (gene) => decimal(number(gene), places), number };
}

// The columns to copy or save, under the names that they have in the contrast's file.
function savedColumns(contrast) {
  const columns = [...namesOfGenes()].map(([name, cells]) => ({ name, value: (gene) => cells[gene] ?? "" }));
  if (controls.size) columns.push({ name: "control", value: (gene) => (controls.has(gene) ? "True" : "False") });
  for (const [field, name] of Object.entries(contrast.columnNames)) {
    const values = unpacked(contrast.numbers[field]);
    const rounded = field === "p" || field === "q" ? (value) => (10 ** -value).toPrecision(4) : (value) => value.toPrecision(7);
    // Only floats have digits beyond those that are known.
    const finish = contrast.numbers[field].type === "float32" ? (value) => +rounded(value) : (value) => value;
    columns.push({ name, value: (gene) => (Number.isNaN(values[gene]) ? null : finish(values[gene])) });
  }
  return [...columns, { name: "selected", value: (gene) => (contrast.selected.has(gene) ? "True" : "False") }];
}

// The rows that are in the reader's list and pass the filters, and what must be said of them.
function filtered(rows, contrast, form) {
  const [fdr, least] = ["fdr", "change"].map((name) => (form[name]?.validity.valid ? form[name].valueAsNumber : NaN));
  const sign = Number(form.direction?.value ?? 0);
  const remarks = [];
  if (form.fdr?.validity.valid === false) remarks.push("The FDR is not applied: give a number from 0 to 1, such as 0.05.");
  if (form.change.validity.valid === false) remarks.push("The least change is not applied: give a number of 0 or more.");
  const change = unpacked(contrast.numbers.change);
  if (listed) rows = rows.filter((gene) => listed.has(gene));
  if (least > 0) rows = rows.filter((gene) => Math.abs(change[gene]) >= least);
  if (sign) rows = rows.filter((gene) => sign * change[gene] > 0);
  if (fdr >= 0) {
    const [evidence, needed] = [unpacked(contrast.numbers.q), fdr < 1 ? -Math.log10(fdr) : -1];
    const passing = rows.filter((gene) => evidence[gene] > needed);
    // Controls have an FDR of their own, and are in no list of genes.
    rows = passing.filter((gene) => !controls.has(gene));
    if (rows.length < passing.length) remarks.push(`Left out: ${counted(passing.length - rows.length, "control")}.`);
  }
  form.querySelector(".caveat").hidden = !(least > 0);
  return { rows, remarks };
}

// Lets a gene's row be opened: anywhere by the pointer, and on its name by the keyboard.
function linkToGene(line, gene, contrast) {
  const name = [...line.cells].slice(1).find((cell) => cell.textContent) ?? line.cells[0];
  line.className = toneOf(contrast, gene);
  linkRow(line, name, () => showGene(gene, contrast));
}

function geneTable(box, fields, contrast) {
  const ranks = unpacked(contrast.numbers.rank);
  const rows = [...genes.features.keys()].filter((gene) => ranks[gene] > 0);
  // Controls come last, or a panel's hundreds of them would fill the first rows.
  rows.sort((a, b) => controls.has(a) - controls.has(b) || ranks[a] - ranks[b]);
  const [form, done, heatMap] = ["form", ".done", ".heat-map"].map((part) => box.querySelector(part));
  const partial = `To stay small, this page has only the best ${count(rows.length)} of ${count(contrast.total)} rows. All are in ${contrast.file}.`;
  const always = rows.length < contrast.total ? [partial] : [];
  let current = rows;

  form.addEventListener("submit", (event) => event.preventDefault());
  const buttons = box.querySelectorAll("[data-form]");
  for (const button of buttons) {
    button.addEventListener("click", async () => {
      const name = `${contrast.stem}-${current.length}-rows`;
      done.textContent = [await handOver(button.dataset.form, name, savedColumns(contrast), current), ...always].join(" ");
    });
  }
  return {
    rows,
    columns: fields.map((field) => geneColumn(contrast, field)),
    link: (line, gene) => linkToGene(line, gene, contrast),
    narrow(searched) {
      const { rows: passing, remarks } = filtered(searched, contrast, form);
      current = passing;
      done.textContent = "";
      buttons.forEach((button) => (button.disabled = !current.length));
      buttons[0].textContent = `Copy ${counted(current.length, "row")}`;
      highlight(contrast, listed || current.length < rows.length ? current : null);
      drawHeatMap(heatMap, contrast, listed ? current : []);
      return { found: current, remarks: [...(listed ? ["Only your list is shown."] : []), ...remarks, ...always] };
    },
  };
}

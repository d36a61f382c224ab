// The panel that shows one gene: its values by group or its estimate in each run, and its result in each contrast.
const genePanel = document.getElementById("gene");
let openedFrom = null;

function endsAlong() {
  const { numbers } = packed.plots.along;
  return [Math.min(...numbers), Math.max(...numbers)];
}

function shareAlong(sample) {
  const [least, most] = endsAlong();
  return (packed.plots.along.numbers[sample] - least) / (most - least);
}

function stripPlot(values, name) {
  const { samples, groups, colours, swapped, pairs, ratios, along } = packed.plots;
  const levels = [...new Set(groups)];
  const known = values.filter((value) => value !== null).concat(ratios ? [0] : []);
  const [width, left, top, bottom] = [400, 48, 6, 196];
  const slot = (width - left) / levels.length;
  const captions = levels.map((level) => shortened(level, 22));
  const longest = 7 * Math.max(...captions.map((caption) => caption.length));
  const upright = longest > slot;
  const height = bottom + (upright ? longest + 12 : 24);
  const { ticks, place: y } = axisOver(known, bottom, top, 0.08);
  const plot = shape(null, "svg", { viewBox: `0 0 ${width} ${height}`, role: "img", class: "plot" });
  plot.setAttribute("aria-label", `Values of ${name} by group`);

  for (const tick of ticks) {
    const kind = ratios && tick === 0 ? "zero" : "grid";
    shape(plot, "line", { x1: left, x2: width, y1: y(tick), y2: y(tick), class: kind });
    shape(plot, "text", { x: left - 6, y: y(tick) + 4, "text-anchor": "end" }, tick);
  }
  const turned = { transform: `translate(11 ${(top + bottom) / 2}) rotate(-90)` };
  shape(plot, "text", { ...turned, "text-anchor": "middle" }, packed.plots.valueName);

  const x = [];
  const links = shape(plot, "g", { class: "link" });
  levels.forEach((level, place) => {
    const middle = left + slot * (place + 0.5);
    const members = [...samples.keys()].filter((s) => groups[s] === level && values[s] !== null);
    const reach = along ? 0.48 * slot : Math.min(0.36 * slot, 10 + 3 * members.length, 70);
    const placing = upright
      ? { transform: `translate(${middle + 4} ${bottom + 8}) rotate(-90)`, "text-anchor": "end" }
      : { x: middle, y: bottom + 17, "text-anchor": "middle" };
    shape(plot, "text", { ...placing, class: "group" }, captions[place]);
    members.forEach((sample, number) => {
      const share = along ? shareAlong(sample) : (number + 0.5) / members.length;
      x[sample] = middle + 0.85 * reach * (2 * share - 1);
      const paint = { stroke: colours[sample], fill: swapped[sample] ? "#fff" : colours[sample] };
      const where = { cx: x[sample], cy: y(values[sample]), r: samples.length > 150 ? 1.6 : 3.6 };
      const dot = shape(plot, "circle", { ...where, ...paint });
      shape(dot, "title", {}, `${samples[sample]}: ${values[sample].toFixed(2)}`);
    });
    if (along || !members.length) return;
    const mean = y(members.reduce((sum, sample) => sum + values[sample], 0) / members.length);
    shape(plot, "line", { x1: middle - reach, x2: middle + reach, y1: mean, y2: mean, class: "mean" });
  });
  for (const pair of new Set(pairs?.filter(Boolean))) {
    const joined = [...samples.keys()].filter((s) => pairs[s] === pair && x[s] !== undefined);
    const points = joined.sort((a, b) => x[a] - x[b]).map((s) => `${x[s]},${y(values[s])}`);
    shape(links, "polyline", { points: points.join(" ") });
  }
  return plot;
}

function plainTable(headings, rows) {
  const table = element("table");
  table.createTHead().insertRow().append(...headings.map((heading) => element("th", heading)));
  const body = table.createTBody();
  for (const row of rows) body.insertRow().append(...row.map((cell) => element("td", cell)));
  return table;
}

function valueParts(gene) {
  const values = valuesOf(gene);
  const { samples, groups, swapped, pairs, low, along } = packed.plots;
  if (!values) {
    const held = `the best ${count(unpacked(low).length)} ${noun.many}`;
    const text = `To stay small, this page has values for ${held}. All are in data/expression.tsv.gz.`;
    return [element("p", text, "note")];
  }
  if (values.every((value) => value === null)) return [element("p", "It has no values.", "note")];
  let key = along
    ? `Each dot is a sample. Across each group, ${along.name} runs from ${endsAlong().join(" to ")}.`
    : "Each dot is a sample, and bars are plain means.";
  if (swapped.includes(true)) key += " Open dots are dye swaps, with their sign turned.";
  if (pairs?.some(Boolean)) key += " Lines join the samples of a pair.";
  const numbers = element("details");
  const rows = samples.map((sample, s) => [sample, groups[s], values[s]?.toFixed(2) ?? ""]);
  numbers.append(element("summary", "Values, rounded"), plainTable(["Sample", "Group", "Value"], rows));
  return [stripPlot(values, labelOf(gene)), element("p", key, "note"), numbers];
}

function resultsTable(gene) {
  const within = genes.contrasts.filter((contrast) => numberOf(contrast, "rank", gene) > 0);
  const shrunken = within.some((contrast) => contrast.numbers[SHRUNKEN[0]]) ? ["Shrunken"] : [];
  const rows = within.map((contrast) => [
    withInterval(contrast, ["change", "ci_lower", "ci_upper"], gene) + (contrast.signed ? "" : " (range)"),
    ...shrunken.map(() => decimal(numberOf(contrast, SHRUNKEN[0], gene), contrast.decimals)),
    probability(numberOf(contrast, "q", gene)),
    statusOf(contrast, gene),
  ]);
  const table = plainTable(["log2 change (95% interval)", ...shrunken, "FDR", "Selected"], rows);
  // A name has a line of its own, which leaves room for the numbers on a phone.
  [...table.tBodies[0].rows].forEach((row, number) => {
    const name = Object.assign(element("th", within[number].name), { colSpan: row.cells.length });
    row.insertAdjacentElement("beforebegin", element("tr")).append(name);
  });
  table.className = "results";
  return table;
}

// `from` is the contrast whose table or figure the gene was picked in, if any.
function showGene(gene, from) {
  if (gene === undefined) return;
  const names = [genes.features[gene], ...genes.annotation.map((column) => column.cells[gene])];
  const others = [...new Set(names)].filter((name) => name && name !== labelOf(gene));
  const combined = (from ? [from] : genes.contrasts).filter((contrast) => contrast.runs && numberOf(contrast, "rank", gene) > 0);
  const [plot, key, ...numbers] = packed.plots ? valueParts(gene) : [];
  const parts = [plot, key, ...combined.flatMap((contrast) => acrossRuns(contrast, gene)), ...acrossContrasts(gene)];
  genePanel.querySelector("h3").textContent = labelOf(gene);
  const body = genePanel.querySelector(".body");
  const about = element("p", others.map((name) => shortened(name, 200)).join(" · "), "note");
  body.replaceChildren(about, ...parts.filter(Boolean), resultsTable(gene), ...numbers);
  if (!genePanel.contains(document.activeElement)) openedFrom = document.activeElement;
  genePanel.open = true;
  genePanel.focus({ preventScroll: true });
}

function closeGene() {
  genePanel.open = false;
  openedFrom?.focus({ preventScroll: true });
}

genePanel.querySelector(".close").addEventListener("click", closeGene);
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape" && genePanel.open) closeGene();
});
for (const button of document.querySelectorAll("button[data-gene]")) {
  button.addEventListener("click", () => showGene(geneNumbers.get(button.dataset.gene)));
}

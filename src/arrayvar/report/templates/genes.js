// The genes that report/gene_data.py packed. A gene is its number in `genes.features`.
const packed = JSON.parse(document.getElementById("gene-data").textContent);
const genes = packed?.tables;
const geneNumbers = new Map(genes?.features.map((feature, gene) => [feature, gene]));
const controls = new Set(genes?.controls);
const contrasts = new Map(genes?.contrasts.map((contrast) => [contrast.stem, contrast]));
const SHRUNKEN = ["log2fc_shrunk", "shrunk_lower", "shrunk_upper"];
const LONGEST_CELL = 70;
for (const contrast of contrasts.values()) {
  contrast.selected = new Set(contrast.selected);
  contrast.numbers.intensity ??= genes.contrasts[0].numbers.intensity;
}

// The numbers of a packed column, with NaN for those that are missing.
function unpacked(column) {
  if (!column.values) {
    const text = atob(column.bytes);
    const bytes = new Uint8Array(text.length);
    for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n);
    const stored = new { uint8: Uint8Array, int16: Int16Array, uint16: Uint16Array, float32: Float32Array }[column.type](bytes.buffer);
    column.values = new Float64Array(stored).map((value) => (value === column.missing ? NaN : value / column.unit));
  }
  return column.values;
}

// A gene's number in a contrast, or null. The fields `p` and `q` hold -log10.
function numberOf(contrast, field, gene) {
  const column = contrast.numbers[field];
  const value = column ? unpacked(column)[gene] : NaN;
  return Number.isNaN(value) ? null : value;
}

function isPartial() {
  return genes.features.length < genes.total;
}

// Every column that names or describes the genes, by its name in the table.
function namesOfGenes() {
  const annotation = genes.annotation.map(({ name, cells }) => [name, cells]);
  return new Map([["feature", genes.features], ...annotation, ...Object.entries(genes.otherNames)]);
}

function labelOf(gene) {
  const cells = genes.annotation.filter((column) => column.labels).map((c) => c.cells[gene] ?? "");
  const names = cells.map((cell) => cell.replace(/( \/\/\/ | \().*/, ""));
  return names.find((name) => /[\p{L}\d]/u.test(name) && name.length <= 20) ?? genes.features[gene];
}

function decimal(value, places) {
  return value === null ? "" : value.toFixed(places).replace(/^-(?=[0.]+$)/, "");
}

function probability(evidence) {
  if (evidence === null) return "";
  const p = 10 ** -evidence;
  return p < 0.001 ? p.toExponential(1) : p.toPrecision(2);
}

// An estimate with its interval, from the fields of the three. A line breaks only between the two.
function withInterval(contrast, fields, gene) {
  const [middle, from, to] = fields.map((field) => decimal(numberOf(contrast, field, gene), contrast.decimals));
  return middle && from ? `${middle} (${from}\u00a0to\u00a0${to})` : middle;
}

function statusOf(contrast, gene) {
  return controls.has(gene) ? "control" : contrast.selected.has(gene) ? "yes" : "no";
}

function toneOf(contrast, gene) {
  if (!contrast.selected.has(gene) || !contrast.signed) return "";
  return numberOf(contrast, "change", gene) < 0 ? "lower" : "higher";
}

// A gene's value in each sample, with null for a missing one; or null if the page had no room.
function valuesOf(gene) {
  const { low, span, steps, samples } = packed.plots;
  const [least, range] = [unpacked(low)[gene], unpacked(span)[gene]];
  if (least === undefined) return null;
  const own = unpacked(steps).subarray(gene * samples.length, (gene + 1) * samples.length);
  return Array.from(own, (step) => (Number.isNaN(step) ? null : least + range * step));
}

// A gene's `change` and `se` in each of the runs that were combined; or null if the page had no room.
function estimatesOf(contrast, gene) {
  const { names, change, se } = contrast.runs;
  if ((gene + 1) * names.length > unpacked(change).length) return null;
  const at = (column, run) => {
    const value = unpacked(column)[gene * names.length + run];
    return Number.isNaN(value) ? null : value;
  };
  return names.map((_, run) => ({ change: at(change, run), se: at(se, run) }));
}

// One gene's estimates with their intervals: across the contrasts, or across the runs of one.

// Each line has a `label`, a `change` from `lower` to `upper` and a `tone`. A `summary` is a diamond.
function forestPlot(lines, axisName, title) {
  const [width, left, right, step] = [400, 128, 352, 21];
  const bottom = step * lines.length + 4;
  const ends = lines.flatMap(({ change, lower, upper }) => [change, lower, upper]);
  const { place, ticks } = axisOver([0, ...ends.filter((end) => end !== null)], left, right, 0.05);
  const plot = shape(null, "svg", { viewBox: `0 0 ${width} ${bottom + 36}`, role: "img", class: "plot forest" });
  plot.setAttribute("aria-label", title);
  for (const tick of ticks) {
    shape(plot, "line", { x1: place(tick), x2: place(tick), y1: 0, y2: bottom, class: tick ? "grid" : "zero" });
    shape(plot, "text", { x: place(tick), y: bottom + 14, "text-anchor": "middle" }, tick);
  }
  shape(plot, "text", { x: (left + right) / 2, y: bottom + 31, "text-anchor": "middle" }, axisName);
  lines.forEach(({ label, change, lower, upper, places, tone, summary }, number) => {
    const [y, line] = [step * (number + 0.5), shape(plot, "g", { class: `estimate ${tone}` })];
    const [middle, from, to] = [change, lower, upper].map((value) => decimal(value, places));
    shape(line, "title", {}, `${label}: ${middle || "no estimate"}${from && ` (${from} to ${to})`}`);
    shape(line, "text", { x: 0, y: y + 4, class: "title" }, label.length > 19 ? `${label.slice(0, 9)}…${label.slice(-9)}` : label);
    shape(line, "text", { x: width, y: y + 4, "text-anchor": "end" }, middle || "none");
    if (change === null) return;
    const x = place(change);
    if (lower !== null && summary) {
      shape(line, "polygon", { points: `${place(lower)},${y} ${x},${y - 6} ${place(upper)},${y} ${x},${y + 6}` });
      return;
    }
    if (lower !== null) shape(line, "line", { x1: place(lower), x2: place(upper), y1: y, y2: y });
    shape(line, "rect", { x: x - 3.5, y: y - 3.5, width: 7, height: 7 });
  });
  return plot;
}

function lineOf(contrast, gene, label, fields = ["change", "ci_lower", "ci_upper"]) {
  const [change, lower, upper] = fields.map((field) => numberOf(contrast, field, gene));
  return { label, change, lower, upper, places: contrast.decimals, tone: toneOf(contrast, gene) };
}

// Slopes are in other units than fold changes, and an F-test has no estimate.
function acrossContrasts(gene) {
  return [...new Set(genes.contrasts.map((contrast) => contrast.changeName))].flatMap((unit) => {
    const alike = genes.contrasts.filter((contrast) => contrast.signed && contrast.changeName === unit);
    if (alike.length < 2) return [];
    const lines = alike.map((contrast) => lineOf(contrast, gene, contrast.name));
    const key = `Lines are 95% intervals, coloured where the ${noun.one} is selected.`;
    return [forestPlot(lines, unit, `${labelOf(gene)} in each contrast`), element("p", key, "note")];
  });
}

function acrossRuns(contrast, gene) {
  const estimates = estimatesOf(contrast, gene);
  if (!estimates) return [element("p", `To stay small, this page lacks the runs' own estimates of this ${noun.one}. They are in ${contrast.file}.`, "note")];
  const { names, scales } = contrast.runs;
  const lines = estimates.map(({ change, se }, run) => {
    const [lower, upper] = [-1.96, 1.96].map((z) => (change === null || se === null ? null : change + z * se));
    return { label: names[run], change, lower, upper, places: contrast.decimals, tone: "" };
  });
  lines.push({ ...lineOf(contrast, gene, "Combined"), summary: true });
  if (contrast.numbers.log2fc_shrunk) lines.push({ ...lineOf(contrast, gene, "Shrunken", SHRUNKEN), summary: true });
  let key = "Lines reach 1.96 standard errors each way, and diamonds are 95% intervals.";
  const rescaled = names.flatMap((name, run) => (Math.abs(scales[run] - 1) < 0.005 ? [] : `${name} by ${scales[run].toFixed(2)}`));
  if (rescaled.length) key += ` To put the runs on one scale, their estimates were divided: ${rescaled.join(", ")}.`;
  const axisName = genes.contrasts.length > 1 ? `${contrast.changeName}, ${shortened(contrast.name, 24)}` : contrast.changeName;
  return [forestPlot(lines, axisName, `${labelOf(gene)} in each run`), element("p", key, "note")];
}

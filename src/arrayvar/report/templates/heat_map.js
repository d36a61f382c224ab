// The heat map of a list: a table's rows across the samples, or across the runs that were combined.
const MOST_MAPPED = 100;
const MOST_COLUMNS_NAMED = 60;
const REACH_IN_SDS = 2.5;
const BLUE_TO_RED = ["#053061", "#4393c3", "#f7f7f7", "#d6604d", "#67001f"];

function standardised(values) {
  const known = values.filter((value) => value !== null);
  const mean = known.reduce((sum, value) => sum + value, 0) / known.length;
  const sd = Math.sqrt(known.reduce((sum, value) => sum + (value - mean) ** 2, 0) / known.length);
  return values.map((value) => (value === null ? null : (value - mean) / (sd + 1e-9)));
}

// What a map shows: its columns' names and order, each gene's values, and whether to centre them.
function mapSource(contrast) {
  if (contrast.runs) {
    const { names } = contrast.runs;
    const values = (gene) => estimatesOf(contrast, gene)?.map((each) => each.change);
    const words = "Colours are each run's own estimate, on the common scale.";
    return { names, order: [...names.keys()], values, unit: contrast.changeName, words };
  }
  const { samples, groups, colours, swapped, withinArrays, along } = packed.plots;
  const place = (sample) => groups.indexOf(groups[sample]);
  const order = [...samples.keys()].sort((a, b) => place(a) - place(b) || (along ? along.numbers[a] - along.numbers[b] : 0));
  let words = withinArrays
    ? "Colours are log2 ratios."
    : `Red is above a ${noun.one}'s mean and blue below, with no adjustment for batch or pair.`;
  if (swapped.includes(true)) words += " Dye swaps have their sign turned.";
  const unit = withinArrays ? "log2 ratio" : `SDs from the ${noun.one}'s mean`;
  return { names: samples, order, groups, colours, values: valuesOf, centred: !withinArrays, unit, words };
}

// A picture with one pixel a cell, which the style sheet stretches.
function cellPicture(colours, className) {
  const canvas = Object.assign(element("canvas", "", className), { width: colours[0].length, height: colours.length });
  const pen = canvas.getContext("2d");
  colours.forEach((row, y) => row.forEach((colour, x) => {
    pen.fillStyle = colour;
    pen.fillRect(x, y, 1, 1);
  }));
  return canvas;
}

function drawHeatMap(figure, contrast, rows) {
  const { names, order, groups, colours, values, centred, unit, words } = mapSource(contrast);
  const held = rows.filter((gene) => values(gene));
  const shown = held.slice(0, MOST_MAPPED);
  const lacking = held.length < rows.length ? ` This page has no room for the values of ${counted(rows.length - held.length, "row")}.` : "";
  figure.hidden = !rows.length;
  if (!shown.length) return figure.replaceChildren(element("p", lacking, "note"));

  const matrix = shown.map((gene) => (centred ? standardised(values(gene)) : values(gene)));
  const sizes = Float64Array.from(matrix.flat().filter((value) => value !== null), Math.abs).sort();
  const reach = centred ? REACH_IN_SDS : sizes[Math.ceil(0.98 * (sizes.length - 1))] || 1;
  const colourOf = (value) => (value === null ? MISSING_COLOUR : shade(BLUE_TO_RED, 0.5 + value / (2 * reach)));
  const cells = cellPicture(matrix.map((row) => order.map((column) => colourOf(row[column]))), "cells");
  cells.setAttribute("role", "img");
  cells.setAttribute("aria-label", "Heat map. The button of each row gives its values.");
  const cellAt = ({ offsetX, offsetY }) => [
    shown[Math.floor((offsetY / cells.clientHeight) * shown.length)] ?? shown.at(-1),
    order[Math.floor((offsetX / cells.clientWidth) * order.length)] ?? order.at(-1),
  ];
  cells.addEventListener("click", (event) => showGene(cellAt(event)[0], contrast));
  cells.addEventListener("pointermove", (event) => {
    const [gene, column] = cellAt(event);
    cells.title = `${labelOf(gene)} · ${names[column]}: ${values(gene)[column]?.toFixed(2) ?? "missing"}`;
  });

  const [map, labels, key] = [element("div", "", "map"), element("div", "", "rows"), element("p", "", "key")];
  map.style.maxWidth = `${10 + 3 * order.length}rem`;
  map.style.setProperty("--rows", shown.length);
  for (const gene of shown) {
    const line = labels.appendChild(element("div", "", toneOf(contrast, gene)));
    const button = line.appendChild(element("button", labelOf(gene), "gene"));
    button.addEventListener("click", () => showGene(gene, contrast));
  }
  key.append(scaleKey(unit, BLUE_TO_RED, -reach, reach));
  if (groups) {
    map.append(cellPicture([order.map((sample) => colours[sample])], "groups"));
    key.append(...[...new Set(groups)].map((group) => swatch(group, colours[groups.indexOf(group)])));
  }
  map.append(labels, cells);
  if (order.length <= MOST_COLUMNS_NAMED) {
    const below = map.appendChild(element("div", "", "columns"));
    below.style.setProperty("--columns", order.length);
    below.append(...order.map((column) => element("span", names[column])));
  }
  const which = shown.length < held.length ? `The table's first ${shown.length} of ${count(held.length)} rows` : "The table's rows";
  const caption = element("figcaption");
  caption.append(element("strong", "Heat map of the list."), ` ${which}, in its order. ${words}${lacking}`);
  figure.replaceChildren(map, key, caption);
}

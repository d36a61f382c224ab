// Redraws the arrays' principal components, by the column and the components that the reader picks.
const MOST_IN_A_KEY = 35;
const MOST_LABELLED = 12;
// Each sign of the key, and its outline for a radius of 1.
const MARKERS = [
  ["●", "M-1 0a1 1 0 0 0 2 0a1 1 0 0 0-2 0"],
  ["■", "M-.9-.9h1.8v1.8h-1.8z"],
  ["▲", "M0-1.2 1.15.9h-2.3z"],
  ["◆", "M0-1.25 1.25 0 0 1.25-1.25 0z"],
  ["▼", "M0 1.2 1.15-.9h-2.3z"],
];

// Each array's colour and outline, and the key to them.
function paintOf({ name, labels, numbers, colours }, quantities) {
  const unknown = labels.includes("") ? [swatch("not given", MISSING_COLOUR, MARKERS[0][0])] : [];
  const blank = { colour: MISSING_COLOUR, outline: MARKERS[0][1] };
  if (numbers) {
    const known = numbers.filter((number) => number !== null);
    const [low, high] = [Math.min(...known), Math.max(...known)];
    const paint = (n) => (n === null ? blank : { ...blank, colour: shade(quantities, (n - low) / (high - low)) });
    return { paints: numbers.map(paint), key: [scaleKey(name, quantities, low, high), ...unknown] };
  }
  const levels = [...new Set(labels.filter(Boolean))];
  const marker = (level) => MARKERS[level % MARKERS.length];
  const paints = labels.map((label) => {
    const level = levels.indexOf(label);
    return label ? { colour: colours[level], outline: marker(level)[1] } : blank;
  });
  const key = levels.length > MOST_IN_A_KEY
    ? [`${count(levels.length)} values, too many for a key. Point at an array for its value.`]
    : levels.map((label, level) => swatch(label, colours[level], marker(level)[0]));
  return { paints, key: [...key, ...unknown] };
}

function componentPlot({ names, components, flagged }, across, up, paints, width) {
  const height = Math.max(280, 0.66 * width);
  const [left, top, right, bottom] = [54, 8, width - 8, height - 42];
  const plot = shape(null, "svg", { viewBox: `0 0 ${width} ${height}`, class: "plot", "aria-hidden": true });
  const [x, y] = [[across, left, right], [up, bottom, top]].map(([number, start, end]) => {
    const { scores, share } = components[number];
    const title = `Component ${number + 1} (${Math.round(100 * share)}%)`;
    const axis = axisOver(scores, start, end, 0.12);
    return { ...axis, title, places: scores.map(axis.place) };
  });
  for (const tick of x.ticks) {
    shape(plot, "line", { x1: x.place(tick), x2: x.place(tick), y1: top, y2: bottom, class: "grid" });
    shape(plot, "text", { x: x.place(tick), y: bottom + 16, "text-anchor": "middle" }, tick);
  }
  for (const tick of y.ticks) {
    shape(plot, "line", { x1: left, x2: right, y1: y.place(tick), y2: y.place(tick), class: "grid" });
    shape(plot, "text", { x: left - 6, y: y.place(tick) + 4, "text-anchor": "end" }, tick);
  }
  shape(plot, "polyline", { points: `${left},${top} ${left},${bottom} ${right},${bottom}`, class: "zero" });
  const middle = { "text-anchor": "middle", class: "title" };
  shape(plot, "text", { ...middle, x: (left + right) / 2, y: height - 6 }, x.title);
  shape(plot, "text", { ...middle, transform: `translate(12 ${(top + bottom) / 2}) rotate(-90)` }, y.title);
  const size = names.length < 60 ? 5 : 3.5;
  names.forEach((_, n) => {
    const [cx, cy] = [x.places[n], y.places[n]];
    const transform = `translate(${cx} ${cy}) scale(${size})`;
    shape(plot, "path", { d: paints[n].outline, fill: paints[n].colour, transform, class: "array" });
    if (flagged[n]) shape(plot, "circle", { cx, cy, r: size + 4, class: "flagged" });
  });
  const labels = names.length > MOST_LABELLED ? [] : names.map((name) => shortened(name, 18));
  const points = labels.map((label, n) => ({ at: [x.places[n], y.places[n]], width: 7.5 * label.length }));
  placeNames(points, [left, top, right, bottom], 12, size).forEach((corner, n) => {
    if (corner) shape(plot, "text", { x: corner[0] + points[n].width / 2, y: corner[1] + 10, "text-anchor": "middle" }, labels[n]);
  });
  const inParts = (places, whole) => places.map((place) => (PARTS * place) / whole);
  return { plot, x: inParts(x.places, width), y: inParts(y.places, height) };
}

function chooser(label, options, first) {
  const [holder, select] = [element("label", `${label} `), element("select")];
  select.append(...options.map((option, number) => new Option(option, number, false, number === first)));
  select.setAttribute("aria-label", label);
  holder.append(select);
  return holder;
}

function offerChoices(picture, arrays) {
  const { columns, quantities } = JSON.parse(document.getElementById("sheet-data").textContent) ?? {};
  if (!columns || !arrays.components.length) return;
  const numbers = arrays.components.map((_, number) => `Component ${number + 1}`);
  const [tools, live] = [element("div", "", "choices"), element("div", "", "live")];
  tools.append(
    chooser("Colour by", columns.map((column) => column.name), 0),
    chooser("Across", numbers, 0),
    chooser("Up", numbers, Math.min(1, numbers.length - 1)),
  );
  picture.before(tools, live);
  tools.addEventListener("change", () => {
    const [number, across, up] = [...tools.querySelectorAll("select")].map((select) => +select.value);
    const column = columns[number];
    const { paints, key } = paintOf(column, quantities);
    const { plot, x, y } = componentPlot(arrays, across, up, paints, live.clientWidth);
    const [drawn, legend] = [element("div", "", "picture"), element("p", "", "key")];
    const names = arrays.names.map((name, n) => [...new Set([name, column.labels[n] || name])].join(" · "));
    drawn.append(plot);
    annotate(drawn, [{ kind: "array", names, x, y, panel: [0, 0, PARTS, PARTS] }], `The arrays by ${column.name}`);
    legend.append(...key);
    live.replaceChildren(drawn, legend);
    picture.hidden = true;
    picture.parentElement.querySelector("figcaption a").textContent = "PDF of the first view";
  });
}

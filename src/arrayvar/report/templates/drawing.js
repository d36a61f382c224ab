// What the page's tables and plots are made of: elements, numbers in words, axes and colour keys.
const noun = { one: document.body.dataset.noun, many: `${document.body.dataset.noun}s` };
const MISSING_COLOUR = "#d9dde1";

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function shape(parent, tag, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  parent?.append(made);
  return made;
}

function count(number) {
  return number.toLocaleString("en");
}

function counted(number, thing) {
  return `${count(number)} ${thing}${number === 1 ? "" : "s"}`;
}

function shortened(text, most) {
  return text.length > most ? `${text.slice(0, most - 1)}…` : text;
}

// An axis from `start` to `end` that holds the values, with a share of their range to spare.
function axisOver(values, start, end, spare) {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const margin = spare * (most - least) || 0.5;
  const [low, high] = [least - margin, most + margin];
  const rough = (high - low) / 6;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((multiple) => multiple * power >= rough);
  const ticks = [];
  for (let n = Math.ceil(low / step); n * step <= high; n++) ticks.push(+(n * step).toPrecision(8));
  return { ticks, place: (value) => start + ((value - low) / (high - low)) * (end - start) };
}

// A corner for each point's name of some `width`, where it covers no name or point; or else null.
function placeNames(points, [left, top, right, bottom], size, radius) {
  const boxes = points.map(({ at: [x, y] }) => [x - radius, y - radius, x + radius, y + radius]);
  const free = ([a, b, c, d]) =>
    a > left && b > top && c < right && d < bottom && boxes.every((box) => c < box[0] || a > box[2] || d < box[1] || b > box[3]);
  const gap = radius + 3;
  return points.map(({ at: [x, y], width }) => {
    const corners = [[x + gap, y - size / 2], [x - gap - width, y - size / 2], [x - width / 2, y - gap - size], [x - width / 2, y + gap]];
    const box = corners.map(([a, b]) => [a, b, a + width, b + size]).find(free);
    if (box) boxes.push(box);
    return box?.slice(0, 2) ?? null;
  });
}

// The colour at a share of the way along a scale.
function shade(scale, share) {
  const place = Math.min(Math.max(share, 0), 1) * (scale.length - 1);
  const step = Math.min(Math.floor(place), scale.length - 2);
  const channel = (colour, at) => parseInt(colour.slice(at, at + 2), 16);
  const mixed = (at) => channel(scale[step], at) * (1 + step - place) + channel(scale[step + 1], at) * (place - step);
  return `rgb(${[1, 3, 5].map((at) => Math.round(mixed(at)))})`;
}

function scaleKey(label, scale, low, high) {
  const [key, bar] = [element("span", "", "scale"), element("i")];
  bar.style.background = `linear-gradient(to right, ${scale})`;
  key.append(`${label}: ${+low.toPrecision(3)}`, bar, `${+high.toPrecision(3)}`);
  return key;
}

function swatch(label, colour, sign = "■") {
  const [key, mark] = [element("span"), element("b", `${sign} `)];
  mark.style.color = colour;
  key.append(mark, label);
  return key;
}

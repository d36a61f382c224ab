// Names the point under the pointer, and opens genes. report/marks.py says where the points are.
const PARTS = 10000;
// In pixels: how near the pointer must come to a point.
const REACH = 14;

// A group of marks as a count, and each one's place and what it stands for.
function readMarks(marks) {
  const [left, top, right, bottom] = marks.panel;
  if (marks.kind !== "cloud") {
    const isGene = marks.kind === "gene";
    return {
      count: marks.names.length,
      place: (n) => [marks.x?.[n], marks.y?.[n]],
      gene: (n) => (isGene ? geneNumbers.get(marks.names[n]) : undefined),
      array: (n) => (isGene ? undefined : marks.names[n]),
      panel: marks.panel,
    };
  }
  const contrast = contrasts.get(marks.stem);
  const along = ([field, low, high], start, end) => {
    const column = contrast.numbers[field === "evidence" ? "p" : field];
    return (gene) => start + ((unpacked(column)[gene] - low) / (high - low)) * (end - start);
  };
  const [x, y] = [along(marks.x, left, right), along(marks.y, bottom, top)];
  const cloud = {
    contrast,
    only: null,
    get count() {
      return cloud.only?.length ?? genes.features.length;
    },
    place: (n) => [x(cloud.gene(n)), y(cloud.gene(n))],
    gene: (n) => cloud.only?.[n] ?? n,
    array: () => undefined,
    panel: marks.panel,
  };
  return cloud;
}

// The nearest point within reach; or else the row and the column that the pointer is in.
function hitsAt(groups, x, y, size) {
  const bands = [];
  let point = null;
  for (const group of groups) {
    const [left, top, right, bottom] = group.panel;
    if (x < left || x > right || y < top || y > bottom) continue;
    let best = { distance: Infinity };
    for (let n = 0; n < group.count; n++) {
      const [px = x, py = y] = group.place(n);
      const distance = Math.hypot((px - x) * size.width, (py - y) * size.height) / PARTS;
      if (distance < best.distance) best = { group, n, distance };
    }
    if (!best.group) continue;
    if (group.place(0).includes(undefined)) bands.push(best);
    else if (best.distance < (point?.distance ?? REACH)) point = best;
  }
  return point ? [point] : bands;
}

function annotate(picture, marks, title) {
  const every = marks.map(readMarks);
  const clouds = every.filter((group) => group.contrast);
  const contrast = clouds[0]?.contrast;
  if (contrast) volcanoes.set(contrast.stem, { picture, clouds });
  // While some genes are picked out, only they answer to the pointer and the keys.
  const groups = () => (clouds[0]?.only ? clouds : every);
  const [ring, tip] = [element("span", "", "ring"), element("span", "", "tip")];
  const geneOf = (hits) => hits.map((hit) => hit.group.gene(hit.n)).find((g) => g !== undefined);
  const nameOf = ({ group, n }) => group.array(n) ?? (group.gene(n) >= 0 ? labelOf(group.gene(n)) : "");
  let [current, step] = [[], -1];

  function point(hits) {
    current = hits;
    ring.hidden = tip.hidden = !hits.length;
    picture.classList.toggle("pointing", geneOf(hits) !== undefined);
    if (!hits.length) return;
    const places = hits.map((hit) => hit.group.place(hit.n));
    const [x, y] = [0, 1].map(
      (axis) => places.map((p) => p[axis]).find((p) => p !== undefined) ?? hits[0].group.panel[axis],
    );
    for (const mark of [ring, tip]) {
      Object.assign(mark.style, { left: `${(100 * x) / PARTS}%`, top: `${(100 * y) / PARTS}%` });
    }
    tip.classList.toggle("leftward", x > PARTS / 2);
    tip.textContent = hits.map(nameOf).join(" · ");
  }

  function follow(event) {
    const size = picture.getBoundingClientRect();
    const x = (PARTS * (event.clientX - size.left)) / size.width;
    const y = (PARTS * (event.clientY - size.top)) / size.height;
    point(hitsAt(groups(), x, y, size));
  }

  tip.setAttribute("role", "status");
  picture.append(ring, tip);
  picture.tabIndex = 0;
  picture.setAttribute("role", "group");
  picture.setAttribute("aria-label", `${title}. The arrow keys step through its points.`);
  picture.addEventListener("pointermove", follow);
  picture.addEventListener("mouseleave", () => point([]));
  picture.addEventListener("click", (event) => {
    follow(event);
    showGene(geneOf(current), contrast);
  });
  picture.addEventListener("keydown", (event) => {
    const move = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
    const stepped = groups().find((group) => group.only || !group.contrast);
    if (move && stepped?.count) {
      step = step < 0 ? 0 : (step + move + stepped.count) % stepped.count;
      point([{ group: stepped, n: step }]);
    } else if (event.key === "Enter") showGene(geneOf(current), contrast);
    else return;
    event.preventDefault();
  });
  point([]);
}

for (const script of document.querySelectorAll(".picture > script")) {
  const [picture, marks] = [script.parentElement, JSON.parse(script.textContent)];
  annotate(picture, marks.filter(({ kind }) => kind !== "components"), picture.querySelector("img").alt);
  for (const arrays of marks.filter(({ kind }) => kind === "components")) offerChoices(picture, arrays);
}

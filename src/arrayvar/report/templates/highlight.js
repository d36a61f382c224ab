// Picks out a table's rows on its volcano and MA plot, over a veil that fades the other points.
const MOST_NAMED_POINTS = 20;
const TONES = { higher: "#c0392b", lower: "#2166ac", "": "#52606d" };
// By stem, the picture and its clouds of points. A cloud's `only` is the genes picked out, or null.
const volcanoes = new Map();

function highlight(contrast, rows) {
  const volcano = volcanoes.get(contrast.stem);
  if (!volcano || (!rows && !volcano.canvas)) return;
  for (const cloud of volcano.clouds) cloud.only = rows;
  if (!volcano.canvas) {
    volcano.canvas = element("canvas", "", "highlights");
    volcano.note = element("p", "", "note picked");
    volcano.picture.querySelector("img").after(volcano.canvas);
    volcano.picture.after(volcano.note);
    new ResizeObserver(() => drawHighlights(volcano, contrast)).observe(volcano.picture);
  }
  volcano.canvas.hidden = volcano.note.hidden = !rows;
  const grey = rows?.some((gene) => !contrast.selected.has(gene)) ? " Dark grey points are not selected." : "";
  if (rows) volcano.note.textContent = `Picked out: the ${counted(rows.length, "row")} of the table below.${grey}`;
  drawHighlights(volcano, contrast);
}

function drawHighlights({ picture, canvas, clouds }, contrast) {
  const [width, height] = [picture.clientWidth, picture.clientHeight];
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  const inPixels = (places) => places.map((place, n) => (place * (n % 2 ? height : width)) / PARTS);
  for (const cloud of clouds.filter((each) => each.only)) {
    const [left, top, right, bottom] = inPixels(cloud.panel);
    pen.fillStyle = "#ffffffd0";
    pen.fillRect(left + 1, top, right - left, bottom - top - 1);
    const points = cloud.only
      .map((gene, n) => ({ gene, at: inPixels(cloud.place(n)) }))
      .filter(({ at }) => Number.isFinite(at[0] + at[1]));
    const radius = Math.max(1.2, (points.length > 300 ? 2 : 3.6) * Math.min(1, width / 600));
    // Of the points that share a pixel, one is drawn.
    const taken = new Set();
    const tone = (gene) => toneOf(contrast, gene) || (contrast.selected.has(gene) ? "higher" : "");
    for (const selected of [false, true]) {
      for (const { gene, at } of points.filter((point) => contrast.selected.has(point.gene) === selected)) {
        const pixel = 2 * (PARTS * Math.round(at[0]) + Math.round(at[1])) + selected;
        if (taken.has(pixel)) continue;
        taken.add(pixel);
        pen.fillStyle = TONES[tone(gene)];
        pen.beginPath();
        pen.arc(...at, radius, 0, 2 * Math.PI);
        pen.fill();
      }
    }
    namePoints(pen, points.slice(0, MOST_NAMED_POINTS), [left, top, right, bottom], width < 600 ? 9 : 12);
  }
}

function namePoints(pen, points, panel, size) {
  Object.assign(pen, { font: `600 ${size}px system-ui, sans-serif`, textBaseline: "top", lineWidth: 3 });
  Object.assign(pen, { fillStyle: "#1f2933", strokeStyle: "#fff", lineJoin: "round" });
  const names = points.map(({ gene }) => shortened(labelOf(gene), 20));
  const measured = points.map(({ at }, n) => ({ at, width: pen.measureText(names[n]).width }));
  placeNames(measured, panel, size, 3).forEach((corner, n) => {
    if (!corner) return;
    pen.strokeText(names[n], ...corner);
    pen.fillText(names[n], ...corner);
  });
}

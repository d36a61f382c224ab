// Searches and sorts all of a table's rows, and draws only the first few.
const collator = new Intl.Collator("en", { numeric: true });

// Lets a row act: anywhere by the pointer, and on one cell's name by the keyboard.
function linkRow(line, cell, act) {
  const button = element("button", cell.textContent, "gene");
  cell.replaceChildren(button);
  line.addEventListener("click", () => {
    if (!getSelection().isCollapsed && line.contains(getSelection().anchorNode)) return;
    button.focus({ preventScroll: true });
    act();
  });
}

// A table of text, in which a cell is a list of pieces if every second one is code.
function textTable({ rows, sets }, numeric) {
  const columns = numeric.map((isNumber, column) => {
    const pieces = (row) => [rows[row][column]].flat();
    const text = (row) => pieces(row).join("");
    const number = (row) => Number(text(row).replace("inf", "Infinity"));
    return isNumber ? { text, number } : { text, pieces, searched: text };
  });
  const show = (row) => {
    const numbers = unpacked(sets.members).subarray(sets.starts[row], sets.starts[row + 1]);
    const members = Array.from(numbers, (number) => sets.names[number]);
    showSet({ title: columns[0].text(row), members, kind: sets.kinds[row] }, sets.stem);
  };
  const link = (line, row) => sets && listBox && linkRow(line, line.cells[0], () => show(row));
  return { rows: [...rows.keys()], columns, link, narrow: (found) => ({ found, remarks: [] }) };
}

// The rows that hold the query, with those that have it as a whole name first.
function matching(rows, columns, query) {
  const searched = columns.map((column) => column.searched).filter(Boolean);
  const [exact, partial] = [[], []];
  for (const row of rows) {
    const cells = searched.map((text) => text(row).toLowerCase());
    if (!cells.some((cell) => cell.includes(query))) continue;
    (cells.some((cell) => cell.split(" /// ").includes(query)) ? exact : partial).push(row);
  }
  return exact.concat(partial);
}

function enliven(box) {
  const headings = [...box.querySelectorAll("th")];
  const numeric = headings.map((heading) => heading.classList.contains("number"));
  const given = JSON.parse(box.querySelector("script").textContent);
  const contrast = contrasts.get(box.dataset.stem);
  const { rows, columns, link, narrow } = contrast ? geneTable(box, given, contrast) : textTable(given, numeric);
  const [search, more, frame] = ["[type=search]", ".more", ".scroll"].map((s) => box.querySelector(s));
  let shown = Number(box.dataset.rows);

  function draw() {
    const query = search ? search.value.trim().toLowerCase() : "";
    const { found, remarks } = narrow(query ? matching(rows, columns, query) : rows);
    const body = box.querySelector("tbody");
    body.replaceChildren();
    for (const row of found.slice(0, shown)) {
      const line = body.insertRow();
      columns.forEach((column, number) => {
        const cell = line.appendChild(element("td", "", numeric[number] ? "number" : ""));
        cell.dataset.heading = headings[number].textContent;
        const pieces = column.pieces?.(row) ?? [column.text(row)];
        cell.append(...pieces.map((piece, n) => (n % 2 ? element("code", piece) : piece)).filter(Boolean));
      });
      link(line, row);
    }
    if (more) {
      const status = found.length ? `${count(body.rows.length)} of ${counted(found.length, "row")}.` : "No row matches.";
      box.querySelector(".count").textContent = [status, ...remarks].join(" ");
      more.hidden = shown >= found.length;
    }
    fit();
  }

  // A table that is wider than the page becomes a stack of labelled cells, so none is cut off.
  function fit() {
    frame.classList.remove("stacked");
    frame.classList.toggle("stacked", frame.scrollWidth > frame.clientWidth + 1);
  }

  function sortBy(place) {
    const sign = headings[place].getAttribute("aria-sort") === "ascending" ? -1 : 1;
    headings.forEach((heading) => heading.removeAttribute("aria-sort"));
    headings[place].setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const { text, number } = columns[place];
    const keyed = rows.map((row) => ({ row, text: text(row), number: number?.(row) }));
    const compare = (a, b) => (number ? a.number - b.number || 0 : collator.compare(a.text, b.text));
    // Empty cells come last in either direction.
    keyed.sort((a, b) => !a.text - !b.text || sign * compare(a, b));
    keyed.forEach((each, position) => (rows[position] = each.row));
    draw();
  }

  headings.forEach((heading, place) => heading.addEventListener("click", () => sortBy(place)));
  box.addEventListener("input", draw);
  if (contrast) document.addEventListener("genelist", draw);
  more?.addEventListener("click", () => {
    shown += 100;
    draw();
  });
  addEventListener("resize", fit);
  document.addEventListener("toggle", (event) => event.target.contains(box) && fit(), true);
  draw();
}

document.querySelectorAll(".table").forEach(enliven);

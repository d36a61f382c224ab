"use strict";

// Searches and sorts all of a table's rows, and draws only the first few.
function enliven(box) {
  const rows = JSON.parse(box.querySelector("script").textContent);
  const headings = [...box.querySelectorAll("th")];
  const numeric = headings.map((heading) => heading.classList.contains("number"));
  const search = box.querySelector("input");
  const more = box.querySelector(".more");
  const collator = new Intl.Collator("en", { numeric: true });
  let shown = Number(box.dataset.rows);

  function draw() {
    const query = search ? search.value.trim().toLowerCase() : "";
    const matches = (cell, column) => !numeric[column] && cell.toLowerCase().includes(query);
    const found = query ? rows.filter((row) => row.some(matches)) : rows;
    const body = box.querySelector("tbody");
    body.replaceChildren();
    for (const row of found.slice(0, shown)) {
      const line = body.insertRow();
      row.forEach((text, column) => {
        const cell = line.insertCell();
        cell.textContent = text;
        cell.classList.toggle("number", numeric[column]);
      });
    }
    if (more) {
      const count = `${body.rows.length} of ${found.length.toLocaleString("en")} rows.`;
      box.querySelector(".count").textContent = found.length ? count : "No row matches.";
      more.hidden = shown >= found.length;
    }
  }

  function sortBy(column) {
    const sign = headings[column].getAttribute("aria-sort") === "ascending" ? -1 : 1;
    headings.forEach((heading) => heading.removeAttribute("aria-sort"));
    headings[column].setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const number = (text) => Number(text.replace("inf", "Infinity"));
    const compare = numeric[column] ? (a, b) => number(a) - number(b) || 0 : collator.compare;
    // Empty cells come last in either direction.
    rows.sort((a, b) => !a[column] - !b[column] || sign * compare(a[column], b[column]));
    draw();
  }

  headings.forEach((heading, column) => heading.addEventListener("click", () => sortBy(column)));
  search?.addEventListener("input", draw);
  more?.addEventListener("click", () => {
    shown += 100;
    draw();
  });
  draw();
}

document.querySelectorAll(".table").forEach(enliven);

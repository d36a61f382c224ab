// The list of names that the reader pasted, or took from a gene set, and the genes that it names.
const listBox = document.getElementById("gene-list");
// Null while there is no list. Tables hear of a change by the document's `genelist` event.
let listed = null;
const MOST_NAMED = 30;
const DATE = /^\d\d?-(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)$|^(mar|sep|oct|dec)-\d\d$/i;
const KINDS = { symbol: "symbols", feature: "identifiers", entrez: "Entrez numbers", name: "names" };
let nameIndex = null;

// Names match in any case, and accessions in any version: NM_020659 finds NM_020659.2.
function keyOf(name) {
  return name.trim().toLowerCase().replace(/^((?:[nx][mrp]_|ens[a-z]+)\d{6,})\.\d+$/, "$1");
}

// For each kind of name, a map from a name's key to its genes.
function indexOfNames() {
  const columns = namesOfGenes();
  return [...new Set([...Object.keys(KINDS), ...columns.keys()])].filter((kind) => columns.has(kind)).map((kind) => {
    const index = new Map();
    const add = (name, gene) => index.get(name)?.push(gene) ?? index.set(name, [gene]);
    columns.get(kind).forEach((cell, gene) => {
      if (cell) add(keyOf(cell), gene);
      if (cell.includes("///")) cell.split("///").forEach((part) => add(keyOf(part), gene));
    });
    return { kind, index };
  });
}

// Splits pasted text into names. A name that the page has may hold commas, spaces or quotes.
function namesIn(text) {
  const known = (name) => nameIndex.some(({ index }) => index.has(keyOf(name)));
  const bare = (name) => (known(name) ? name : name.replace(/^["'“‘]+|["'”’]+$/g, ""));
  const split = (whole, at) => whole.split(at).map((name) => bare(name.trim())).filter(Boolean);
  const names = split(text.replace(/[\u200b\ufeff]/g, ""), /[\r\n\t]/)
    .flatMap((line) => (known(line) ? line : split(line, /[,;|]|\/\/\//)))
    .flatMap((name) => (known(name) || !split(name, /\s/).some(known) ? name : split(name, /\s/)));
  return [...new Map(names.map((name) => [keyOf(name), name])).values()];
}

// Looks each name up, first as the kind of name that most of the list is.
function lookUp(names, firstKind) {
  const isNumber = (name) => /^\d+$/.test(name);
  const byHits = (some) => {
    const hits = ({ kind, index }) =>
      kind === firstKind ? Infinity : some.filter((name) => index.has(keyOf(name))).length;
    return nameIndex.map((each) => ({ ...each, hits: hits(each) })).sort((a, b) => b.hits - a.hits);
  };
  // Identifiers and Entrez numbers can coincide, so all the numbers of a list are of one kind.
  const [forWords, [forNumbers, rival]] = [byHits(names), byHits(names.filter(isNumber))];
  const [found, missing] = [new Set(), []];
  for (const name of names) {
    const kinds = isNumber(name) ? [forNumbers] : forWords;
    const own = kinds.map(({ index }) => index.get(keyOf(name))).find(Boolean);
    if (own) own.forEach((gene) => found.add(gene));
    else missing.push(name);
  }
  return { found, missing, numbers: rival?.hits ? (KINDS[forNumbers.kind] ?? forNumbers.kind) : null };
}

function sayFound(names, { found, missing, numbers }, title) {
  let text = title ? `${title}: found` : "Found";
  text += ` ${count(names.length - missing.length)} of ${counted(names.length, "name")}`;
  text += `, in ${counted(found.size, "row")}.`;
  if (numbers) text += ` Numbers were read as ${numbers}.`;
  const parts = [element("p", text)];
  if (!missing.length) return parts;
  const lead = isPartial() ? `Not among the best ${count(genes.features.length)} rows, which this page holds` : "Not found";
  parts.push(element("p", `${lead}: ${missing.slice(0, MOST_NAMED).join(", ")}`, "missing"));
  if (missing.length > MOST_NAMED) {
    const rest = element("details");
    const more = missing.slice(MOST_NAMED);
    rest.append(element("summary", `${count(more.length)} more`), element("p", more.join(", "), "missing"));
    parts.push(rest);
  }
  const symbols = genes.annotation.find((column) => column.name === "symbol")?.cells;
  const nameless = symbols?.filter((symbol, gene) => !symbol && !controls.has(gene)).length;
  if (!symbols) parts.push(element("p", "This study's table has no symbols."));
  else if (nameless) parts.push(element("p", `Rows that have no symbol (${count(nameless)}) are found by identifier, or by the table's search.`));
  const date = missing.find((name) => DATE.test(name));
  if (date) parts.push(element("p", `${date} looks like a symbol that a spreadsheet turned into a date.`));
  return parts;
}

// Shows the names in the box, or a gene set's `members`, which are of a known `kind`.
function showList({ title, members, kind } = {}) {
  const box = listBox.querySelector("textarea");
  if (members) box.value = members.join("\n");
  nameIndex ??= indexOfNames();
  const names = members ?? namesIn(box.value);
  const result = lookUp(names, kind);
  listed = names.length ? result.found : null;
  listBox.querySelector(".found").replaceChildren(...(listed ? sayFound(names, result, title) : []));
  listBox.querySelector("[type=reset]").hidden = !listed;
  document.dispatchEvent(new Event("genelist"));
}

// Brings the box to the set's contrast, so that what was found stands above its volcano.
function showSet(set, stem) {
  const part = document.querySelector(`.table[data-stem="${CSS.escape(stem)}"]`)?.closest(".part");
  if (part) {
    part.open = true;
    part.before(listBox);
  }
  showList(set);
  listBox.querySelector("textarea").focus({ preventScroll: true });
  listBox.scrollIntoView();
}

if (listBox) {
  const box = listBox.querySelector("textarea");
  listBox.addEventListener("submit", (event) => {
    event.preventDefault();
    showList();
  });
  listBox.addEventListener("reset", () => {
    box.value = "";
    box.focus();
    showList();
  });
  box.addEventListener("input", (event) => event.inputType === "insertFromPaste" && showList());
  box.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) showList();
  });
}

// Copies or saves rows for a spreadsheet. A column is its `name` and each row's `value`.

// Tab-separated text. An apostrophe stops a spreadsheet from running a name as a formula.
function asText(columns, rows) {
  const cell = (value) => {
    if (typeof value !== "string") return value ?? "";
    const text = value.replace(/[\t\r\n]/g, " ");
    const safe = /^[\s"]*[=+\-@＝＋－＠]/.test(text) ? `'${text}` : text;
    // Some spreadsheets also split at commas or semicolons, which would lay bare what follows.
    return /"|[,;]\s*[=+\-@]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
  };
  const lines = rows.map((row) => columns.map(({ value }) => cell(value(row))).join("\t"));
  return `${[columns.map(({ name }) => cell(name)).join("\t"), ...lines].join("\n")}\n`;
}

// A workbook, in which names are stored as text, so that SEPT2 and 007 stay as they are.
function asWorkbook(columns, rows) {
  const cell = (value) => {
    if (typeof value === "number") return `<c><v>${value}</v></c>`;
    if (!value) return "<c/>";
    // Few names need escaping, and one test is quicker than three replacements.
    if (!/[&<>\0-\x1f\ufffe\uffff]|_x|^\s|\s$/i.test(value)) return `<c t="inlineStr"><is><t>${value}</t></is></c>`;
    const text = value
      .replace(/_(?=x[\da-f]{4}_)/gi, "_x005F_")
      .replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`)
      .replace(/[\0-\x08\x0b-\x1f\ufffe\uffff]/g, " ");
    return `<c t="inlineStr"><is><t xml:space="preserve">${text}</t></is></c>`;
  };
  const line = (cells) => `<row>${cells.join("")}</row>`;
  const lines = rows.map((row) => line(columns.map(({ value }) => cell(value(row)))));
  const heading = line(columns.map(({ name }) => cell(name)));
  const schemas = "http://schemas.openxmlformats.org";
  const [main, related] = [`${schemas}/spreadsheetml/2006/main`, `${schemas}/officeDocument/2006/relationships`];
  const link = (kind, target) =>
    `<Relationships xmlns="${schemas}/package/2006/relationships">` +
    `<Relationship Id="rId1" Type="${related}/${kind}" Target="${target}"/></Relationships>`;
  const typed = (part, kind) =>
    `<Override PartName="/xl/${part}.xml" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.${kind}+xml"/>`;
  return zipped({
    "[Content_Types].xml":
      `<Types xmlns="${schemas}/package/2006/content-types">` +
      '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>' +
      `${typed("workbook", "sheet.main")}${typed("worksheets/sheet1", "worksheet")}</Types>`,
    "_rels/.rels": link("officeDocument", "xl/workbook.xml"),
    "xl/workbook.xml":
      `<workbook xmlns="${main}" xmlns:r="${related}">` +
      '<sheets><sheet name="Rows" sheetId="1" r:id="rId1"/></sheets></workbook>',
    "xl/_rels/workbook.xml.rels": link("worksheet", "worksheets/sheet1.xml"),
    "xl/worksheets/sheet1.xml": `<worksheet xmlns="${main}"><sheetData>${heading}${lines.join("")}</sheetData></worksheet>`,
  });
}

function crc32(bytes) {
  const table = new Int32Array(256).map((_, n) => {
    for (let bit = 0; bit < 8; bit++) n = n & 1 ? 0xedb88320 ^ (n >>> 1) : n >>> 1;
    return n;
  });
  let crc = -1;
  for (let n = 0; n < bytes.length; n++) crc = table[(crc ^ bytes[n]) & 255] ^ (crc >>> 8);
  return ~crc;
}

// A zip archive of texts, without compression.
function zipped(files) {
  const short = (n) => [n & 255, (n >>> 8) & 255];
  const long = (n) => [...short(n), ...short(n >>> 16)];
  const [encoder, parts, directory] = [new TextEncoder(), [], []];
  let offset = 0;
  for (const [path, text] of Object.entries(files)) {
    const [name, bytes] = [encoder.encode(path), encoder.encode(text)];
    // The version needed, no flags, no compression, and the earliest time and date.
    const fixed = [20, 0, 0, 0, 33].flatMap(short);
    const sizes = [crc32(bytes), bytes.length, bytes.length].flatMap(long);
    const entry = [...fixed, ...sizes, ...short(name.length), ...short(0)];
    const header = Uint8Array.from([...long(0x04034b50), ...entry, ...name]);
    directory.push(...long(0x02014b50), ...short(20), ...entry, ...Array(10).fill(0), ...long(offset), ...name);
    parts.push(header, bytes);
    offset += header.length + bytes.length;
  }
  const number = short(parts.length / 2);
  const end = [...long(0x06054b50), ...long(0), ...number, ...number, ...long(directory.length), ...long(offset), 0, 0];
  return new Blob([...parts, Uint8Array.from([...directory, ...end])]);
}

// Hands over rows in the `form` that a button names, and gives the words for what was done.
async function handOver(form, name, columns, rows) {
  if (form === "copy") {
    try {
      await navigator.clipboard.writeText(asText(columns, rows));
    } catch {
      return "The browser did not allow copying. Save the rows instead.";
    }
    return `Copied ${counted(rows.length, "row")}. A spreadsheet may turn a name such as SEPT2 into a date; the Excel file prevents that.`;
  }
  // The byte order mark tells a spreadsheet that the text is UTF-8.
  const file = form === "xlsx" ? asWorkbook(columns, rows) : new Blob(["\ufeff", asText(columns, rows)]);
  const link = Object.assign(element("a"), { href: URL.createObjectURL(file), download: `${name}.${form}` });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  return `Saved ${counted(rows.length, "row")} as ${link.download}.`;
}

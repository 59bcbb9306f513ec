// Saving a table as CSV, and opening the folded parts for the printer.

// A spreadsheet would run text that starts like a formula, so an apostrophe marks it as text.
function csvField(cell) {
  if ("value" in cell.dataset) return Number.isFinite(Number(cell.dataset.value)) ? cell.dataset.value : "";
  const text = cell.textContent.trim().replace(/^(?=[=+\-@])/, "'");
  return /[",;\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

for (const button of document.querySelectorAll("button.download")) {
  button.hidden = false;
  button.addEventListener("click", () => {
    const rows = [...byId(button.dataset.table).rows];
    const named = (_, column) => rows[0].cells[column].textContent;
    const lines = rows.map((row) => `${[...row.cells].filter(named).map(csvField).join(",")}\n`);
    const href = `data:text/csv;charset=utf-8,${encodeURIComponent(`\ufeff${lines.join("")}`)}`;
    html("a", { href, download: `${button.dataset.table}.csv` }).click();
  });
}

addEventListener("beforeprint", () => {
  const closed = [...document.querySelectorAll("details:not([open])")];
  const show = (open) => closed.forEach((part) => (part.open = open));
  show(true);
  addEventListener("afterprint", () => show(false), { once: true });
});

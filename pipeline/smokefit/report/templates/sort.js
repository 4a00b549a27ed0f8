const collator = new Intl.Collator("en", { numeric: true });
for (const table of document.querySelectorAll("table.sortable")) {
  const headers = [...table.tHead.rows[0].cells];
  const rows = [...table.tBodies[0].rows];
  headers.forEach((header, column) => header.addEventListener("click", () => {
    const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of headers) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const compare = header.classList.contains("number") ? (a, b) => a - b || 0 : collator.compare;
    const keyed = rows.map((row) => {
      const key = row.cells[column].dataset.key ?? row.cells[column].textContent;
      return { row, key, blank: key === "" || key === "–" };
    });
    // Blank cells go last in either direction.
    keyed.sort((a, b) => (a.blank || b.blank ? a.blank - b.blank : sign * compare(a.key, b.key)));
    table.tBodies[0].replaceChildren(...keyed.map(({ row }) => row));
  }));
}

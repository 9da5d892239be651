// Filters the scorecard's table of ledger rows.
addEventListener("DOMContentLoaded", () => {
  const root = document.getElementById("ledger-browser");
  if (!root) return;
  const plain = (text) => text.normalize("NFD").replace(/\p{Mark}/gu, "").replaceAll("−", "-").toLowerCase();
  const menus = [...root.querySelectorAll("select")], rows = [...root.querySelectorAll("tbody tr")];
  const authors = Object.fromEntries([...menus[0].options].map((paper) => [paper.value, paper.text]));
  const texts = rows.map((row) => plain([...row.cells].map((cell) => cell.textContent).join(" ")));
  const TABLE = /\btable\s+(a?\d+)\b/;

  const filter = () => {
    // "Table 1" means the rows of that table, not every note that mentions it.
    const query = plain(root.querySelector("input").value), table = query.match(TABLE)?.[1];
    const words = query.replace(TABLE, " ").match(/\S*[^\s,:;]/g) ?? [];
    rows.forEach((row, k) => {
      const text = `${plain(authors[row.dataset.paper])} ${texts[k]}`;
      row.hidden =
        menus.some((menu) => menu.value && row.dataset[menu.name] !== menu.value) ||
        (table && row.dataset.table.toLowerCase() !== table) ||
        !words.every((word) => text.includes(word));
    });
    const shown = rows.filter((row) => !row.hidden);
    const counted = shown.filter((row) => !row.dataset.uncounted).length;
    root.querySelector("[role=status]").textContent =
      `Showing ${shown.length} of ${rows.length} rows: ${counted} counted, ${shown.length - counted} not.`;
  };
  root.addEventListener("input", filter);
  addEventListener("pageshow", filter); // Back restores the menus late, and fires no input event
  filter();
});

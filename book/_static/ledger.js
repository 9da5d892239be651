// Filters the scorecard's table of ledger rows.
addEventListener("DOMContentLoaded", () => {
  const root = document.getElementById("ledger-browser");
  if (!root) return;
  const rows = [...root.querySelectorAll("tbody tr")];
  const filter = () => {
    const chosen = [...root.querySelectorAll("select")].filter((menu) => menu.value);
    const words = root.querySelector("input").value.toLowerCase().trim();
    for (const row of rows) {
      row.hidden =
        chosen.some((menu) => row.dataset[menu.name] !== menu.value) ||
        !row.textContent.toLowerCase().includes(words);
    }
    const shown = rows.filter((row) => !row.hidden).length;
    root.querySelector("[role=status]").textContent = `Showing ${shown} of ${rows.length} rows.`;
  };
  root.addEventListener("input", filter);
  filter();
});

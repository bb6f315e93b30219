// A phone shows each row of a wide table as a card, whose lines need the columns' names.
addEventListener("DOMContentLoaded", () => {
  for (const table of document.querySelectorAll("table.table:has(th:nth-child(3))")) {
    const names = [...table.rows[0].cells].map((cell) => cell.textContent.trim());
    table.classList.add("wide");
    for (const cell of table.querySelectorAll("td")) {
      cell.dataset.label = names[cell.cellIndex];
      cell.classList.toggle("empty", !cell.textContent.trim());
    }
  }
});

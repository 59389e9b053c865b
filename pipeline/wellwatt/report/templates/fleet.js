"use strict";
// Sorts and filters the table of wells. The heat map follows it.
const table = document.getElementById("wells");
const rows = [...table.tBodies[0].rows];
const heatRows = new Map([...document.querySelectorAll("#heat-map [data-well]")].map((row) => [row.dataset.well, row]));
const form = document.getElementById("filter");

function sortBy(heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const key = (row) => parseFloat(row.cells[heading.cellIndex].dataset.key);
  // A missing value goes last either way.
  rows.sort((a, b) => isNaN(key(a)) - isNaN(key(b)) || sign * (key(a) - key(b)) || 0);
  table.tBodies[0].append(...rows);
  document.querySelector("#heat-map tbody")?.append(...rows.map((row) => heatRows.get(row.dataset.well)));
}

function filter() {
  const text = form.elements.text.value.trim().toLowerCase();
  for (const row of rows) {
    const isNamed = `${row.cells[0].textContent} ${row.cells[1].textContent}`.toLowerCase().includes(text);
    const isFaulty = ["bad", "warn"].includes(row.dataset.level);
    row.hidden = !isNamed || (form.elements.faulty.checked && !isFaulty);
    heatRows.get(row.dataset.well)?.toggleAttribute("hidden", row.hidden);
  }
  form.querySelector("output").value = `${rows.filter((row) => !row.hidden).length} / ${rows.length}`;
}

for (const heading of table.tHead.rows[0].cells) heading.addEventListener("click", () => sortBy(heading));
form.addEventListener("input", filter);
form.addEventListener("submit", (event) => event.preventDefault());
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((each) => (each.open = true)));
form.hidden = false;
filter();

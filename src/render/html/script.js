// Sorting and filtering. The page is complete without this script, which never parses markup.
"use strict";

const collator = new Intl.Collator("en", {numeric: true});

function append(parent, tag, properties) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

// A number, a text, or null for a cell without a value.
function sortKey(cell) {
  if (cell.classList.contains("text")) return cell.textContent === "-" ? null : cell.textContent;
  return "key" in cell.dataset ? Number(cell.dataset.key) : null;
}

// Cells without a value come last in either direction.
function compare(a, b, direction) {
  if (a === null || b === null) return (a === null) - (b === null);
  return direction * (typeof a === "string" ? collator.compare(a, b) : (a > b) - (a < b));
}

// Clicks on a heading go through ascending, descending and the first order.
function makeSortable(table, rows) {
  const headings = [...table.tHead.rows[0].cells];
  headings.forEach((heading, column) => {
    const sort = () => {
      const before = heading.getAttribute("aria-sort");
      const order = before === null ? "ascending" : before === "ascending" ? "descending" : null;
      const keyed = rows.map((row) => [sortKey(row.cells[column]), row]);
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      if (order) {
        heading.setAttribute("aria-sort", order);
        keyed.sort(([a], [b]) => compare(a, b, order === "ascending" ? 1 : -1));
      }
      const body = table.tBodies[0];
      body.replaceChildren();
      keyed.forEach(([, row]) => body.appendChild(row));
    };
    heading.tabIndex = 0;
    heading.title = "Sort";
    heading.addEventListener("click", sort);
    heading.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      sort();
    });
  });
}

// A row stays if it holds every word that was typed.
function makeFilterable(box, rows) {
  const controls = Object.assign(document.createElement("div"), {className: "controls"});
  const search = append(controls, "input", {type: "search", placeholder: "Filter rows"});
  search.setAttribute("aria-label", "Filter rows");
  const isLate = rows.map((row) => row.querySelector("td.bad") !== null);
  let onlyLate = null;
  if (isLate.includes(true) && isLate.includes(false)) {
    const label = append(controls, "label", {});
    onlyLate = append(label, "input", {type: "checkbox"});
    label.append(" Only problems");
  }
  const count = append(controls, "output", {});
  const texts = rows.map((row) =>
    [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase());
  const filter = () => {
    const words = search.value.toLowerCase().split(/\s+/);
    let shown = 0;
    rows.forEach((row, i) => {
      row.hidden = !words.every((word) => texts[i].includes(word)) ||
        (onlyLate !== null && onlyLate.checked && !isLate[i]);
      shown += !row.hidden;
    });
    const all = `${rows.length} row${rows.length === 1 ? "" : "s"}`;
    count.textContent = shown === rows.length ? all : `${shown} of ${all}`;
  };
  controls.addEventListener("input", filter);
  box.before(controls);
  filter();
}

for (const box of document.querySelectorAll(".table")) {
  const table = box.querySelector("table");
  const rows = [...table.tBodies[0].rows];
  makeSortable(table, rows);
  if (box.classList.contains("filtered")) makeFilterable(box, rows);
}

// Paper cannot be unfolded.
window.addEventListener("beforeprint", () => {
  const folded = document.querySelectorAll("details:not(.more):not([open])");
  folded.forEach((details) => { details.open = true; });
  window.addEventListener("afterprint", () => {
    folded.forEach((details) => { details.open = false; });
  }, {once: true});
});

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

// The ids that a word may mean: 0x80, 80h, $80, #80 and 080 are hex, and a bare 80 is either.
// web/src/model/search.ts does the same on the page.
function idsMeant(word) {
  const hex = /^(?:0x|[$#])?([\da-f]+)[hx]?$/.exec(word)?.[1];
  if (hex === undefined) return [];
  return /^[1-9]\d*$/.test(word) ? [parseInt(hex, 16), Number(word)] : [parseInt(hex, 16)];
}

// A row's ids by value, and its other words. Figures are not searched: 20 ms is no id 20.
function contentOf(row) {
  const text = [...row.cells].filter((cell) => cell.matches(".id, .text"))
    .map((cell) => cell.textContent).join(" ").toLowerCase();
  const ids = /\b0x[\da-f]+\b/g;
  return {ids: (text.match(ids) ?? []).map(Number), words: text.replace(ids, "")};
}

function matches(word, {ids, words}) {
  return word === "0x" || words.includes(word) || idsMeant(word).some((id) => ids.includes(id));
}

// A row stays if it matches every word that was typed.
function makeFilterable(box, rows) {
  const controls = Object.assign(document.createElement("div"), {className: "controls"});
  const search = append(controls, "input", {type: "search", placeholder: "Find a name or id"});
  search.setAttribute("aria-label", "Find a name or id");
  const isLate = rows.map((row) => row.querySelector("td.bad") !== null);
  let onlyLate = null;
  if (isLate.includes(true) && isLate.includes(false)) {
    const label = append(controls, "label", {});
    onlyLate = append(label, "input", {type: "checkbox"});
    label.append(" Only problems");
  }
  const count = append(controls, "output", {});
  const contents = rows.map(contentOf);
  const filter = () => {
    const words = search.value.toLowerCase().split(/\s+/);
    let shown = 0;
    rows.forEach((row, i) => {
      row.hidden = !words.every((word) => matches(word, contents[i])) ||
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

// On a narrow screen the cells of a wide table stand below each other, each with its title.
function makeStackable(box, table, rows) {
  const titles = [...table.tHead.rows[0].cells].map((heading) => heading.textContent);
  if (titles.length < 5) return;
  box.classList.add("stacked");
  for (const row of rows) {
    for (const cell of row.cells) {
      cell.dataset.title = titles[cell.cellIndex];
      if (cell.textContent === "-") cell.classList.add("empty");
    }
  }
}

for (const box of document.querySelectorAll(".table")) {
  const table = box.querySelector("table");
  const rows = [...table.tBodies[0].rows];
  makeSortable(table, rows);
  makeStackable(box, table, rows);
  if (box.classList.contains("filtered")) makeFilterable(box, rows);
}

// A link to a worst case unfolds it.
function unfold(hash) {
  const target = document.getElementById(hash.slice(1));
  if (target instanceof HTMLDetailsElement) target.open = true;
}
document.addEventListener("click", (event) => unfold(event.target.closest("a")?.hash ?? ""));
unfold(location.hash);

// Paper cannot be unfolded.
window.addEventListener("beforeprint", () => {
  const folded = document.querySelectorAll("details:not(.more):not([open])");
  folded.forEach((details) => { details.open = true; });
  window.addEventListener("afterprint", () => {
    folded.forEach((details) => { details.open = false; });
  }, {once: true});
});

"use strict";
// Sorting and searching. Every page is whole without this script, so it adds its own controls.

// <table data-sortable>: a cell sorts by its data-sort or else its text, and blanks always come last.
// A heading with data-sort="descending" starts that way; one with data-sort="none" does not sort.
function makeSortable(table) {
  const body = table.tBodies[0];
  const rows = [...body.rows];
  const headings = [...table.tHead.rows[0].cells];
  const collator = new Intl.Collator("en", { numeric: true });

  function sort(heading) {
    const now = heading.getAttribute("aria-sort");
    const descending = now ? now === "ascending" : heading.dataset.sort === "descending";
    headings.forEach((each) => each.removeAttribute("aria-sort"));
    heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
    const keyed = rows.map((row) => {
      const cell = row.cells[heading.cellIndex];
      return { row, key: cell ? (cell.dataset.sort ?? cell.textContent.trim()) : "" };
    });
    keyed.sort(({ key: a }, { key: b }) => {
      if (a === "" || b === "") return (a === "") - (b === "");
      return (Number.isNaN(a - b) ? collator.compare(a, b) : a - b) * (descending ? -1 : 1);
    });
    body.replaceChildren(...keyed.map(({ row }) => row));
    table.dispatchEvent(new Event("sorted"));
  }

  for (const heading of headings.filter((each) => each.dataset.sort !== "none")) {
    const button = document.createElement("button");
    button.type = "button";
    button.append(...heading.childNodes);
    button.addEventListener("click", () => sort(heading));
    heading.append(button);
  }
}

// <div data-search="table id" data-shown="30" hidden> holds an <input> and an <output>. Rows match by their
// data-words. Those past the first few that match are data-beyond, and are not laid out until asked for.
function makeSearchable(box) {
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const table = document.getElementById(box.dataset.search);
  const texts = new Map([...table.tBodies[0].rows].map((row) => [row, plain(row.dataset.words)]));
  const input = box.querySelector("input");
  const more = Object.assign(document.createElement("button"), { type: "button", className: "show-all" });
  let limit = Number(box.dataset.shown);

  function show() {
    const words = plain(input.value).split(/\s+/).filter(Boolean);
    let found = 0;
    for (const row of [...table.tBodies[0].rows]) {
      const matches = words.every((word) => texts.get(row).includes(word));
      found += matches;
      row.toggleAttribute("data-beyond", !matches || found > limit);
    }
    box.querySelector("output").value = words.length ? `${found} of ${texts.size} found` : "";
    more.textContent = `${(found - limit).toLocaleString("en")} more`;
    more.hidden = found <= limit;
  }

  more.addEventListener("click", () => {
    limit *= 10;
    show();
  });
  input.addEventListener("input", show);
  table.addEventListener("sorted", show);
  table.after(more);
  box.hidden = false;
  show();
}

// A link to a folded place unfolds it.
function unfold(hash) {
  const target = document.getElementById(hash.slice(1));
  if (target instanceof HTMLDetailsElement) target.open = true;
}

// <p data-as-of="2020-10-20" hidden> appears once that day is long past: runs that have stopped leave
// their last report behind. Three days allow for time zones and a weekend.
function showIfOld(notice) {
  const days = Math.floor((Date.now() - Date.parse(notice.dataset.asOf)) / 864e5);
  notice.querySelector("span").textContent = days;
  notice.hidden = days <= 3;
}

document.querySelectorAll("[data-as-of]").forEach(showIfOld);
document.querySelectorAll("table[data-sortable]").forEach(makeSortable);
document.querySelectorAll("[data-search]").forEach(makeSearchable);
document.addEventListener("click", (event) => unfold(event.target.closest("a")?.hash ?? ""));
unfold(location.hash);

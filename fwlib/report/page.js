// Choosing a species, sorting and filtering. The page is whole without this, which handles only text.
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").replaceAll("_", " ").toLowerCase().trim();
const numberIn = (text) => parseFloat(text.replaceAll(",", "").replace("∞", "Infinity"));

for (const box of document.querySelectorAll(".scroll")) {
  const body = box.querySelector("tbody");
  const rows = [...body.rows];
  const headers = [...box.querySelectorAll("thead th")];
  if (rows.length < 5) continue;

  for (const [column, header] of headers.entries()) {
    const button = document.createElement("button");
    button.append(...header.childNodes);
    header.append(button);
    button.addEventListener("click", () => {
      const sign = header.ariaSort === "ascending" ? -1 : 1;
      for (const each of headers) each.ariaSort = null;
      header.ariaSort = sign > 0 ? "ascending" : "descending";
      const isNumber = header.classList.contains("n");
      const keyed = rows.map((row) => {
        const text = row.cells[column].textContent;
        return { row, key: isNumber ? numberIn(text) : text };
      });
      const isEmpty = ({ key }) => key === "" || Number.isNaN(key); // These go last, either way.
      const order = (a, b) => (isNumber ? (a > b) - (a < b) : a.localeCompare(b, "en", { numeric: true }));
      keyed.sort((a, b) => isEmpty(a) - isEmpty(b) || sign * order(a.key, b.key));
      body.append(...keyed.map(({ row }) => row));
    });
  }

  if (rows.length < 10) continue;
  const texts = rows.map((row) => plain([...row.cells].map((cell) => cell.textContent).join(" ")));
  const [bar, input, count] = ["p", "input", "output"].map((tag) => document.createElement(tag));
  Object.assign(input, { type: "search", placeholder: "Filter the rows", ariaLabel: `Filter: ${box.ariaLabel}` });
  input.addEventListener("input", () => {
    const words = plain(input.value).split(/\s+/);
    for (const [at, row] of rows.entries()) row.hidden = !words.every((word) => texts[at].includes(word));
    count.value = input.value ? `${rows.filter((row) => !row.hidden).length} of ${rows.length} rows` : "";
  });
  bar.className = "filter";
  bar.append(input, " ", count);
  box.before(bar);
}

const chooser = document.querySelector(".chooser");
const [search, answer] = ["input", "output"].map((tag) => chooser.querySelector(tag));
const panels = [...document.querySelectorAll(".panel")];
const ownName = (panel) => panel.dataset.species;
const commonName = (panel) => panel.dataset.common;

function mark(panel) {
  const species = panel && ownName(panel);
  for (const each of document.querySelectorAll("[data-species]")) {
    const isChosen = Boolean(panel) && (each.dataset.species === species || each.dataset.food === species);
    each.classList.toggle("chosen", isChosen);
  }
  for (const table of document.querySelectorAll(".long")) {
    const row = table.querySelector(".chosen");
    if (row) table.scrollTop = row.offsetTop - table.clientHeight / 2;
  }
  if (!panel) return;
  const link = Object.assign(document.createElement("a"), { href: `#${panel.id}`, textContent: "See its trajectory" });
  answer.replaceChildren("Marked in every figure and table that has it. ", link);
}

search.addEventListener("input", () => {
  const typed = plain(search.value);
  const named = (nameOf) => panels.filter((panel) => typed && plain(nameOf(panel)) === typed);
  const exact = panels.filter((panel) => ownName(panel) === search.value);
  const matches = [exact, named(ownName), named(commonName)].find((some) => some.length) ?? [];
  const fault = matches.length ? `That could be ${matches.map(ownName).join(" or ")}.` : "No name is just that yet.";
  answer.replaceChildren(typed ? fault : "");
  mark(matches.length === 1 ? matches[0] : null);
});

document.addEventListener("click", (event) => {
  const clicked = event.target.closest(".spot, .panel, tbody th")?.closest("[data-species]");
  const panel = clicked && panels.find((each) => ownName(each) === clicked.dataset.species);
  if (!panel) return;
  const table = clicked.closest(".long");
  const scrolled = table?.scrollTop;
  search.value = commonName(panel) || ownName(panel);
  mark(panel);
  if (table) table.scrollTop = scrolled; // The row stays under the pointer.
});

for (const name of new Set(panels.flatMap((panel) => [commonName(panel), ownName(panel)]))) {
  if (name) search.list.append(new Option(name));
}
chooser.hidden = false;

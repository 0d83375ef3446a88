// The explorer page. FOREST is written by book/_tools/explorer.py when the book is built.
/* global FOREST */
(() => {
  const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [340, 230, 56, 24, 22, 40];
  const byId = (id) => document.getElementById(id);
  const short = (value) => value.toLocaleString("en", { maximumSignificantDigits: 2 });
  const latin = (id) => id.replaceAll("_", " ");
  const fullName = (id) => {
    const common = FOREST.species[id]?.name ?? FOREST.foods[id];
    return common.toLowerCase().startsWith(latin(id).toLowerCase()) ? common : `${common} (${latin(id)})`;
  };
  const MOST_LINKS = 12; // The rest are folded, unless there are only a few.

  function add(parent, tag, attributes = {}, text = "") {
    const child = document.createElementNS(parent.namespaceURI, tag);
    for (const [key, value] of Object.entries(attributes)) child.setAttribute(key, value);
    child.textContent = text;
    return parent.appendChild(child);
  }

  // Ticks are [position, label], and the first and last span the axis.
  function chart(svg, line, points, xTicks, yTicks, xTitle) {
    const scale = (ticks, from, to) => (value) =>
      from + ((to - from) * (value - ticks[0][0])) / (ticks.at(-1)[0] - ticks[0][0]);
    const x = scale(xTicks, LEFT, WIDTH - RIGHT);
    const y = scale(yTicks, HEIGHT - BOTTOM, TOP);
    svg.replaceChildren();
    svg.setAttribute("viewBox", `0 0 ${WIDTH} ${HEIGHT}`);
    for (const [at, label] of yTicks) {
      add(svg, "line", { x1: LEFT, x2: WIDTH - RIGHT, y1: y(at), y2: y(at) });
      add(svg, "text", { x: LEFT - 7, y: y(at) + 4, "text-anchor": "end" }, label);
    }
    for (const [at, label] of xTicks) {
      add(svg, "text", { x: x(at), y: HEIGHT - BOTTOM + 17, "text-anchor": "middle" }, label);
    }
    add(svg, "text", { x: 0, y: 11 }, "Biomass (g/ha)");
    add(svg, "text", { x: (LEFT + WIDTH - RIGHT) / 2, y: HEIGHT - 4, "text-anchor": "middle" }, xTitle);
    add(svg, "polyline", { points: line.map(([a, b]) => `${x(a)},${y(b)}`).join(" ") });
    for (const [a, b, counted] of points) {
      add(svg, "circle", { cx: x(a), cy: y(b), r: 4.5, class: counted ? "counted" : "assumed" });
    }
  }

  function drawYear(about, result) {
    const top = Math.max(...result.year, ...about.points.map(([, value]) => value));
    const unit = 10 ** Math.floor(Math.log10(top / 4));
    const step = unit * [1, 2, 5, 10].find((factor) => 4 * factor * unit >= top);
    const yTicks = Array.from({ length: Math.ceil(top / step) + 1 }, (_, i) => [i * step, short(i * step)]);
    const xTicks = ["spring", "summer", "autumn", "winter", "spring"].map((name, i) => [i / 4, name]);
    const line = result.year.map((value, week) => [week / 52, value]);
    chart(byId("year"), line, about.points, xTicks, yTicks, "Time of year");
  }

  function drawCentury(result) {
    const line = result.springs.filter((value) => value > 0).map((value, year) => [year, Math.log10(value)]);
    if (result.extinct !== null) line.push([result.extinct, -6]);
    const logs = line.map(([, value]) => value);
    const low = Math.floor(Math.min(...logs));
    const span = Math.max(1, Math.ceil(Math.max(...logs)) - low);
    const step = Math.ceil(span / 5);
    const yTicks = Array.from({ length: Math.ceil(span / step) + 1 }, (_, i) => low + i * step);
    const xTicks = [0, 25, 50, 75, 100].map((year) => [year, year]);
    chart(byId("century"), line, [], xTicks, yTicks.map((at) => [at, short(10 ** at)]), "Year");
  }

  function fate({ extinct, invasion }) {
    if (invasion === null) return "persists, in a yearly cycle.";
    const rate = `Its invasion growth rate is ${short(invasion).replace("-", "−")} a year.`;
    if (extinct === null) return `is alive at year 100, but dying out. ${rate}`;
    return `goes extinct in year ${Math.ceil(extinct)}. ${rate}`;
  }

  const sum = (values) => values.reduce((total, value) => total + value, 0);

  // A row for each partner: its share of the observed year, if known, and of each simulated season.
  function linkRows({ diet }, { links }) {
    const [seen, simulated] = [sum(Object.values(diet ?? {})), sum(Object.values(links).flat())];
    return Object.keys({ ...diet, ...links })
      .map((partner) => {
        const seasons = (links[partner] ?? [0, 0]).map((amount) => amount / simulated);
        return { partner, seasons, year: sum(seasons), observed: diet ? diet[partner] / seen : 0 };
      })
      .sort((a, b) => Math.max(b.year, b.observed) - Math.max(a.year, a.observed));
  }

  function linksCaption({ level, diet, oneDiet }, rows) {
    if (level === "prey") return "Who eats it in the simulation, as a share of its losses to predators for the year:";
    if (!diet) return "What it eats in the simulation, as a share of its food for the year. The observed diet can be very different, but this copy was built without the field tables that hold it.";
    const overlap = sum(rows.map(({ year, observed }) => Math.min(year, observed)));
    return (
      "What it was seen to eat, and what it eats in the simulation, as shares of its food for the year. " +
      `The two diets overlap by ${Math.round(100 * overlap)}%.` +
      (oneDiet ? " One recorded diet stands for both of its seasons." : "")
    );
  }

  function listLinks(about, result) {
    const rows = linkRows(about, result);
    const columns = [
      ...(about.diet ? [["Observed", "observed", (row) => row.observed]] : []),
      ["Simulated", "simulated", (row) => row.year],
      ["of that, in summer", "summer", (row) => row.seasons[0]],
      ["in winter", "winter", (row) => row.seasons[1]],
    ];
    const widest = Math.max(...rows.flatMap(({ year, observed }) => [year, observed]));
    byId("links-caption").textContent = linksCaption(about, rows);
    const table = byId("links");
    table.replaceChildren();
    const header = add(add(table, "thead"), "tr");
    add(header, "th", {}, about.level === "predator" ? "Food" : "Predator");
    for (const [title] of columns) add(header, "th", {}, title);
    const body = add(table, "tbody");
    const shown = rows.length > MOST_LINKS + 3 ? MOST_LINKS : rows.length;
    for (const [position, link] of rows.entries()) {
      const row = add(body, "tr", position < shown ? {} : { hidden: "" });
      const { partner } = link;
      add(add(row, "td"), FOREST.species[partner] ? "a" : "span", { href: `#${partner}` }, fullName(partner));
      for (const [, kind, pick] of columns) {
        const share = 100 * pick(link);
        const text = share === 0 ? "0" : share < 0.1 ? "<0.1%" : `${share.toFixed(1)}%`;
        add(row, "td", { class: `share ${kind}`, style: `--bar: ${share / widest}%` }, text);
      }
    }
    byId("more").hidden = shown === rows.length;
    byId("more").textContent = `Show ${rows.length - shown} more`;
  }

  function show() {
    const id = byId("species").value;
    const [about, result] = [FOREST.species[id], FOREST.variants[byId("variant").value][id]];
    byId("fate").textContent = `In the simulation, the ${fullName(id)} ${fate(result)}`;
    drawYear(about, result);
    drawCentury(result);
    listLinks(about, result);
  }

  function followAddress() {
    const id = location.hash.slice(1);
    if (Object.hasOwn(FOREST.species, id)) byId("species").value = id;
    show();
  }

  const heading = ({ level, group }) => (level === "predator" ? "Predators" : `Prey: ${group}`);
  const entries = Object.entries(FOREST.species).sort(
    ([, a], [, b]) => heading(a).localeCompare(heading(b)) || a.name.localeCompare(b.name),
  );
  const groups = {};
  for (const [id, about] of entries) {
    groups[heading(about)] ??= add(byId("species"), "optgroup", { label: heading(about) });
    add(groups[heading(about)], "option", { value: id }, fullName(id));
  }
  for (const label of Object.keys(FOREST.variants)) add(byId("variant"), "option", { value: label }, label);
  byId("year-caption").textContent =
    "The hundredth year (line), and the field tables. A full dot was counted in that season, and an open one assumed." +
    (FOREST.hasTables ? "" : " This copy was built without the field tables, so it has spring only.");
  byId("species").value = "Strix_aluco";
  byId("variant").value = "Type II, intake-based";
  byId("species").addEventListener("change", () => (location.hash = byId("species").value));
  byId("variant").addEventListener("change", show);
  byId("more").addEventListener("click", () => {
    for (const row of byId("links").rows) row.hidden = false;
    byId("more").hidden = true;
  });
  addEventListener("hashchange", () => {
    followAddress();
    if (byId("explorer").getBoundingClientRect().top < 0) scrollTo(0, 0);
  });
  followAddress();
})();

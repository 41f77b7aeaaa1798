// Sorting, filtering and picking. The page holds every view and verdict already: this only chooses among them.
const data = JSON.parse(document.getElementById("data").textContent);
const controls = document.getElementById("controls");
const MOST_PICKED = 6;
let picked = [...data.picked];

const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const chosen = name => controls.elements[name]?.value ?? "all";
const itemOf = node => Number(node.dataset.item);

// Where the controls say "all", a group shows what its first view does.
function showViews() {
  for (const group of all(".views")) {
    const views = all(":scope > .view", group);
    const wanted = name => (chosen(name) === "all" ? views[0].dataset[name] : chosen(name));
    for (const view of views) {
      view.open = Object.entries(view.dataset).every(([name, value]) => value === wanted(name));
    }
    group.querySelector(":scope > .absent").hidden = views.some(view => view.open);
  }
  for (const heading of all("#quilt .view[open] th[class*=scenario-]")) {
    const isOther = chosen("scenario") !== "all" && !heading.classList.contains(`scenario-${chosen("scenario")}`);
    for (const row of heading.closest("table").rows) row.cells[heading.cellIndex].hidden = isOther;
  }
}

function keptItems() {
  const passing = data.passes[["objective", "scenario", "period"].map(chosen).join(" ")] ?? [];
  const isShown = {
    all: () => true,
    passing: item => passing.includes(item),
    failing: item => !passing.includes(item),
    undominated: item => !data.dominated.includes(item),
    picked: item => picked.includes(item),
  }[chosen("show")];
  const isOfFamily = item => ["all", String(data.families[item])].includes(chosen("family"));
  return new Set([...data.names.keys()].filter(item => isShown(item) && isOfFamily(item)));
}

function markItems(kept) {
  for (const node of all("[data-item]")) {
    const item = itemOf(node);
    if (node.closest(".view:not([open])")) continue;
    node.classList.toggle("picked", picked.includes(item));
    if (node.localName === "tr") {
      node.hidden = !kept.has(item);
      checkboxOf(node).checked = picked.includes(item);
    } else {
      node.classList.toggle("filtered", !kept.has(item));
    }
  }
}

function checkboxOf(row) {
  if (!row.querySelector("input")) {
    const label = `Compare ${data.names[itemOf(row)]}`;
    row.cells[0].prepend(element("input", { type: "checkbox", "aria-label": label }));
    row.querySelector("input").hidden = data.names.length < 2;
  }
  return row.querySelector("input");
}

// A picked procedure gets a label in each chart that labels others, at the first place where it covers none.
function labelPicked() {
  all(".added").forEach(label => label.remove());
  if (!document.body.classList.contains("chosen")) return;
  for (const chart of all(".panel > svg:has(text[data-item])")) {
    if (chart.closest(".view:not([open])")) continue;
    for (const item of picked) {
      const mark = chart.querySelector(`path[data-item="${item}"]:not(.filtered)`);
      if (!mark?.getAttribute("d") || chart.querySelector(`text[data-item="${item}"]`)) continue;
      const end = mark.getPointAtLength(mark.getTotalLength());
      const taken = all(".label", chart).map(label => label.getBBox());
      const label = element("text", { class: "label added picked", fill: data.colours[item] }, data.labels[item]);
      chart.append(label);
      const { width, height } = label.getBBox();
      const places = [0, -13, 13, -26, 26].flatMap(down => [7, -7 - width].map(side => [end.x + side, end.y + down]));
      const covers = ([x, y], box) =>
        x < box.x + box.width && box.x < x + width && Math.abs(y - box.y - box.height / 2) < height - 2;
      const fits = ([x]) => x >= 0 && x + width <= chart.viewBox.baseVal.width;
      const [x, y] = places.find(place => fits(place) && !taken.some(box => covers(place, box))) ?? places[1];
      label.setAttribute("x", x);
      label.setAttribute("y", y + 4);
    }
  }
}

function update() {
  const kept = keptItems();
  showViews();
  markItems(kept);
  labelPicked();
  const count = `${kept.size} of ${data.names.length} shown`;
  const filters = all("select", controls).filter(select => select.value !== "all");
  const words = filters.map(select => `${select.name}: ${select.selectedOptions[0].textContent}`).join("; ");
  document.getElementById("count").textContent = count;
  document.getElementById("shown-as").textContent = words && `Printed with filters (${words}), ${count}.`;
  const place = document.getElementById("compared");
  if (!place) return;
  document.getElementById("to-compare").textContent = picked.length ? `Compare ${picked.length}` : "";
  const clear = element("button", { type: "button", id: "clear" }, "Clear the picks");
  place.replaceChildren(...(picked.length ? [clear] : []), ...compared(data, picked, Number(chosen("scenario")) || 0));
}

// One pick too many takes the place of the oldest.
function pick(items) {
  picked = items.slice(-MOST_PICKED);
  document.body.classList.add("chosen");
  update();
}

function toggle(item) {
  pick(picked.includes(item) ? picked.filter(each => each !== item) : [...picked, item]);
}

// Cells without a value go last, whichever way the others run.
function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  all("th", heading.parentNode).forEach(each => each.setAttribute("aria-sort", "none"));
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const cellOf = row => row.cells[heading.cellIndex];
  const isNumeric = [...body.rows].some(row => "order" in cellOf(row).dataset);
  const keyOf = row => (isNumeric ? cellOf(row).dataset.order : cellOf(row).textContent || undefined);
  const alphabet = new Intl.Collator("en");
  const compare = (one, other) => sign * (isNumeric ? one - other : alphabet.compare(one, other));
  const known = [...body.rows].filter(row => keyOf(row) !== undefined);
  const blank = [...body.rows].filter(row => keyOf(row) === undefined);
  body.append(...known.sort((one, other) => compare(keyOf(one), keyOf(other))), ...blank);
}

for (const heading of all("table:has(tr[data-item]) thead th")) {
  heading.setAttribute("aria-sort", "none");
  heading.tabIndex = 0;
}
document.addEventListener("click", ({ target }) => {
  if (target.closest("th[aria-sort]")) sortBy(target.closest("th"));
  else if (target.matches("tr input, .panel [data-item]")) toggle(itemOf(target.closest("[data-item]")));
  else if (target.id === "clear") pick([]);
});
document.addEventListener("keydown", ({ key, target }) => {
  if (key === "Enter" && target.matches("th[aria-sort]")) sortBy(target);
});
controls.addEventListener("change", update);
controls.after(element("p", { id: "shown-as", role: "status" }));
controls.hidden = data.names.length < 2 && !controls.querySelector("select");
document.documentElement.classList.add("scripted");
update();

// The picked procedures side by side. All text is set as text, and never read as markup.
"use strict";

function element(name, attributes = {}, ...children) {
  const isSvg = ["svg", "path", "text"].includes(name);
  const made = isSvg ? document.createElementNS("http://www.w3.org/2000/svg", name) : document.createElement(name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  made.append(...children);
  return made;
}

// The tables that are on show, turned on their side and cut down to the picked procedures.
function comparedTable(data, picked) {
  const body = element("tbody");
  for (const table of document.querySelectorAll(".view[open] > .table table")) {
    const rows = picked.map(item => table.querySelectorAll(`tr[data-item="${item}"]`));
    if (rows.some(found => found.length !== 1)) continue;
    const title = table.closest(".table").querySelector(".caption").textContent;
    body.append(element("tr", {}, element("th", { colspan: picked.length + 1 }, title)));
    for (const heading of [...table.tHead.rows[0].cells].slice(1)) {
      const cells = rows.map(found => found[0].cells[heading.cellIndex].cloneNode(true));
      if (heading.hidden || cells.every(cell => !cell.textContent)) continue;
      cells.forEach(cell => cell.classList.remove("text", "parameter"));
      const words = [...heading.childNodes].map(node => node.cloneNode(true));
      body.append(element("tr", {}, element("th", { scope: "row" }, ...words), ...cells));
    }
  }
  const names = picked.map(item =>
    element("th", {}, swatch("dot", data.colours[item]), ...breakable(data.names[item])),
  );
  const head = element("thead", {}, element("tr", {}, element("th"), ...names));
  const whole = element("table", { style: `--width:${40 + 28 * picked.length}` }, head, body);
  return element("div", { class: "table" }, element("div", { class: "wide", tabindex: 0 }, whole));
}

function breakable(name) {
  return (name.match(/[^_]*_|[^_]+/g) ?? []).flatMap(part => [part, element("wbr")]);
}

function swatch(shape, colour, opacity = 1) {
  return element("i", { class: shape, style: `color:${colour};opacity:${opacity}` });
}

// Multiples of 1, 2 or 5 times a power of ten.
function ticks(low, high, most, least = 0) {
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = Math.max(least, [1, 2, 5, 10].map(factor => factor * power).find(each => (high - low) / each <= most));
  const found = [];
  for (let multiple = Math.ceil(low / step); multiple * step <= high; multiple++) found.push(multiple * step);
  return found;
}

const SINGLES = ["#D55E00", "#009E73", "#CC79A7"];
const FAN = "#0072B2";

// `series` are the percentiles 5, 25, 50, 75 and 95 by year, and then the single futures.
function fanPanel(title, variable, years, series, highest) {
  const levels = ticks(0, highest, 5);
  const texts = levels.map(level => level.toLocaleString("en", { maximumSignificantDigits: 4 }));
  const [left, right, top, bottom] = [10 + 7 * Math.max(...texts.map(text => text.length)), 322, 22, 178];
  const [first, last] = [years[0] - 0.5, years.at(-1) + 0.5];
  const x = year => left + ((year - first) / (last - first)) * (right - left);
  const y = value => bottom - (value / highest) * (bottom - top);
  const reach = years.length > 1 ? [0] : [-4, 4]; // One year has no width to fill.
  const points = values =>
    values.flatMap((value, n) => (value === null ? [] : reach.map(side => `${x(years[n]) + side} ${y(value)}`)));
  const path = (pairs, style) => element("path", { d: pairs.length ? `M${pairs.join(" ")}` : "", ...style });
  const band = (low, high, opacity) => path([...points(high), ...points(low).reverse()], { fill: FAN, opacity });
  const text = (across, down, words, anchor, kind = "") =>
    element("text", { x: across, y: down + 4, "text-anchor": anchor, class: kind }, words);

  const [p5, p25, median, p75, p95, ...singles] = series;
  const references = Object.entries(variable.references).sort((one, other) => one[1] - other[1]);
  const dashes = references.map(([, level]) => `M${left} ${y(level)}H${right}`).join("");
  const area = { x: left, y: top, width: right - left, height: bottom - top + 1 };
  const marks = element(
    "svg",
    { ...area, viewBox: Object.values(area).join(" ") },
    band(p5, p95, 0.15),
    band(p25, p75, 0.3),
    ...singles.map((values, n) => path(points(values), { stroke: SINGLES[n], "stroke-width": 0.9 })),
    path(points(median), { stroke: FAN, "stroke-width": 2.2 }),
  );
  const picture = element(
    "svg",
    { viewBox: "0 0 340 200", role: "img", "aria-label": `${variable.label}, ${title}` },
    element("path", { class: "grid", d: levels.map(level => `M${left} ${y(level)}H${right}`).join("") }),
    element("path", { class: "axis", d: `M${left} ${bottom}H${right}` }),
    ...levels.map((level, n) => text(left - 6, y(level), texts[n], "end")),
    ...ticks(first, last, 5, 1).map(year => text(x(year), bottom + 13, String(year), "middle")),
    text(0, 7, variable.label, "start", "name"),
    marks,
    text(right, 7, references.length ? `Dashed: ${references.map(([name]) => name).join(", ")}` : "", "end"),
    element("path", { d: dashes, stroke: "#1a1a1a", "stroke-dasharray": "4 3" }),
  );
  return element("div", { class: "panel" }, element("b", {}, title), picture);
}

function comparedFans(data, picked, futures) {
  const rows = futures.variables.map(variable => {
    const fans = picked.map(item => variable.fans[item]);
    const series = fans.map(fan => fan.series.map(steps => steps.map(each => (each === null ? null : each * fan.step))));
    const highest = 1.08 * Math.max(...series.flatMap(each => each[4]), ...Object.values(variable.references)) || 1;
    const panels = picked.map((item, n) => fanPanel(data.names[item], variable, data.years, series[n], highest));
    return element("div", { class: picked.length === 4 ? "panels pairs" : "panels" }, ...panels);
  });
  const keys = [
    [swatch("line", FAN), "Median"],
    [swatch("box", FAN, 0.3), "50%"],
    [swatch("box", FAN, 0.15), "90%"],
    [swatch("line", SINGLES[0]), "Single futures"],
  ];
  const legend = element("ul", { class: "key" }, ...keys.map(key => element("li", {}, ...key)));
  const caption = element("p", { class: "aside" }, `The simulated years${futures.where}. Each row shares its scale.`);
  return [...rows, legend, caption];
}

function compared(data, picked, scenario) {
  if (!picked.length) return [];
  const futures = data.futures[scenario];
  const absent = element("p", { class: "absent" }, "To stay small, the page leaves out this scenario's years.");
  return [comparedTable(data, picked), ...(futures ? comparedFans(data, picked, futures) : [absent])];
}

"use strict";
const PAGE_SIZE = 100;
const TOP_SHAPES = 10;
const FILTERS = ["severity", "shape", "component"];

const byId = (id) => document.getElementById(id);
const number = (n) => n.toLocaleString("en-US");
const { groups, prefixes } = JSON.parse(byId("data").textContent);
const namespaces = new Map(Object.entries(prefixes));
const results = groups.flatMap((group) => group.rows.map((cells) => ({ group, cells, text: null })));
let matches = results;
let start = 0;
let allShapes = false;

// Strings become text nodes here, so nothing from the data is ever read as markup.
function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function toned(node, severity) {
  node.dataset.severity = severity;
  return node;
}

function fullIri(name) {
  const colon = name.indexOf(":");
  const base = colon < 0 ? undefined : namespaces.get(name.slice(0, colon));
  return base === undefined ? "" : base + name.slice(colon + 1);
}

function searchText({ group, cells }) {
  const names = [group.shape, group.label, group.component, group.severity];
  return [...cells, ...names, fullIri(cells[0]), fullIri(cells[2])].join("\n").toLowerCase();
}

function termCell(name, remark) {
  return element("td", { className: "term", title: fullIri(name) }, name, element("small", {}, remark));
}

function resultRow({ group, cells: [focus, path, value, message, focusLabel, valueLabel, ...details] }) {
  const explanation = element("td", {}, message);
  if (details.length) explanation.append(element("details", {}, element("summary", {}, "Why"), details.join("\n")));
  return element(
    "tr",
    {},
    element("td", {}, toned(element("span", { className: "badge" }, group.severity), group.severity)),
    termCell(focus, focusLabel),
    termCell(group.shape, group.label ? `${group.label} · ${group.component}` : group.component),
    termCell(path, ""),
    termCell(value, valueLabel),
    explanation,
  );
}

function showPage(first) {
  start = first;
  const end = Math.min(start + PAGE_SIZE, matches.length);
  byId("results").replaceChildren(...matches.slice(start, end).map(resultRow));
  byId("status").textContent = matches.length
    ? `${number(start + 1)}–${number(end)} of ${number(matches.length)}`
    : "No result matches";
  byId("previous").disabled = start === 0;
  byId("next").disabled = end === matches.length;
}

function turnPage(first) {
  showPage(first);
  byId("search").scrollIntoView({ block: "nearest" });
}

function filter() {
  const chosen = FILTERS.map((name) => [name, byId(name).value]).filter(([, value]) => value);
  const kept = new Set(groups.filter((group) => chosen.every(([name, value]) => group[name] === value)));
  const words = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  matches = results.filter(
    (result) => kept.has(result.group) && words.every((word) => (result.text ??= searchText(result)).includes(word)),
  );
  for (const bar of byId("chart").children) bar.ariaPressed = bar.value === byId("shape").value;
  showPage(0);
}

function countByShape() {
  const shapes = new Map();
  for (const { shape, severity, rows } of groups) {
    if (!shapes.has(shape)) shapes.set(shape, { shape, total: 0, severities: new Map() });
    const entry = shapes.get(shape);
    entry.total += rows.length;
    entry.severities.set(severity, (entry.severities.get(severity) ?? 0) + rows.length);
  }
  return [...shapes.values()].sort((a, b) => b.total - a.total);
}

function shapeBar({ shape, total, severities }, largest) {
  const track = element("span", { className: "track" });
  for (const [severity, count] of severities) {
    const segment = toned(element("span", { title: `${severity}: ${number(count)}` }), severity);
    segment.style.width = `${(100 * count) / largest}%`;
    track.append(segment);
  }
  const onclick = () => {
    byId("shape").value = byId("shape").value === shape ? "" : shape;
    filter();
  };
  const name = element("span", { className: "term", title: shape }, shape);
  const properties = { className: "bar", value: shape, ariaPressed: shape === byId("shape").value, onclick };
  return element("button", properties, name, track, element("span", {}, number(total)));
}

function showChart() {
  const shapes = countByShape();
  byId("chart").replaceChildren();
  for (const entry of allShapes ? shapes : shapes.slice(0, TOP_SHAPES)) {
    byId("chart").append(shapeBar(entry, shapes[0].total));
  }
  byId("all-shapes").hidden = shapes.length <= TOP_SHAPES;
  byId("all-shapes").textContent = allShapes ? `Top ${TOP_SHAPES}` : `All ${number(shapes.length)} shapes`;
}

for (const name of FILTERS) {
  const values = [...new Set(groups.map((group) => group[name]))];
  for (const value of name === "severity" ? values : values.sort()) byId(name).add(new Option(value, value));
  byId(name).onchange = filter;
}
byId("search").oninput = filter;
byId("previous").onclick = () => turnPage(start - PAGE_SIZE);
byId("next").onclick = () => turnPage(start + PAGE_SIZE);
byId("all-shapes").onclick = () => {
  allShapes = !allShapes;
  showChart();
};
byId("browser").hidden = !results.length;
showChart();
filter();

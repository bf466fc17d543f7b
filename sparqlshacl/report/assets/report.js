"use strict";
const PAGE_SIZE = 100;
const TOP_SHAPES = 10;
const TOP_CONSTRAINTS = 6;
const FILTERS = ["severity", "shape", "component"];

const byId = (id) => document.getElementById(id);
const number = (n) => n.toLocaleString("en-US");
const { groups, prefixes } = JSON.parse(byId("data").textContent);
const namespaces = new Map(Object.entries(prefixes));
const results = groups.flatMap((group) => group.rows.map((cells) => ({ group, cells, text: null })));
let matches = results;
let start = 0;
let allShapes = false;
let allConstraints = false;
let chosenGroup = null;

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

function badge(severity) {
  return toned(element("span", { className: "badge" }, severity), severity);
}

// On a narrow screen the heading stands beside each cell that has content.
function termCell(heading, name, ...remarks) {
  const cell = element("td", { className: "term", title: fullIri(name) });
  cell.dataset.heading = heading;
  if (name) cell.append(name, ...remarks.filter(Boolean).map((remark) => element("small", {}, remark)));
  return cell;
}

function resultRow({ group, cells }) {
  const [focus, path, value, message, focusLabel, valueLabel, graph, location, ...details] = cells;
  const explanation = element("td", {}, message);
  if (location) explanation.append(element("small", {}, location));
  if (details.length) explanation.append(element("details", {}, element("summary", {}, "Why"), details.join("\n")));
  return element(
    "tr",
    {},
    element("td", {}, badge(group.severity)),
    termCell("Focus node", focus, focusLabel, graph && `in ${graph}`),
    termCell("Shape", group.shape, group.label ? `${group.label} · ${group.component}` : group.component),
    termCell("Path", path),
    termCell("Value", value, valueLabel),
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
  const candidates = chosenGroup ? [chosenGroup] : groups;
  const kept = new Set(candidates.filter((group) => chosen.every(([name, value]) => group[name] === value)));
  const words = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  matches = results.filter(
    (result) => kept.has(result.group) && words.every((word) => (result.text ??= searchText(result)).includes(word)),
  );
  for (const bar of byId("chart").children) bar.ariaPressed = bar.value === byId("shape").value;
  for (const row of byId("constraints").children) row.ariaPressed = row.group === chosenGroup;
  showPage(0);
}

function constraintRow(group) {
  const onclick = () => {
    chosenGroup = chosenGroup === group ? null : group;
    for (const name of FILTERS) byId(name).value = "";
    filter();
    if (chosenGroup) byId("search").scrollIntoView();
  };
  const title = element("span", { className: "term" }, group.title);
  return element(
    "button",
    { className: "constraint", ariaPressed: group === chosenGroup, group, onclick },
    element("strong", {}, number(group.rows.length)),
    element("span", {}, badge(group.severity), " ", title, element("small", {}, `Expected ${group.expected}`)),
  );
}

function showConstraints() {
  const ranked = [...groups].sort((a, b) => a.rank - b.rank);
  byId("constraints").replaceChildren();
  for (const group of allConstraints ? ranked : ranked.slice(0, TOP_CONSTRAINTS)) {
    byId("constraints").append(constraintRow(group));
  }
  byId("all-constraints").hidden = groups.length <= TOP_CONSTRAINTS;
  byId("all-constraints").textContent = allConstraints ? `Top ${TOP_CONSTRAINTS}` : `All ${number(groups.length)}`;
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
    chosenGroup = null;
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
byId("all-constraints").onclick = () => {
  allConstraints = !allConstraints;
  showConstraints();
};
byId("browser").hidden = !results.length;
showConstraints();
showChart();
filter();

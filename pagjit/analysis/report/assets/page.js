"use strict";

const one = (selector) => document.querySelector(selector);
const all = (selector) => [...document.querySelectorAll(selector)];

const canvas = one("#canvas");
const details = one("#details");
const search = one("#search");
const slider = one("#confidence");
const share = one("#share");
let nodes, lines, edges, whole; // of the view that is open

function load(box) {
  const [x, y, width, height] = box.split(" ").map(Number);
  whole = { x, y, width, height };
  nodes = all(".node");
  lines = new Map(all(".edge").map((line) => [line.dataset.edge, line]));
  edges = all("#edges tbody tr").map((row) => ({
    row,
    number: row.dataset.edge,
    ends: [row.dataset.left, row.dataset.right],
    confidence: Number(row.dataset.confidence),
    adjacent: Number(row.dataset.adjacent),
  }));
  edges.sort((a, b) => a.number - b.number); // the reader may have sorted the table
  show(whole);
  choose({});
}

// What is shown follows from the search box, the slider and the choice.

let chosen = {}; // an edge, a name, or neither

function matchesSearch(name) {
  const wanted = search.value.trim().toLowerCase();
  return wanted !== "" && name.toLowerCase().includes(wanted);
}

function refresh() {
  const searching = search.value.trim() !== "";
  const picked = (name) =>
    chosen.edge ? chosen.edge.ends.includes(name) : name === chosen.name || matchesSearch(name);
  const focused = searching || chosen.edge !== undefined || chosen.name !== undefined;
  const lit = new Set();
  for (const edge of edges) {
    const sure = edge[share.value] >= slider.valueAsNumber;
    const inFocus = chosen.edge ? edge === chosen.edge : edge.ends.some(picked);
    if (sure && inFocus) edge.ends.forEach((name) => lit.add(name));
    edge.row.hidden = !sure || (searching && !edge.ends.some(matchesSearch));
    edge.row.classList.toggle("chosen", edge === chosen.edge);
    const classes = lines.get(edge.number)?.classList;
    classes?.toggle("gone", !sure && edge !== chosen.edge);
    classes?.toggle("dim", focused && !inFocus);
    classes?.toggle("chosen", edge === chosen.edge);
  }
  for (const node of nodes) {
    const name = node.dataset.name;
    node.classList.toggle("chosen", picked(name));
    node.classList.toggle("dim", focused && !picked(name) && !lit.has(name));
  }
  const shown = edges.filter((edge) => !edge.row.hidden).length;
  one("#threshold").textContent = `${slider.value}%`;
  one("#shown").textContent = `${shown} of ${edges.length} edges`;
}

function choose(choice) {
  chosen = choice;
  if (choice.edge) details.replaceChildren(detailsOf(choice.edge));
  else details.replaceChildren(...(choice.name === undefined ? [] : listOf(choice.name)));
  details.parentElement.scrollTop = 0;
  refresh();
}

function detailsOf(edge) {
  return one(`#edge-${edge.number}`).content.cloneNode(true);
}

function listOf(name) {
  const buttons = edges
    .filter((edge) => edge.ends.includes(name))
    .map((edge) => {
      const heading = detailsOf(edge).querySelector("h3");
      const button = element("button", element("span", ...heading.childNodes));
      button.append(element("span", `${edge.confidence}%`));
      button.dataset.edge = edge.number;
      return button;
    });
  return [element("h3", name), ...(buttons.length ? buttons : [element("p", "It has no edges.")])];
}

// Strings among the children become text, never markup.
function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function activate(target) {
  const [holder, node] = [target.closest("[data-edge]"), target.closest(".node")];
  if (holder) {
    choose({ edge: edges[holder.dataset.edge] });
    if (!canvas.contains(target)) reveal(chosen.edge.ends);
  } else if (canvas.contains(target)) {
    choose(node ? { name: node.dataset.name } : {});
  }
}

document.addEventListener("click", (event) => {
  if (!(dragged && canvas.contains(event.target))) activate(event.target);
});
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") choose({});
  if (event.key === "Enter" && event.target.matches("tr")) activate(event.target);
});
for (const control of [slider, share]) control.addEventListener("input", refresh);
search.addEventListener("input", () => {
  choose({});
  frame(all(".node:not(.dim)"));
});

// Pan and zoom move the view box.

const view = canvas.viewBox.baseVal;
const LARGEST_FITTED_SCALE = 1.3;
const DRAG_PIXELS = 4;
let grip = null;
let dragged = false;

function show({ x, y, width, height }) {
  const wide = Math.max(width, canvas.clientWidth / LARGEST_FITTED_SCALE);
  const high = Math.max(height, canvas.clientHeight / LARGEST_FITTED_SCALE);
  Object.assign(view, { x: x - (wide - width) / 2, y: y - (high - height) / 2 });
  Object.assign(view, { width: wide, height: high });
}

function frame(some) {
  if (some.length === 0 || some.length === nodes.length) return show(whole);
  const boxes = some.map((node) => node.getBoundingClientRect());
  const least = (side) => Math.min(...boxes.map((box) => box[side]));
  const most = (side) => Math.max(...boxes.map((box) => box[side]));
  const [from, to] = [inGraph(least("left"), least("top")), inGraph(most("right"), most("bottom"))];
  show({ x: from.x - 40, y: from.y - 40, width: to.x - from.x + 80, height: to.y - from.y + 80 });
}

function reveal(names) {
  one("#graph").scrollIntoView({ block: "nearest" });
  frame(nodes.filter((node) => names.includes(node.dataset.name)));
}

function inGraph(x, y) {
  return new DOMPoint(x, y).matrixTransform(canvas.getScreenCTM().inverse());
}

function zoom(factor, about = { x: view.x + view.width / 2, y: view.y + view.height / 2 }) {
  const widest = 4 * Math.max(whole.width, canvas.clientWidth);
  const shrink = Math.min(Math.max(view.width / factor, 100), widest) / view.width;
  view.x = about.x - (about.x - view.x) * shrink;
  view.y = about.y - (about.y - view.y) * shrink;
  view.width *= shrink;
  view.height *= shrink;
}

canvas.addEventListener("pointerdown", (event) => {
  grip = { x: event.clientX, y: event.clientY, point: inGraph(event.clientX, event.clientY) };
  dragged = false;
});
document.addEventListener("pointermove", (event) => {
  if (!event.buttons) grip = null;
  if (!grip || !event.isPrimary) return;
  dragged ||= Math.hypot(event.clientX - grip.x, event.clientY - grip.y) > DRAG_PIXELS;
  if (!dragged) return;
  const point = inGraph(event.clientX, event.clientY);
  view.x += grip.point.x - point.x;
  view.y += grip.point.y - point.y;
});
for (const type of ["pointerup", "pointercancel"]) {
  document.addEventListener(type, () => (grip = null));
}
canvas.addEventListener(
  "wheel",
  (event) => {
    event.preventDefault();
    zoom(Math.exp(-event.deltaY / 500), inGraph(event.clientX, event.clientY));
  },
  { passive: false },
);
one("#zoom-in").addEventListener("click", () => zoom(1.4));
one("#zoom-out").addEventListener("click", () => zoom(1 / 1.4));
one("#zoom-fit").addEventListener("click", () => show(whole));

// Sorting. Numbers start with the largest, and names with A.

const collator = new Intl.Collator(undefined, { numeric: true });

function sortBy(heading) {
  const cell = (edge) => edge.row.cells[heading.cellIndex];
  const numeric = "value" in cell(edges[0]).dataset;
  const before = heading.getAttribute("aria-sort");
  const descending = before ? before === "ascending" : numeric;
  const compare = (a, b) =>
    numeric ? a.dataset.value - b.dataset.value : collator.compare(a.textContent, b.textContent);
  const sorted = [...edges].sort((a, b) => (descending ? -1 : 1) * compare(cell(a), cell(b)));
  for (const edge of sorted) edge.row.parentElement.append(edge.row);
  for (const other of all("#edges th")) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
}

one("#edges").addEventListener("click", (event) => {
  const heading = event.target.closest("th");
  if (heading) sortBy(heading);
});

// Each view has its own contents for the parts of the page that are marked data-part.

function partsIn(root) {
  const parts = [...root.querySelectorAll("[data-part]")];
  return new Map(parts.map((part) => [part.dataset.part, [...part.childNodes]]));
}

const switches = all("#views button");
const contents = [document, ...all("template.view").map((each) => each.content)].map(partsIn);

switches.forEach((button, number) =>
  button.addEventListener("click", () => {
    for (const part of all("[data-part]")) {
      part.replaceChildren(...contents[number].get(part.dataset.part));
    }
    for (const each of switches) each.setAttribute("aria-pressed", each === button);
    load(button.dataset.box);
  }),
);

load(canvas.getAttribute("viewBox"));

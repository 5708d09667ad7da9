// What the report and the app both draw with. Text is only ever set as text.
const byId = (id) => document.getElementById(id);
const BLUE = "#0072B2";
const ORANGE = "#E69F00";
const GREEN = "#009E73";
const RED = "#D55E00";
const GREY = "#C5CBD0";
// Plotly reads some tags in its labels.
const literal = (text) => String(text).replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
const short = (text, most) => literal(text.length > most ? `${text.slice(0, most - 1)}…` : text);

function make(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter(Boolean));
  return node;
}

function element(tag, text, className) {
  return make(tag, className ? { className } : {}, String(text ?? ""));
}

function grid({ header, rows, prose }) {
  const table = element("table");
  const fill = (row, tag, cells) => {
    for (const [column, cell] of cells.entries()) {
      row.append(element(tag, cell, prose.includes(column) ? "prose" : ""));
    }
  };
  fill(table.createTHead().insertRow(), "th", header);
  const body = table.createTBody();
  for (const cells of rows) fill(body.insertRow(), "td", cells);
  return table;
}

function axis(title, extra) {
  const look = {
    gridcolor: "#ECEFF1",
    linecolor: GREY,
    zeroline: false,
    automargin: true,
    exponentformat: "SI",
    minexponent: 4,
    minorloglabels: "complete",
  };
  return { title: { text: short(title, 56), standoff: 8 }, ...look, ...extra };
}

// Over a few decades Plotly would label every digit, and the labels would overlap.
function ticksFor(values, log) {
  return log && Math.max(...values) < 300 * Math.min(...values) ? { dtick: "D2" } : { nticks: 7 };
}

function draw(node, traces, height, layout, zoomable) {
  const look = {
    height,
    margin: { l: 10, r: 12, t: 10, b: 10 },
    font: { family: "system-ui, sans-serif", size: 12, color: "#1D2A35" },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", itemclick: false, itemdoubleclick: false },
    showlegend: false,
    hovermode: "closest",
    dragmode: zoomable && matchMedia("(hover: hover)").matches ? "zoom" : false,
  };
  node.style.height = `${height}px`;
  return Plotly.react(node, traces, { ...look, ...layout }, { displayModeBar: false, responsive: true });
}

function drawDiagram({ width, height, boxes, wires, notes }) {
  const shape = (tag, attributes, text) => {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    if (text) node.textContent = text;
    return node;
  };
  const svg = shape("svg", { viewBox: `-2 -2 ${width + 4} ${height + 4}`, role: "img", "aria-label": "Block diagram" });
  Object.assign(svg.style, { maxWidth: `${1.35 * width}px`, minWidth: `${0.8 * width}px` });
  svg.append(...wires.map((wire) => shape("line", wire)));
  for (const { x, y, width: wide, height: tall, name, caption, kind } of boxes) {
    svg.append(shape("rect", { x, y, width: wide, height: tall, rx: 3, class: kind }));
    svg.append(shape("text", { x: x + wide / 2, y: y + tall * (caption ? 0.44 : 0.61), class: "name" }, name));
    if (caption) svg.append(shape("text", { x: x + wide / 2, y: y + tall * 0.8, class: "caption" }, caption));
  }
  svg.append(...notes.map(({ x, y, text }) => shape("text", { x, y, class: "remark" }, text)));
  byId("diagram").replaceChildren(svg);
}

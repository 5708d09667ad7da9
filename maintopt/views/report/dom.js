// What the report and the app both build their pages with. Text is only ever set as text.

/** @typedef {{header: string[], rows: string[][], prose: number[], marked?: number[]}} Grid */
/** @typedef {Node | string | false | null | undefined} Child */
/**
 * @typedef {object} Diagram
 * @property {number} width
 * @property {number} height
 * @property {{x: number, y: number, width: number, height: number, name: string, caption: string, kind: string}[]} boxes
 * @property {Record<string, number>[]} wires
 * @property {{x: number, y: number, text: string}[]} notes
 */

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * Return an element. An attribute or a child that is false or missing is left out.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | number | boolean | null | undefined>} attributes
 * @param {...Child} children
 */
export function make(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value === true) node.setAttribute(name, "");
    else if (value || value === 0) node.setAttribute(name, String(value));
  }
  for (const child of children) {
    if (child) node.append(child);
  }
  return node;
}

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {string} [text]
 */
export function shape(tag, attributes, text) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  if (text) node.textContent = text;
  return node;
}

/** @param {Grid} given */
export function grid({ header, rows, prose, marked = [] }) {
  /** @type {(tag: "th" | "td", cells: string[]) => HTMLElement[]} */
  const cellsOf = (tag, cells) =>
    cells.map((cell, column) => make(tag, { class: prose.includes(column) && "prose" }, cell));
  const lines = rows.map((cells, row) =>
    make("tr", { class: marked.includes(row) && "chosen" }, ...cellsOf("td", cells)),
  );
  return make("table", {}, make("thead", {}, make("tr", {}, ...cellsOf("th", header))), make("tbody", {}, ...lines));
}

/** @param {Diagram} given */
export function diagram({ width, height, boxes, wires, notes }) {
  const svg = shape("svg", {
    class: "diagram",
    viewBox: `-2 -2 ${width + 4} ${height + 4}`,
    role: "img",
    "aria-label": "Block diagram",
    style: `max-width: ${1.35 * width}px; min-width: ${0.8 * width}px`,
  });
  svg.append(...wires.map((wire) => shape("line", wire)));
  for (const { x, y, width: wide, height: tall, name, caption, kind } of boxes) {
    svg.append(shape("rect", { x, y, width: wide, height: tall, rx: 3, class: kind }));
    svg.append(shape("text", { x: x + wide / 2, y: y + tall * (caption ? 0.44 : 0.61), class: "name" }, name));
    if (caption) svg.append(shape("text", { x: x + wide / 2, y: y + tall * 0.8, class: "caption" }, caption));
  }
  svg.append(...notes.map(({ x, y, text }) => shape("text", { x, y, class: "remark" }, text)));
  return svg;
}

// Lay out the blocks of a screen.
import { stepsOf, tilesOf } from "./brief.js";
import * as controls from "./controls.js";
import { diagram, grid, make } from "./dom.js";
import { chartPlace, drawExplorer, frontDrawing, lifeCurve, progressDrawing } from "./figures.js";
import { addressOf } from "./server.js";
import { sheet } from "./table.js";

/** @typedef {{type: string}} Block */
/** @typedef {import("./server.js").Where} Where */
/** @typedef {{id: string, title: string, note: string, look: string, open?: boolean, blocks: Block[]}} Section */
/** @typedef {{label: string, where: Where, look: string, focus: string, title?: string, count?: number}} Link */

export class Layout {
  /**
   * How to draw each chart, by its id, once it is on the page.
   * @type {Map<string, import("./figures.js").Drawing>}
   */
  drawings = new Map();
  #unsent;
  #depth = 2;

  /** @param {import("./controls.js").Unsent} unsent */
  constructor(unsent) {
    this.#unsent = unsent;
  }

  /** @param {Block[]} blocks */
  nodesOf(blocks) {
    return blocks.map((block) => this.#builders[block.type](block));
  }

  /** @type {Record<string, (block: any) => Element>} */
  #builders = {
    section: (block) => this.#section(block),
    beside: ({ main, aside }) =>
      make(
        "div",
        { class: "beside" },
        make("aside", {}, ...this.nodesOf(aside)),
        make("div", { class: "stack" }, ...this.nodesOf(main)),
      ),
    heading: ({ text }) => make("h1", {}, text),
    tabs: ({ blocks }) => make("div", { class: "tabs" }, ...this.nodesOf(blocks)),
    text: ({ text, look }) => make("p", { class: `words ${look}` }, text),
    link,
    report: ({ label, run, plan }) =>
      make("a", { href: `/report?${new URLSearchParams({ run, plan })}`, target: "_blank", rel: "noopener" }, label),
    grid: linkedGrid,
    picture: ({ source, text }) => make("img", { src: source, alt: text }),
    diagram: (block) => make("div", { class: "scroll" }, diagram(block)),
    curve: lifeCurve,
    tiles: ({ tiles }) => tilesOf(tiles),
    steps: ({ steps }) => stepsOf(steps),
    table: (block) => make("div", { "data-key": block.id }, sheet(block, this.#unsent), ...this.nodesOf([block.pager])),
    front: (block) => this.#chart(block.id, frontDrawing(block)),
    explorer: (block) => this.#chart(block.id, drawExplorer),
    progress: (block) => this.#chart(block.id, progressDrawing(block)),
    button: controls.button,
    upload: controls.upload,
    field: (block) => controls.field(controls.asLeft(block, this.#unsent)),
    choice: (block) => controls.choice(controls.asLeft(block, this.#unsent)),
    tick: (block) => controls.tick(controls.asLeft(block, this.#unsent)),
    prompt: (block) => controls.prompt(controls.asLeft(block, this.#unsent)),
    source: (block) => controls.source(controls.asLeft(block, this.#unsent)),
  };

  /**
   * @param {string} id
   * @param {import("./figures.js").Drawing} drawing
   */
  #chart(id, drawing) {
    this.drawings.set(id, drawing);
    return chartPlace(id);
  }

  /** @param {Section} section */
  #section({ id, title, note, look, open, blocks }) {
    const heading = title && make(this.#depth === 2 ? "h2" : "h3", {}, title);
    this.#depth += title ? 1 : 0;
    const body = make("div", { class: `body ${look}` }, ...this.nodesOf(blocks));
    this.#depth -= title ? 1 : 0;
    const about = note && make("p", { class: "note about" }, note);
    const marks = { "data-key": id || look, "data-id": id, "data-kind": "section" };
    if (look === "folded") {
      const state = { open: Boolean(open), "data-wanted": Boolean(open) };
      return make("details", { ...marks, ...state }, make("summary", {}, title), about, body);
    }
    const name = { "aria-label": title, role: look !== "card" && Boolean(title) && "group" };
    return make(look === "card" ? "section" : "div", { class: `as-${look}`, ...marks, ...name }, heading, about, body);
  }
}

/** @param {Link} given */
function link({ label, where, look, focus, title, count }) {
  const marks = { "data-focus": focus, "aria-label": title, "aria-current": look === "current" && "page" };
  const badge = Boolean(count) && make("span", { class: "count", "aria-hidden": "true" }, String(count));
  return make("a", { href: addressOf(where), class: look, ...marks }, label, badge);
}

/** @param {import("./dom.js").Grid & {links: (Where | null)[], whole?: boolean}} given */
function linkedGrid(given) {
  const table = grid(given);
  for (const [position, where] of given.links.entries()) {
    const row = table.tBodies[0].rows[position];
    if (!where) continue;
    row.classList.add("linked");
    const focus = where.plan ? "plan" : "panel";
    row.cells[0].replaceChildren(make("a", { href: addressOf(where), "data-focus": focus }, given.rows[position][0]));
  }
  return make(
    "div",
    { class: given.whole ? "scroll" : "scroll tall", tabindex: given.links.length ? null : "0" },
    table,
  );
}

// The parts of a plan's brief that the report and the app both show.
import { make } from "./dom.js";

/** @typedef {{label: string, value: string, detail: string, meaning: string}} Tile */
/** @typedef {{words: string, today?: string, effect?: string}} Step */

/** @param {Tile[]} tiles */
export function tilesOf(tiles) {
  const nodes = tiles.map(({ label, value, detail, meaning }) =>
    make(
      "div",
      { class: "tile" },
      make("h3", {}, label),
      make("strong", {}, value),
      make("p", {}, detail),
      make("p", { class: "note" }, meaning),
    ),
  );
  return make("div", { class: "tiles" }, ...nodes);
}

/** @param {Step[]} steps */
export function stepsOf(steps) {
  const items = steps.map(({ words, today, effect }) =>
    make(
      "li",
      {},
      `${words} `,
      effect && make("b", {}, effect),
      today && make("span", { class: "note" }, `Today: ${today}`),
    ),
  );
  return make("ol", { class: "steps" }, ...items);
}

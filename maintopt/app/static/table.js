// A sheet, each of whose cells can be typed over.
import { asLeft, button, select, textInput } from "./controls.js";
import { make } from "./dom.js";
import { addressOf } from "./server.js";

/** @typedef {import("./controls.js").Control} Control */
/** @typedef {import("./controls.js").Unsent} Unsent */
/**
 * @typedef {object} Column
 * @property {string} heading
 * @property {Control[]} controls
 * @property {boolean} guess
 * @property {boolean} used
 * @property {boolean} fault
 * @property {string} readAs
 */
/**
 * @typedef {object} Row
 * @property {number} number
 * @property {string} state
 * @property {import("./server.js").Where | null} where
 * @property {boolean} isInHand
 * @property {Control[]} cells
 * @property {Control} control
 */
/** @typedef {{id: string, label: string, columns: Column[], rows: Row[]}} Table */

/**
 * @param {Table} table
 * @param {Unsent} unsent
 */
export function sheet({ id, label, columns, rows }, unsent) {
  const heads = [make("th", { scope: "col" }, "Row"), make("td"), ...columns.map((column) => head(column, unsent))];
  const lines = rows.map((row) => line(row, columns, unsent));
  const table = make(
    "table",
    { "aria-label": label },
    make("thead", {}, make("tr", {}, ...heads)),
    make("tbody", {}, ...lines),
  );
  return make("div", { class: "sheet", "data-key": id }, table);
}

/**
 * @param {Column} column
 * @param {Unsent} unsent
 */
function head({ heading, controls, guess, used, fault, readAs }, unsent) {
  const looks = [guess && "guess", !used && "unused", fault && "faulty"].filter(Boolean).join(" ");
  const nodes = controls.map((control) =>
    control.type === "button"
      ? button(control)
      : select(asLeft(control, unsent), { "aria-label": control.label, "data-key": control.id }),
  );
  const name = make("div", { class: "name" }, heading, guess && make("i", {}, "a guess"));
  return make(
    "th",
    { scope: "col", class: looks, "data-key": heading },
    name,
    ...nodes,
    make("p", { class: "note" }, readAs),
  );
}

/**
 * @param {Row} row
 * @param {Column[]} columns
 * @param {Unsent} unsent
 */
function line({ number, state, where, isInHand, cells, control }, columns, unsent) {
  const link =
    where &&
    make("a", { href: addressOf(where), "data-focus": "panel", "aria-label": `Open row ${number}` }, String(number));
  const first = make("th", { scope: "row", title: state }, link || String(number));
  const others = cells.map((given, index) => {
    const cell = asLeft(given, unsent);
    const isCorrected = typeof cell.was === "string";
    const title = cell.fault || (isCorrected ? `The file has “${cell.was}”` : "");
    // The arrow keys move between cells, so Tab passes the whole table in one step.
    const input = textInput(cell, {
      "aria-label": cell.label,
      title,
      "data-cell": true,
      tabindex: index ? "-1" : null,
    });
    const looks = [isCorrected && "corrected", !columns[index].used && "unused"].filter(Boolean).join(" ");
    return make("td", { class: looks, "data-key": cell.id }, input);
  });
  const looks = [state && "passed-over", isInHand && "chosen"].filter(Boolean).join(" ");
  return make(
    "tr",
    { class: looks, "data-key": String(number) },
    first,
    make("td", { class: "leaving" }, button({ ...control, look: "quiet" })),
    ...others,
  );
}

/**
 * Return the cell to which a key leads from another, if it leads to one.
 * @param {HTMLInputElement} input
 * @param {KeyboardEvent} event
 */
export function neighbourOf(input, { key, shiftKey }) {
  const cell = /** @type {HTMLTableCellElement} */ (input.closest("td"));
  const row = /** @type {HTMLTableRowElement} */ (cell.parentElement);
  const { selectionStart: start, selectionEnd: end, value } = input;
  /** @type {Element | null | undefined} */
  let next = null;
  if (key === "ArrowUp") next = row.previousElementSibling?.children[cell.cellIndex];
  if (key === "ArrowDown" || key === "Enter") next = row.nextElementSibling?.children[cell.cellIndex];
  if ((key === "ArrowLeft" && start === 0 && end === 0) || (key === "Tab" && shiftKey))
    next = cell.previousElementSibling;
  if ((key === "ArrowRight" && start === value.length) || (key === "Tab" && !shiftKey)) next = cell.nextElementSibling;
  return next?.querySelector("input") ?? null;
}

// The explorer's table of plans, which can be sorted and narrowed.
import { make } from "./dom.js";

/** @typedef {{key: any, text: string}} Cell */

const MOST_CELLS = 2500;
const LONGEST_FIGURE = 14;

export class Listing {
  node = make("div", { id: "table", class: "scroll tall", tabindex: 0, role: "region", "aria-label": "The plans" });
  more = make("button", { type: "button", hidden: true });
  #body = make("tbody");
  /** @type {Map<number, HTMLTableRowElement>} */
  #rows = new Map();
  /** @type {boolean[]} */
  #kept = [];
  #inHand = -1;
  #most;
  #order;
  #cells;
  #prose;
  #actions;

  /**
   * @param {string[]} header
   * @param {Cell[][]} cells Each plan's, beginning with its name.
   * @param {number} figures How many columns of metrics follow the name.
   * @param {{choose: (plan: number) => void, compare: (plan: number) => void}} actions
   */
  constructor(header, cells, figures, actions) {
    this.#cells = cells;
    this.#actions = actions;
    this.#order = [...cells.keys()];
    this.#most = Math.ceil(MOST_CELLS / header.length); // more would slow each drag down
    this.#prose = header.map(
      (_, column) => column > figures && cells.some((row) => row[column].text.length > LONGEST_FIGURE),
    );
    const heads = header.map((label, column) =>
      make("th", { class: this.#prose[column] && "prose", tabindex: 0 }, label),
    );
    for (const [column, head] of heads.entries()) {
      head.addEventListener("keydown", (event) => event.key === "Enter" && head.click());
      head.addEventListener("click", () => {
        const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
        for (const other of heads) other.removeAttribute("aria-sort");
        head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
        this.#sort(column, sign);
      });
    }
    this.node.append(make("table", {}, make("thead", {}, make("tr", {}, ...heads)), this.#body));
    this.more.addEventListener("click", () => {
      this.#most = Infinity;
      this.narrow(this.#kept);
    });
  }

  /** @param {boolean[]} kept */
  narrow(kept) {
    this.#kept = kept;
    const plans = this.#order.filter((plan) => kept[plan]);
    const rows = plans.slice(0, this.#most).map((plan) => this.#rowOf(plan));
    const shown = this.#body.rows;
    if (rows.length !== shown.length || rows.some((row, position) => row !== shown[position])) {
      this.#body.replaceChildren(...rows);
    }
    this.more.hidden = rows.length === plans.length;
    this.more.textContent = `Show all ${plans.length} rows`;
  }

  /** @param {number} inHand */
  mark(inHand) {
    this.#inHand = inHand;
    for (const [plan, row] of this.#rows) row.classList.toggle("chosen", plan === inHand);
  }

  /**
   * @param {number} column
   * @param {number} sign
   */
  #sort(column, sign) {
    /** @param {number} plan */
    const key = (plan) => this.#cells[plan][column].key ?? Infinity;
    this.#order.sort((a, b) => sign * (Number(key(a) > key(b)) - Number(key(a) < key(b))) || a - b);
    this.narrow(this.#kept);
  }

  /** @param {number} plan */
  #rowOf(plan) {
    const known = this.#rows.get(plan);
    if (known) return known;
    const [name, ...rest] = this.#cells[plan];
    const compare = make(
      "button",
      { type: "button", class: "small", "aria-label": `Compare with ${name.text}` },
      "compare",
    );
    compare.addEventListener("click", (event) => {
      event.stopPropagation();
      this.#actions.compare(plan);
    });
    const first = make("td", {}, make("button", { type: "button", class: "plain" }, name.text), " ", compare);
    const others = rest.map(({ text }, column) => make("td", { class: this.#prose[column + 1] && "prose" }, text));
    const row = make("tr", { class: plan === this.#inHand && "chosen" }, first, ...others);
    row.addEventListener("click", () => this.#actions.choose(plan));
    this.#rows.set(plan, row);
    return row;
  }
}

// The explorer: a front's stretches, its plans in parallel coordinates and in a table, and two of them side by side.
import { arePaired, difference, differenceCells } from "./differences.js";
import { grid, make } from "./dom.js";
import { Limits, readValue, valueText } from "./limits.js";
import { Listing } from "./listing.js";
import { Parallel } from "./parallel.js";
import { BLUE } from "./plotting.js";

/** @typedef {{title: string, figures: string, facts: string[], rows: number[], colour: string}} Stretch */
/**
 * @typedef {object} Inside
 * @property {import("./limits.js").Scale[]} axes
 * @property {string[]} decisions
 * @property {import("./listing.js").Cell[][]} cells
 * @property {number} leftOut
 * @property {Stretch[]} stretches
 * @property {string} shared
 * @property {import("./dom.js").Grid | null} halvings
 * @property {{metric: number, sign: number}[]} compared
 * @property {import("./differences.js").Sample[]} samples
 */
/** @typedef {{choose: (plan: number) => void, narrowed: (kept: boolean[]) => void}} Listeners */

const OFF_THE_FRONT = "#8A939B";
const PAIRED = "± gives a 95% interval. Both plans met the same simulated luck, so their difference is known closely.";

/**
 * Return each plan's colour, which is that of its stretch.
 * @param {import("./front.js").Front} chart
 * @param {Inside} inside
 */
export function coloursOf(chart, inside) {
  /** @type {string[]} */
  const found = chart.plans.map((_, plan) => (plan < chart.frontSize ? BLUE : OFF_THE_FRONT));
  for (const { rows, colour } of inside.stretches) {
    for (const row of rows) found[row] = colour;
  }
  return found;
}

/** It makes four nodes for the page to place: the `words`, the `halvings`, the `plans` and the `comparison`. */
export class Explorer {
  words = make("div", { class: "stretches" });
  halvings = make("div", { class: "halvings" });
  plans = make("div", { class: "explorer" });
  comparison = make("div", { class: "comparison" });
  /** @type {boolean[]} */
  kept = [];
  #count = make("span", { id: "kept", role: "status" });
  #clear = make("button", { type: "button" }, "Clear the limits");
  #axis = make("select", { "aria-label": "What to limit" });
  #fields = ["at least", "at most"].map((label) => make("input", { type: "text", size: 9, "aria-label": label }));
  #fault = make("span", { class: "fault", role: "alert" });
  #pair = ["First plan", "Second plan"].map((label) => make("select", { "aria-label": label }));
  #sideBySide = make("div", { id: "plan-against", class: "scroll" });
  #howPaired = make("p", { class: "note" }, PAIRED);
  /** @type {HTMLButtonElement[]} */
  #stretchButtons = [];
  #isWaiting = false;
  #inHand = 0;
  #chart;
  #inside;
  #listeners;
  #limits;
  #parallel;
  #listing;

  /**
   * @param {import("./front.js").Front} chart
   * @param {Inside} inside
   * @param {number} width
   * @param {Listeners} listeners
   */
  constructor(chart, inside, width, listeners) {
    this.#chart = chart;
    this.#inside = inside;
    this.#listeners = listeners;
    this.#limits = new Limits(inside.axes, () => this.#narrowSoon());
    const colours = coloursOf(chart, inside);
    const lines = chart.plans.map(({ title }, plan) => ({ title, colour: colours[plan] }));
    this.#parallel = new Parallel(this.#limits, lines, width, listeners.choose);
    this.#listing = this.#newListing();
    this.#buildWords();
    this.#buildPlans();
    this.#buildComparison();
    this.#narrow();
  }

  /** @param {number} plan It is the plan in hand, and so the first of the two that are compared. */
  show(plan) {
    const [first, second] = this.#pair;
    if (second.selectedIndex === plan) {
      second.selectedIndex = first.selectedIndex === plan ? (plan + 1) % first.length : first.selectedIndex;
    }
    first.selectedIndex = plan;
    this.#inHand = plan;
    this.#listing.mark(plan);
    this.#compare();
  }

  #newListing() {
    const { plans, columns, metrics, markers } = this.#chart;
    const header = ["plan", ...columns.map((metric) => metrics[metric].label), ...this.#inside.decisions];
    const cells = plans.map((plan, position) => [
      { key: position, text: [plan.name, ...plan.marks.map((mark) => markers[mark].sign)].filter(Boolean).join(" ") },
      ...columns.map((metric) => ({ key: plan.metrics[metric].mean, text: plan.metrics[metric].text })),
      ...this.#inside.cells[position],
    ]);
    /** @param {number} plan */
    const compare = (plan) => {
      this.#pair[1].selectedIndex = plan;
      this.#compare();
      this.comparison.scrollIntoView({ block: "nearest" });
    };
    return new Listing(header, cells, columns.length, { choose: this.#listeners.choose, compare });
  }

  #buildWords() {
    const { stretches, shared, halvings } = this.#inside;
    for (const { title, figures, facts, rows, colour } of stretches) {
      const button = make("button", { type: "button", class: "plain", title: "Show only these plans" }, title);
      button.addEventListener("click", () => this.#limits.keepOnly(button.ariaPressed === "true" ? null : rows));
      this.#stretchButtons.push(button);
      const said = make("ul", {}, ...facts.map((fact) => make("li", {}, fact)));
      const heading = make("p", {}, button, " ", make("span", { class: "note" }, figures));
      this.words.append(make("div", { class: "stretch", style: `border-color: ${colour}` }, heading, said));
    }
    if (shared) this.words.append(make("p", { class: "shared" }, shared));
    if (!halvings) return;
    const note = "Each is the cheapest plan with at most half the risk of the one before.";
    const title = make("h3", {}, "The price of each halving of the risk");
    this.halvings.append(title, make("div", { class: "scroll" }, grid(halvings)), make("p", { class: "note" }, note));
  }

  #buildPlans() {
    this.#axis.append(...this.#inside.axes.map(({ label }) => make("option", {}, label)));
    this.#axis.addEventListener("change", () => this.#showTheLimit());
    for (const [end, field] of this.#fields.entries()) field.addEventListener("change", () => this.#readTheLimit(end));
    this.#clear.addEventListener("click", () => this.#limits.clear());
    const typing = make(
      "div",
      { class: "controls" },
      make("label", {}, "Limit ", this.#axis),
      make("label", {}, "at least ", this.#fields[0]),
      make("label", {}, "at most ", this.#fields[1]),
      this.#clear,
      this.#count,
      this.#fault,
    );
    const { leftOut } = this.#inside;
    const how =
      "Each line is a plan. Drag along an axis or by its ends, or type a limit, to narrow the plans everywhere.";
    const rest = leftOut ? ` ${leftOut.toLocaleString("en")} more decisions are in front.csv.` : "";
    this.plans.append(typing, this.#parallel.node, make("p", { class: "note" }, how + rest));
    this.plans.append(this.#listing.node, this.#listing.more);
  }

  #buildComparison() {
    const { plans } = this.#chart;
    for (const select of this.#pair) {
      select.append(...plans.map(({ title }) => make("option", {}, title)));
      select.addEventListener("change", () => this.#compare());
    }
    const today = plans.findIndex(({ marks }) => marks.includes("start"));
    const marked = plans.findIndex(({ marks }) => marks.includes("knee"));
    this.#pair[1].selectedIndex = today < 0 ? Math.max(marked, 0) : today;
    const choices = make("div", { class: "controls" }, this.#pair[0], make("span", {}, "less"), this.#pair[1]);
    this.comparison.append(choices, this.#sideBySide, this.#howPaired);
  }

  /** @param {number} end */
  #readTheLimit(end) {
    const index = this.#axis.selectedIndex;
    const scale = this.#inside.axes[index];
    const typed = this.#fields[end].value.trim();
    const range = [...this.#limits.ranges[index]];
    const none = end ? Infinity : -Infinity;
    range[end] = typed ? readValue(scale, typed) : none;
    if (Number.isNaN(range[end])) {
      const forms = scale.levels.length
        ? `one of: ${scale.levels.join(", ")}`
        : "a number, such as 1,200.5, 5% or 1 in 20";
      this.#fault.textContent = `"${typed}" can't be read, so it is not used. Type ${forms}.`;
      return;
    }
    this.#limits.set(index, range[0], range[1]);
  }

  #showTheLimit() {
    const index = this.#axis.selectedIndex;
    const scale = this.#inside.axes[index];
    this.#fault.textContent = "";
    for (const [end, field] of this.#fields.entries()) {
      const limit = this.#limits.ranges[index][end];
      const isAsTyped = readValue(scale, field.value) === limit;
      const isBeingTyped = field === document.activeElement && !Number.isFinite(limit);
      if (!isAsTyped && !isBeingTyped) field.value = valueText(scale, limit, 6);
    }
  }

  /** A drag makes many changes for each picture on the screen. */
  #narrowSoon() {
    if (this.#isWaiting) return;
    this.#isWaiting = true;
    requestAnimationFrame(() => {
      this.#isWaiting = false;
      if (!this.#fields.some((field) => field === document.activeElement))
        this.#axis.selectedIndex = this.#limits.latest;
      this.#narrow();
      this.#listeners.narrowed(this.kept);
    });
  }

  #narrow() {
    const { plans, frontSize } = this.#chart;
    const { only, areSet } = this.#limits;
    this.kept = plans.map((_, plan) => this.#limits.keeps(plan));
    this.#parallel.narrow(this.kept);
    this.#listing.narrow(this.kept);
    const count = this.kept.slice(0, frontSize).filter(Boolean).length;
    this.#count.textContent = areSet ? `${count} of ${frontSize} plans are within the limits.` : "";
    this.#clear.disabled = !areSet;
    for (const [number, button] of this.#stretchButtons.entries()) {
      button.ariaPressed = String(Boolean(only?.has(this.#inside.stretches[number].rows[0])));
    }
    this.#showTheLimit();
  }

  #compare() {
    const [first, second] = this.#pair.map((select) => select.selectedIndex);
    const { plans, metrics } = this.#chart;
    const { samples, compared, cells, decisions } = this.#inside;
    this.#parallel.mark(this.#inHand, second);
    const names = [first, second].map((plan) => plans[plan].title.replace(/ \(.*/, ""));
    const figures = [];
    for (const [index, { metric, sign }] of compared.entries()) {
      const change = first === second ? { mean: 0, half: 0 } : difference(samples[first], samples[second], index);
      const sides = [first, second].map((plan) => plans[plan].metrics[metric].text);
      if (change) figures.push([metrics[metric].label, ...differenceCells(change, sign), ...sides]);
    }
    const header = ["metric", `${names[0]} is`, "difference", ...names];
    const differing = decisions
      .map((label, column) => [label, cells[first][column].text, cells[second][column].text])
      .filter(([, mine, other]) => mine !== other);
    const heading = this.#inside.leftOut ? "they differ in, among others" : "they differ in";
    this.#sideBySide.replaceChildren(grid({ header, rows: figures, prose: [0, 1] }));
    if (differing.length) {
      this.#sideBySide.append(grid({ header: [heading, ...names], rows: differing, prose: [0, 1, 2] }));
    }
    this.#howPaired.hidden = !arePaired(samples[first], samples[second]);
  }
}

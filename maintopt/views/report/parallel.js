// Parallel coordinates: an upright axis for each metric and decision, and a line for each plan. Limits can be dragged.
import { make, shape } from "./dom.js";
import { valueText } from "./limits.js";

/** @typedef {import("./limits.js").Scale} Scale */

const MARGIN = 28;
const TOP = 30;
const FOOT = 230;
const LEAST_SPACING = 104;
const KEY_STEP = 0.05;
/** @type {Record<string, number>} */
const STEPS_OF_A_KEY = { ArrowUp: 1, ArrowDown: -1, PageUp: 5, PageDown: -5, End: 20, Home: -20 };
const FEW_VALUES = 6;
const SMALLEST_DRAG = 0.02;

/** One axis, which turns values into heights from 0 to 1, and back. */
class Upright {
  /** @param {Scale} scale */
  constructor(scale) {
    this.scale = scale;
    this.distinct = [...new Set(scale.values.filter((value) => value !== null))].sort((a, b) => a - b);
    this.low = this.#evened(this.distinct[0]);
    this.span = this.#evened(this.distinct[this.distinct.length - 1]) - this.low;
  }

  /** @param {number} value */
  #evened(value) {
    return this.scale.log ? Math.log(Math.max(value, Number.MIN_VALUE)) : value;
  }

  /** @param {number} value */
  height(value) {
    if (!Number.isFinite(value)) return value > 0 ? 1 : 0;
    return this.span ? Math.min(Math.max((this.#evened(value) - this.low) / this.span, 0), 1) : 0.5;
  }

  /**
   * Return the limit at a height. It is rounded as it is shown, and at an end of the axis there is none.
   * @param {number} height
   * @param {number} end 0 for a lower limit, and 1 for an upper one.
   */
  limitAt(height, end) {
    if (end ? height >= 1 : height <= 0) return end ? Infinity : -Infinity;
    const evened = this.low + Math.min(Math.max(height, 0), 1) * this.span;
    const value = this.scale.log ? Math.exp(evened) : evened;
    const { never, is_whole } = this.scale;
    const highest = this.distinct[this.distinct.length - 2];
    if (never !== null && value > highest) return end ? highest : never;
    if (is_whole) return end ? Math.floor(value + 1e-9) : Math.ceil(value - 1e-9);
    const step = 10 ** Math.floor(Math.log10((this.scale.log ? value * this.span : this.span) / 100 || 1));
    return Number((Math.round(value / step) * step).toPrecision(12));
  }

  get ticks() {
    if (this.distinct.length <= FEW_VALUES) {
      const isApart = (/** @type {number} */ value, /** @type {number} */ index) =>
        !index || this.height(value) - this.height(this.distinct[index - 1]) > 0.07;
      return this.distinct.filter(isApart);
    }
    const middle = this.limitAt(0.5, 1);
    return [this.distinct[0], middle, this.distinct[this.distinct.length - 1]];
  }
}

/** @param {number} height */
function yOf(height) {
  return FOOT - height * (FOOT - TOP);
}

export class Parallel {
  node = make("div", { class: "scroll parallel" });
  /** @type {SVGElement[]} */
  #lines = [];
  /** @type {{band: SVGElement, handles: SVGElement[]}[]} */
  #marks = [];
  #inHand = shape("path", { class: "in-hand" });
  #beside = shape("path", { class: "beside-it" });
  #limits;
  #uprights;
  #spacing = LEAST_SPACING;

  /**
   * @param {import("./limits.js").Limits} limits
   * @param {{title: string, colour: string}[]} plans
   * @param {number} width What is free for it on the page.
   * @param {(plan: number) => void} choose
   */
  constructor(limits, plans, width, choose) {
    this.#limits = limits;
    this.#uprights = limits.scales.map((scale) => new Upright(scale));
    this.#spacing = Math.max(Math.floor((width - MARGIN) / limits.scales.length), LEAST_SPACING);
    const whole = this.#spacing * limits.scales.length;
    const svg = shape("svg", { width: whole, height: FOOT + 28, role: "group", "aria-label": "Parallel coordinates" });
    const lines = svg.appendChild(shape("g", { class: plans.length > 60 ? "lines many" : "lines" }));
    for (const [plan, { title, colour }] of plans.entries()) {
      const line = shape("path", { d: this.#pathOf(plan), stroke: colour });
      line.append(shape("title", {}, title));
      line.addEventListener("click", () => choose(plan));
      this.#lines.push(lines.appendChild(line));
    }
    svg.append(this.#beside, this.#inHand, ...this.#uprights.map((_, index) => this.#axisAt(index)));
    const labels = limits.scales.map(({ label }) => make("span", { style: `width: ${this.#spacing}px` }, label));
    this.node.append(make("div", { class: "axis-labels", style: `width: ${whole}px` }, ...labels), svg);
  }

  /** @param {boolean[]} kept */
  narrow(kept) {
    for (const [plan, line] of this.#lines.entries()) line.classList.toggle("out", !kept[plan]);
    for (const [index, { band, handles }] of this.#marks.entries()) {
      const upright = this.#uprights[index];
      const range = this.#limits.ranges[index];
      const heights = range.map((value) => upright.height(value));
      band.setAttribute("y", String(yOf(heights[1])));
      band.setAttribute(
        "height",
        String(this.#limits.isSet(index) ? Math.max(yOf(heights[0]) - yOf(heights[1]), 0) : 0),
      );
      for (const [end, handle] of handles.entries()) {
        const text = valueText(upright.scale, range[end], 6);
        handle.setAttribute("transform", `translate(0 ${yOf(heights[end])})`);
        handle.setAttribute("aria-valuenow", String(Math.round(100 * heights[end])));
        handle.setAttribute("aria-valuetext", text || "no limit");
        /** @type {Element} */ (handle.lastChild).textContent = text;
      }
    }
  }

  /**
   * @param {number} inHand
   * @param {number} beside The plan that it is compared with.
   */
  mark(inHand, beside) {
    this.#inHand.setAttribute("d", this.#pathOf(inHand));
    this.#beside.setAttribute("d", this.#pathOf(beside));
  }

  /** @param {number} plan */
  #pathOf(plan) {
    let pen = "M";
    let path = "";
    for (const [index, upright] of this.#uprights.entries()) {
      const value = upright.scale.values[plan];
      if (value !== null) path += `${pen}${(index + 0.5) * this.#spacing} ${yOf(upright.height(value)).toFixed(1)}`;
      pen = value === null ? "M" : "L";
    }
    return path;
  }

  /** @param {number} index */
  #axisAt(index) {
    const upright = this.#uprights[index];
    const group = shape("g", { class: "upright", transform: `translate(${(index + 0.5) * this.#spacing} 0)` });
    const band = shape("rect", { class: "band", x: -5, width: 10 });
    const grip = shape("rect", { class: "grip", x: -9, width: 18, y: TOP, height: FOOT - TOP });
    group.append(shape("line", { y1: TOP, y2: FOOT }), band);
    for (const tick of upright.ticks) {
      const text = valueText(upright.scale, tick, 3);
      group.append(shape("text", { x: -9, y: yOf(upright.height(tick)) + 4 }, text.slice(0, 12)));
    }
    const handles = [0, 1].map((end) => this.#handle(index, end, grip));
    group.append(grip, ...handles);
    whenDragged(grip, grip, (from, to) => {
      const isAClick = Math.abs(to - from) < SMALLEST_DRAG;
      const ends = isAClick ? [0, 1] : [Math.min(from, to), Math.max(from, to)];
      this.#limits.set(index, upright.limitAt(ends[0], 0), upright.limitAt(ends[1], 1));
    });
    this.#marks.push({ band, handles });
    return group;
  }

  /**
   * @param {number} index
   * @param {number} end
   * @param {SVGElement} grip
   */
  #handle(index, end, grip) {
    const upright = this.#uprights[index];
    const label = `${end ? "upper" : "lower"} limit of ${upright.scale.label}`;
    const handle = shape("g", { class: "handle", role: "slider", tabindex: 0, "aria-label": label });
    handle.append(shape("rect", { x: -10, y: end ? -14 : 2, width: 20, height: 12, rx: 3 }));
    handle.append(shape("text", { x: 14, y: end ? -4 : 12 }));
    const heightNow = () => upright.height(this.#limits.ranges[index][end]);
    /** @param {number} height */
    const moveTo = (height) => {
      const range = [...this.#limits.ranges[index]];
      const other = upright.height(range[1 - end]);
      range[end] = upright.limitAt(end ? Math.max(height, other) : Math.min(height, other), end);
      this.#limits.set(index, Math.min(range[0], range[1]), Math.max(range[0], range[1]));
    };
    let first = 0;
    handle.addEventListener("pointerdown", () => {
      first = heightNow();
    });
    whenDragged(handle, grip, (from, to) => from !== to && moveTo(first + to - from));
    handle.addEventListener("keydown", (event) => {
      const direction = STEPS_OF_A_KEY[event.key];
      if (!direction) return;
      event.preventDefault();
      const step = upright.scale.is_whole && !upright.scale.log ? Math.max(1 / upright.span, KEY_STEP) : KEY_STEP;
      moveTo(heightNow() + direction * step);
    });
    return handle;
  }
}

/**
 * @param {SVGElement} target
 * @param {SVGElement} ruler It reaches from the height 0 to 1.
 * @param {(from: number, to: number) => unknown} moved
 */
function whenDragged(target, ruler, moved) {
  let from = 0;
  /** @param {PointerEvent} event */
  const heightOf = (event) => {
    const box = ruler.getBoundingClientRect();
    return (box.bottom - event.clientY) / box.height;
  };
  target.addEventListener("pointerdown", (event) => {
    target.setPointerCapture(event.pointerId);
    from = heightOf(event);
  });
  for (const name of /** @type {const} */ (["pointermove", "pointerup"])) {
    target.addEventListener(name, (event) => {
      if (target.hasPointerCapture(event.pointerId)) moved(from, heightOf(event));
    });
  }
}

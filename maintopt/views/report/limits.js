// The limits that someone has set on the explorer's axes, and the plans that keep them.

/**
 * @typedef {object} Scale
 * @property {string} label
 * @property {(number | null)[]} values One for each plan.
 * @property {boolean} log
 * @property {string[]} levels For words: each value is the position of one of these.
 * @property {number | null} never Where never stands.
 * @property {boolean} is_whole
 */

const MULTIPLES = { "": 1, "%": 0.01, k: 1e3, m: 1e6 };

export class Limits {
  /** @type {[number, number][]} */
  ranges = [];
  /**
   * The plans of one stretch, if no others are wanted.
   * @type {Set<number> | null}
   */
  only = null;
  /** The axis whose limit was set last. */
  latest = 0;

  /**
   * @param {Scale[]} scales
   * @param {() => void} changed
   */
  constructor(scales, changed) {
    this.scales = scales;
    this.changed = changed;
    this.ranges = scales.map(() => [-Infinity, Infinity]);
  }

  get areSet() {
    return Boolean(this.only) || this.ranges.some((_, index) => this.isSet(index));
  }

  /** @param {number} index */
  isSet(index) {
    return this.ranges[index].some(Number.isFinite);
  }

  /**
   * @param {number} index
   * @param {number} low
   * @param {number} high
   */
  set(index, low, high) {
    this.ranges[index] = [low, high];
    this.latest = index;
    this.changed();
  }

  /** @param {number[] | null} plans */
  keepOnly(plans) {
    this.only = plans && new Set(plans);
    this.changed();
  }

  clear() {
    this.ranges = this.scales.map(() => [-Infinity, Infinity]);
    this.keepOnly(null);
  }

  /** @param {number} plan */
  keeps(plan) {
    if (this.only && !this.only.has(plan)) return false;
    return this.ranges.every(([low, high], index) => {
      const value = this.scales[index].values[plan];
      return !this.isSet(index) || (value !== null && low <= value && value <= high);
    });
  }
}

/**
 * Return a value of an axis as people write it.
 * @param {Scale} scale
 * @param {number} value
 * @param {number} [digits]
 */
export function valueText(scale, value, digits = 4) {
  if (!Number.isFinite(value)) return "";
  if (scale.levels.length) return scale.levels[Math.round(value)] ?? "";
  if (value === scale.never) return "never";
  if (value && Math.abs(value) < 1e-4) return Number(value.toPrecision(digits)).toExponential();
  if (value < 1 && value > 0.99) return String(Number(value.toFixed(digits - 1 - Math.floor(Math.log10(1 - value)))));
  if (Math.abs(value) >= 10 ** digits) return value.toLocaleString("en", { maximumFractionDigits: 0 });
  return value.toLocaleString("en", { maximumSignificantDigits: digits });
}

/**
 * Return the value that someone has typed for an axis, or NaN if it can't be read.
 * @param {Scale} scale
 * @param {string} typed
 * @returns {number}
 */
export function readValue(scale, typed) {
  const text = typed.trim().toLowerCase();
  if (scale.levels.length) {
    const position = scale.levels.findIndex((level) => level.toLowerCase() === text);
    return position < 0 ? NaN : position;
  }
  if (text === "never") return scale.never ?? NaN;
  const odds = /^1 in (.+)$/.exec(text);
  if (odds) return 1 / readValue(scale, odds[1]);
  const parts = /^[$€£]?\s*(-?(?:[1-9]\d{0,2}(?:,\d{3})+|\d*)(?:\.\d+)?(?:e[-+]?\d+)?)\s*([%km]?)$/.exec(text);
  if (!parts || !/\d/.test(parts[1])) return NaN;
  const multiple = MULTIPLES[/** @type {keyof typeof MULTIPLES} */ (parts[2])];
  return Number((Number(parts[1].replaceAll(",", "")) * multiple).toPrecision(15));
}

// Two plans side by side. There are too many pairs to work out beforehand, so this does what Plan.minus does.

/** @typedef {{mean: number, stderr: number, unseen: number, unit?: number, deviations?: number[]}} Figure */
/** @typedef {{figures: (Figure | null)[], histories: number, student: number, pairedStudent: number}} Sample */

/**
 * @param {Sample} first
 * @param {Sample} second
 */
export function arePaired(first, second) {
  return first.histories === second.histories && first.figures.some((figure) => figure?.deviations);
}

/**
 * Return one plan's figure less another's, and half the width of its 95% interval.
 * @param {Sample} first
 * @param {Sample} second
 * @param {number} index
 */
export function difference(first, second, index) {
  const mine = first.figures[index];
  const other = second.figures[index];
  if (!mine || !other) return null;
  const { deviations: own = [], unit: ownUnit = 0 } = mine;
  const { deviations: theirs = [], unit: theirUnit = 0 } = other;
  let half = Math.max(first.student, second.student) * Math.hypot(mine.stderr, other.stderr);
  if (arePaired(first, second)) {
    half = first.pairedStudent * Math.hypot(...own.map((value, batch) => value * ownUnit - theirs[batch] * theirUnit));
  }
  return { mean: mine.mean - other.mean, half: Math.max(half, mine.unseen, other.unseen) };
}

/**
 * Return the cells of a difference: whether it is real, and its size with its interval.
 * @param {{mean: number, half: number}} change
 * @param {number} sign The factor that makes lower better.
 */
export function differenceCells({ mean, half }, sign) {
  let verdict = mean * sign < 0 ? "better" : "worse";
  if (Math.abs(mean) <= half) verdict = half ? "within noise" : "the same";
  const size = signed(mean, half);
  return [verdict, half ? `${size} ± ${signed(half, half).slice(1)}` : size];
}

/**
 * Return a value to the second digit of its error.
 * @param {number} value
 * @param {number} error
 */
function signed(value, error) {
  const places = Math.min(Math.max(1 - Math.floor(Math.log10(error)), 0), 15);
  const digits = error
    ? { minimumFractionDigits: places, maximumFractionDigits: places }
    : { maximumSignificantDigits: 7 };
  return value.toLocaleString("en", { signDisplay: "exceptZero", ...digits });
}

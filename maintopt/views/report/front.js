// The chart of a front, in the report and in the app.
import { axis, draw, GREY, literal, plotly, shaded, short, ticksFor } from "./plotting.js";

/**
 * @typedef {object} Metric
 * @property {string} label
 * @property {string} axis
 * @property {boolean} log
 * @property {boolean} odds Whether its ticks are odds, such as 1 in 100.
 * @property {import("./plotting.js").Band[]} bands
 * @property {boolean} offered
 * @property {number[]} others Its values for other plans that were tried.
 */
/**
 * @typedef {object} Point
 * @property {string} name
 * @property {string} title
 * @property {string[]} marks
 * @property {{mean: number, low: number, high: number, text: string}[]} metrics
 */
/**
 * @typedef {object} Front
 * @property {Metric[]} metrics
 * @property {Point[]} plans Those of the front come first.
 * @property {number} frontSize
 * @property {Record<string, {label: string, shape: string, size: number, colour: string, sign: string}>} markers
 * @property {number[]} axes
 * @property {number | null} totalAxis
 * @property {number[]} columns
 */

/** @param {Front} data */
export function firstAxes(data) {
  return [data.totalAxis ?? data.axes[0], ...data.axes.slice(1)];
}

/**
 * @param {Front} data
 * @param {number} index
 */
export function metricAxis(data, index) {
  const front = data.plans.slice(0, data.frontSize);
  const { axis: label, log, odds } = data.metrics[index];
  const values = front.map((plan) => plan.metrics[index].mean);
  const ticks = ticksFor(values, log);
  if (log && Math.min(...values) < 1e-3) Object.assign(ticks, { exponentformat: "e" }); // nobody reads a risk as 5µ
  if (data.metrics[index].bands.length) Object.assign(ticks, { exponentformat: "none" });
  if (odds) {
    const tickvals = Array.from({ length: 16 }, (_, power) => 10 ** -power);
    Object.assign(ticks, {
      tickvals,
      ticktext: tickvals.map((_, power) => (power ? `1 in ${(10 ** power).toLocaleString("en")}` : "1")),
    });
  }
  return axis(label, { type: log ? "log" : "linear", ...ticks });
}

/**
 * @param {Front} data
 * @param {Point[]} plans
 * @param {number[]} axes
 * @param {object} extra
 */
function planTrace(data, plans, [x, y], extra) {
  /** @type {(plan: Point, metric: number) => string} */
  const line = (plan, metric) => `${literal(data.metrics[metric].label)}: ${plan.metrics[metric].text}`;
  /** @param {number} metric */
  const bars = (metric) => ({
    array: plans.map((plan) => plan.metrics[metric].high - plan.metrics[metric].mean),
    arrayminus: plans.map((plan) => plan.metrics[metric].mean - plan.metrics[metric].low),
    color: GREY,
    thickness: 1,
    width: 0,
  });
  return {
    mode: "markers",
    x: plans.map((plan) => plan.metrics[x].mean),
    y: plans.map((plan) => plan.metrics[y].mean),
    error_x: bars(x),
    error_y: bars(y),
    customdata: plans.map((plan) => data.plans.indexOf(plan)),
    text: plans.map((plan) =>
      [`<b>${literal(plan.title)}</b>`, ...[...new Set([x, y, ...data.columns])].map((m) => line(plan, m))].join(
        "<br>",
      ),
    ),
    hoverinfo: "text",
    unselected: { marker: { color: GREY, opacity: 0.25 } },
    ...extra,
  };
}

/**
 * @param {HTMLElement} node
 * @param {Front} data
 * @param {number[]} axes The metrics across and up, and any for the colour.
 * @param {Point} chosen
 * @param {number} height
 * @param {{colours: string[], kept: boolean[]}} explored Each plan's colour, and whether it is within the limits.
 */
export function drawFront(node, data, axes, chosen, height, { colours, kept }) {
  const front = data.plans.slice(0, data.frontSize);
  const [x, y, colour] = axes.map((index) => data.metrics[index]);
  const marker = { size: front.length > 60 ? 6 : 9, color: colours.slice(0, data.frontSize) };
  if (colour) {
    const colorbar = { title: { text: short(colour.axis, 40), side: "right" }, thickness: 12, outlinewidth: 0 };
    Object.assign(marker, { color: front.map((plan) => plan.metrics[axes[2]].mean), colorscale: "Viridis", colorbar });
  }
  /** @type {object[]} */
  const traces = [planTrace(data, front, axes, { name: front.length > 1 ? "front" : "best plan", marker })];
  if (x.others.length > 1) {
    const look = { mode: "markers", marker: { size: 4, color: GREY }, hoverinfo: "skip" };
    traces.unshift({ name: "other policies tried", x: x.others, y: y.others, ...look });
  }
  for (const [mark, { label, shape, size, colour }] of Object.entries(data.markers)) {
    const plans = data.plans.filter((plan) => plan.marks.includes(mark));
    const look = { symbol: shape, size, color: colour, line: { color: "white", width: 1 } };
    if (plans.length) traces.push(planTrace(data, plans, axes, { name: label, marker: look }));
  }
  for (const trace of traces) Object.assign(trace, { selectedpoints: keptPoints(trace, kept) });
  /** @type {(metric: Metric, index: number) => number} */
  const place = (metric, index) => (metric.log ? Math.log10(chosen.metrics[index].mean) : chosen.metrics[index].mean);
  const ring = {
    x: place(x, axes[0]),
    y: place(y, axes[1]),
    text: "",
    width: 22,
    height: 22,
    showarrow: false,
    bordercolor: "#1D2A35",
    borderwidth: 1.5,
  };
  const heights = data.plans.map((plan) => plan.metrics[axes[1]].mean);
  const bands = shaded(y.bands, Math.min(...heights) / 1.3, Math.max(...heights) * 1.3);
  const layout = {
    ...bands,
    xaxis: metricAxis(data, axes[0]),
    yaxis: metricAxis(data, axes[1]),
    showlegend: true,
    annotations: [ring, ...bands.annotations],
    uirevision: String(axes),
  };
  return draw(node, traces, innerWidth < 600 ? 380 : height, layout, true);
}

/**
 * Fade the plans that are outside the limits.
 * @param {HTMLElement} node
 * @param {boolean[]} kept
 */
export function narrowFront(node, kept) {
  /** @type {object[] | undefined} */
  const traces = Reflect.get(node, "data");
  if (traces) plotly().restyle(node, { selectedpoints: traces.map((trace) => keptPoints(trace, kept)) });
}

/**
 * @param {{customdata?: number[]}} trace
 * @param {boolean[]} kept
 */
function keptPoints({ customdata }, kept) {
  if (!customdata || kept.every(Boolean)) return null;
  return [...customdata.keys()].filter((point) => kept[customdata[point]]);
}

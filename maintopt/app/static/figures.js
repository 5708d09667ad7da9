// The figures of a screen. Plotly is large, so it is loaded only when a chart first needs it.
import { make, shape } from "./dom.js";
import { drawFront, firstAxes } from "./front.js";
import { axis, BLUE, draw, refitWhenPrinted, ticksFor } from "./plotting.js";
import { addressOf } from "./server.js";

/**
 * @typedef {object} FrontChart
 * @property {string} id
 * @property {import("./front.js").Front} data
 * @property {string} inHand
 * @property {Record<string, import("./server.js").Where>} places Where each plan is shown.
 */
/** @typedef {{id: string, axes: {label: string, log: boolean, values: number[]}[]}} Progress */
/** @typedef {(node: HTMLElement) => Promise<void>} Drawing */

const CHART_HEIGHT = 400;
/** @type {Promise<unknown> | undefined} */
let loading;
/** @type {WeakMap<HTMLElement, FrontChart>} */
const fronts = new WeakMap();

function loadPlotly() {
  if (!loading) {
    loading = new Promise((onload, onerror) =>
      document.head.append(Object.assign(make("script", { src: "/static/plotly.js" }), { onload, onerror })),
    );
    refitWhenPrinted();
  }
  return loading;
}

/**
 * Return the place of a chart. It has its height at once, so that nothing jumps when the chart is drawn.
 * @param {string} id
 */
export function chartPlace(id) {
  return make("div", { class: "chart", "data-key": id, "data-chart": id, style: `height: ${CHART_HEIGHT}px` });
}

/**
 * @param {FrontChart} block
 * @returns {Drawing}
 */
export function frontDrawing(block) {
  return async (node) => {
    await loadPlotly();
    const { data, inHand } = block;
    const isNew = !fronts.has(node);
    fronts.set(node, block);
    const plan = data.plans.find(({ name }) => name === inHand) ?? data.plans[0];
    const chart = await drawFront(node, data, firstAxes(data), plan, CHART_HEIGHT);
    if (!isNew) return;
    chart.on("plotly_click", ({ points }) => {
      const latest = fronts.get(node) ?? block;
      location.hash = addressOf(latest.places[latest.data.plans[points[0].customdata].name]);
    });
  };
}

/**
 * @param {Progress} block
 * @returns {Drawing}
 */
export function progressDrawing({ axes }) {
  return async (node) => {
    await loadPlotly();
    const [xaxis, yaxis] = axes.map(({ label, log, values }) =>
      axis(label, { type: log ? "log" : "linear", ...ticksFor(values, log) }),
    );
    const dots = {
      x: axes[0].values,
      y: axes[1].values,
      mode: "markers",
      marker: { size: 7, color: BLUE },
      hoverinfo: "x+y",
    };
    await draw(node, [dots], CHART_HEIGHT, { xaxis, yaxis });
  };
}

/**
 * Return the chance of having failed by each age, with the same in words.
 * @param {{values: number[], ages: string[], text: string}} curve
 */
export function lifeCurve({ values, ages, text }) {
  const [left, width, top, height] = [38, 240, 8, 76];
  const points = values.map(
    (value, index) => `${left + (width * index) / (values.length - 1)},${top + height * (1 - value)}`,
  );
  const svg = shape("svg", { viewBox: "0 0 290 104", role: "img", "aria-label": "The share that has failed, by age" });
  for (const share of [0, 0.5, 1]) {
    const y = top + height * (1 - share);
    svg.append(shape("line", { x1: left, x2: left + width, y1: y, y2: y }));
    svg.append(shape("text", { x: left - 4, y: y + 3, "text-anchor": "end" }, `${100 * share}%`));
  }
  for (const [index, anchor] of ["start", "middle", "end"].entries()) {
    svg.append(
      shape("text", { x: left + (width * index) / 2, y: top + height + 15, "text-anchor": anchor }, ages[index]),
    );
  }
  svg.append(shape("polyline", { points: points.join(" ") }));
  return make("figure", { class: "curve", "data-key": "curve" }, svg, make("figcaption", {}, text));
}

// The figures of a screen. Plotly is large, so it is loaded only when a chart first needs it.
import { make, shape } from "./dom.js";
import { coloursOf, Explorer } from "./explorer.js";
import { drawFront, firstAxes, narrowFront } from "./front.js";
import { axis, BLUE, draw, refitWhenPrinted, ticksFor } from "./plotting.js";
import { addressOf } from "./server.js";

/**
 * @typedef {object} FrontChart
 * @property {string} id
 * @property {import("./front.js").Front} data
 * @property {import("./explorer.js").Inside} inside
 * @property {string} inHand
 * @property {Record<string, import("./server.js").Where>} places Where each plan is shown.
 */
/** @typedef {{id: string, axes: {label: string, log: boolean, values: number[]}[]}} Progress */
/** @typedef {(node: HTMLElement) => Promise<void>} Drawing */

const CHART_HEIGHT = 400;
/** @type {Promise<unknown> | undefined} */
let loading;
/** @type {WeakSet<HTMLElement>} */
const listening = new WeakSet();
/**
 * The front on the screen. Its chart and its explorer stand in different places.
 * @type {{block?: FrontChart, chart?: HTMLElement, explorer?: Explorer, explored?: string}}
 */
const shown = {};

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
  shown.block = block;
  return async (node) => {
    await loadPlotly();
    shown.chart = node;
    const { data, inside, inHand } = block;
    const plan = data.plans.find(({ name }) => name === inHand) ?? data.plans[0];
    const kept = shown.explorer?.plans.isConnected ? shown.explorer.kept : [];
    const explored = { colours: coloursOf(data, inside), kept };
    const chart = await drawFront(node, data, firstAxes(data), plan, CHART_HEIGHT, explored);
    if (listening.has(node)) return;
    listening.add(node);
    chart.on("plotly_click", ({ points }) => goTo(points[0].customdata));
  };
}

/** @param {number} plan */
function goTo(plan) {
  if (shown.block) location.hash = addressOf(shown.block.places[shown.block.data.plans[plan].name]);
}

/**
 * The explorer stays as it is, with its limits, for as long as its plans do.
 * @type {Drawing}
 */
export async function drawExplorer(node) {
  if (!shown.block) return;
  const { id, data, inside, inHand } = shown.block;
  const explored = JSON.stringify([id, inside.axes, data.plans.map(({ title }) => title)]);
  if (!shown.explorer || shown.explored !== explored || !node.contains(shown.explorer.plans)) {
    const narrowed = (/** @type {boolean[]} */ kept) => shown.chart && narrowFront(shown.chart, kept);
    shown.explorer = new Explorer(data, inside, node.clientWidth, { choose: goTo, narrowed });
    shown.explored = explored;
    const { words, halvings, plans, comparison } = shown.explorer;
    const changes = make("div", {}, make("h3", {}, "What changes from plan to plan"), words);
    node.style.height = "";
    const sideBySide = make("h3", {}, "Two plans side by side");
    node.replaceChildren(plans, make("div", { class: "pair" }, changes, halvings), sideBySide, comparison);
  }
  shown.explorer.show(data.plans.findIndex(({ name }) => name === inHand));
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

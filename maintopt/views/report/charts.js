// The report's own charts.
import { data, front } from "./data.js";
import { byId } from "./dom.js";
import { metricAxis } from "./front.js";
import { valueText } from "./limits.js";
import { axis, BLUE, draw, GREEN, GREY, literal, ORANGE, RED, shaded, short } from "./plotting.js";

/** @param {import("./data.js").Timeline} timeline */
export function drawTimeline({ end, rows }) {
  const traces = rows.flatMap(({ times }, row) => [
    { x: [0, end], y: [row, row], mode: "lines", line: { color: GREY, width: 3 }, hoverinfo: "skip" },
    {
      x: times,
      y: times.map(() => row),
      mode: "markers",
      marker: { size: times.length > 60 ? 4 : 9, color: BLUE },
      hovertemplate: "%{x:.4~g}<extra></extra>",
    },
  ]);
  const names = { tickvals: rows.map((_, row) => row), ticktext: rows.map(({ name }) => short(name, 22)) };
  const yaxis = axis("", { ...names, range: [rows.length - 0.5, -0.5], showgrid: false, showline: false });
  draw(byId("timeline"), traces, 88 + Math.min(26 * rows.length, 500), {
    xaxis: axis(data.timeAxis, { range: [-0.02 * end, 1.02 * end] }),
    yaxis,
  });
}

/** @param {import("./data.js").Course} course */
export function drawCourse({ times, values, average, low, high }) {
  const traces = [
    { name: "PFD", x: times, y: values, mode: "lines", line: { color: BLUE, width: 1.2 }, hoverinfo: "x+y" },
    {
      name: "PFDavg",
      x: [0, times.at(-1)],
      y: [average, average],
      mode: "lines",
      line: { color: RED, dash: "dash" },
      hoverinfo: "y",
    },
  ];
  const yaxis = axis("probability of failure on demand", {
    type: "log",
    range: [low, high].map(Math.log10),
    dtick: 1,
    exponentformat: "e",
  });
  const bands = shaded(
    data.metrics.flatMap((metric) => metric.bands),
    low,
    high,
  );
  draw(byId("course"), traces, 340, { ...bands, xaxis: axis(data.timeAxis), yaxis, showlegend: true }, true);
}

/**
 * @param {HTMLElement} node
 * @param {import("./data.js").Tornado} tornado
 */
export function drawTornado(node, { label, base, names, sides }) {
  const rows = names.map((_, row) => row);
  const traces = Object.entries(sides).map(([move, values], side) => ({
    type: "bar",
    orientation: "h",
    name: `input ${move}`,
    y: rows,
    base,
    x: values.map((value) => value - base),
    customdata: values,
    hovertemplate: "%{customdata:,.4~r}<extra></extra>",
    marker: { color: [BLUE, ORANGE][side] },
  }));
  const ticks = {
    tickvals: rows,
    ticktext: names.map((name) => `${short(name, 28)} `),
    range: [rows.length - 0.5, -0.5],
    showgrid: false,
  };
  const line = { type: "line", x0: base, x1: base, yref: "paper", y0: 0, y1: 1, line: { width: 1 } };
  const xaxis = axis(label, { nticks: 5, tickangle: 0, ...(Math.abs(base) < 1e-4 && { exponentformat: "e" }) });
  draw(node, traces, 100 + 22 * rows.length, {
    xaxis,
    yaxis: axis("", ticks),
    shapes: [line],
    showlegend: true,
    bargap: 0.25,
  });
}

/**
 * @param {{name: string, cost: number}[]} costs
 * @param {string} label
 */
export function drawCosts(costs, label) {
  const rows = costs.map((_, row) => row);
  const bars = {
    type: "bar",
    orientation: "h",
    y: rows,
    x: costs.map(({ cost }) => cost),
    marker: { color: BLUE },
    hovertemplate: "%{x:,.5~r}<extra></extra>",
  };
  const names = {
    tickvals: rows,
    ticktext: costs.map(({ name }) => `${short(name, 28)} `),
    autorange: "reversed",
    showgrid: false,
  };
  draw(byId("costs"), [bars], 90 + 24 * costs.length, { xaxis: axis(label), yaxis: axis("", names) });
}

/**
 * @param {HTMLElement} node
 * @param {import("./data.js").Raster} raster
 * @param {number} metric
 * @param {string[]} colours
 */
export function drawDecision(node, raster, metric, colours) {
  const { label, rows, values, log, levels, never, is_whole } = raster;
  const numbers = /** @type {number[]} */ (values);
  const dots = {
    x: rows.map((row) => front[row].metrics[metric].mean),
    y: numbers,
    customdata: rows,
    text: rows.map((row, dot) => `${literal(front[row].title)}: ${literal(valueText(raster, numbers[dot]))}`),
    mode: "markers",
    marker: { size: rows.length > 400 ? 3 : 5, color: rows.map((row) => colours[row]) },
    hoverinfo: "text",
  };
  const distinct = [...new Set(numbers)].sort((a, b) => a - b);
  const ticks = {};
  if (levels.length || never !== null || (is_whole && distinct.length < 7)) {
    const tickvals = distinct.filter((value, index) => value === never || index % Math.ceil(distinct.length / 6) === 0);
    Object.assign(ticks, { tickvals, ticktext: tickvals.map((value) => short(valueText(raster, value, 3), 14)) });
  }
  return draw(node, [dots], 230, {
    title: { text: short(label, 40), font: { size: 13 }, x: 0.02 },
    margin: { l: 10, r: 12, t: 34, b: 10 },
    xaxis: metricAxis(data, metric),
    yaxis: axis("", { type: log ? "log" : "linear", ...ticks }),
  });
}

/** @param {import("./data.js").Convergence} convergence */
export function drawSearch({ evaluations, label, series, diversity, range }) {
  const mode = evaluations.length < 15 ? "lines+markers" : "lines";
  const lines = Object.entries(series).map(([name, y], index) => ({
    name,
    x: evaluations,
    y,
    mode,
    line: { color: [BLUE, ORANGE][index] },
  }));
  const xaxis = () => axis("policies evaluated");
  byId("diversity").hidden = !diversity.length;
  draw(byId("convergence"), lines, 280, {
    xaxis: xaxis(),
    yaxis: axis(label, range && { range }),
    showlegend: lines.length > 1,
  });
  if (diversity.length) {
    const spread = [{ x: evaluations, y: diversity, mode, line: { color: GREEN } }];
    draw(byId("diversity"), spread, 280, {
      xaxis: xaxis(),
      yaxis: axis("diversity of the population", { rangemode: "tozero" }),
    });
  }
}

/**
 * @param {HTMLElement} node
 * @param {import("./data.js").Workload} workload
 */
export function drawWorkload(node, { months, planned, unplanned, today }) {
  const hovertemplate = "%{y:,.3~r} hours";
  /** @type {object[]} */
  const traces = [
    { type: "bar", name: "planned", x: months, y: planned, marker: { color: BLUE }, hovertemplate },
    { type: "bar", name: "after failures", x: months, y: unplanned, marker: { color: ORANGE }, hovertemplate },
  ];
  if (today.length) {
    const marker = { color: "#1D2830", symbol: "line-ew-open", size: 12 };
    traces.push({ mode: "markers", name: "today's practice", x: months, y: today, marker, hovertemplate });
  }
  const xaxis = axis(typeof months[0] === "number" ? "month" : "", { showgrid: false });
  draw(node, traces, 300, { barmode: "stack", xaxis, yaxis: axis("hours"), showlegend: true });
}

/**
 * @param {HTMLElement} node
 * @param {import("./data.js").Condition} condition
 * @param {number[][]} shares For each grade, its share in each year.
 */
export function drawCondition(node, { grades, colours }, shares) {
  const traces = grades.map((grade, place) => ({
    type: "bar",
    name: `grade ${grade.replaceAll("&", "&amp;").replaceAll("<", "&lt;")}`,
    y: shares[place],
    marker: { color: colours[place] },
    hovertemplate: "%{y:.1%}",
  }));
  const yaxis = axis("share of the assets", { tickformat: ".0%", range: [0, 1] });
  const xaxis = axis("years from the start", { showgrid: false });
  draw(node, traces.reverse(), 300, { barmode: "stack", xaxis, yaxis, showlegend: true });
}

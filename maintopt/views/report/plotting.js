// The look that all charts share. They are drawn with Plotly, which the page has loaded.

/** @typedef {{name: string, low: number, high: number}} Band */
/** @typedef {HTMLElement & {on: (name: string, listener: (event: any) => void) => void}} Chart */

export const BLUE = "#0072B2";
export const ORANGE = "#E69F00";
export const GREEN = "#009E73";
export const RED = "#D55E00";
export const GREY = "#C5CBD0";

/** @returns {any} */
export function plotly() {
  return Reflect.get(globalThis, "Plotly");
}

/**
 * Plotly reads some tags in its labels.
 * @param {unknown} text
 */
export function literal(text) {
  return String(text).replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
}

/**
 * @param {string} text
 * @param {number} most
 */
export function short(text, most) {
  return literal(text.length > most ? `${text.slice(0, most - 1)}…` : text);
}

/**
 * @param {string} title
 * @param {object | null} [extra]
 */
export function axis(title, extra) {
  const look = {
    gridcolor: "#ECEFF1",
    linecolor: GREY,
    zeroline: false,
    automargin: true,
    exponentformat: "SI",
    minexponent: 4,
    minorloglabels: "complete",
  };
  return { title: { text: short(title, 56), standoff: 8 }, ...look, ...extra };
}

/**
 * Over a few decades Plotly would label every digit, and the labels would overlap.
 * @param {number[]} values
 * @param {boolean} log
 */
export function ticksFor(values, log) {
  return log && Math.max(...values) < 300 * Math.min(...values) ? { dtick: "D2" } : { nticks: 7 };
}

/**
 * @param {HTMLElement} node
 * @param {object[]} traces
 * @param {number} height
 * @param {object} layout
 * @param {boolean} [zoomable]
 * @returns {Promise<Chart>}
 */
export function draw(node, traces, height, layout, zoomable) {
  const look = {
    height,
    margin: { l: 10, r: 12, t: 10, b: 10 },
    font: { family: "system-ui, sans-serif", size: 12, color: "#1D2A35" },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", itemclick: false, itemdoubleclick: false },
    showlegend: false,
    hovermode: "closest",
    dragmode: zoomable && matchMedia("(hover: hover)").matches ? "zoom" : false,
  };
  node.style.height = `${height}px`;
  return plotly().react(node, traces, { ...look, ...layout }, { displayModeBar: false, responsive: true });
}

// Plotly's own resizing comes too late for the printed page.
export function refitWhenPrinted() {
  matchMedia("print").addEventListener("change", () => {
    for (const node of document.querySelectorAll(".js-plotly-plot:not([hidden])")) {
      plotly().relayout(node, { width: null, autosize: true });
    }
  });
}

/**
 * @param {Band[]} bands
 * @param {number} low
 * @param {number} high
 */
export function shaded(bands, low, high) {
  const seen = bands
    .map((band, number) => ({
      name: band.name,
      from: Math.max(band.low, low),
      to: Math.min(band.high, high),
      colour: ["#F7F1E1", "#E6F2EC"][number % 2],
    }))
    .filter(({ from, to }) => from < to);
  return {
    shapes: seen.map(({ from, to, colour }) => ({
      type: "rect",
      xref: "paper",
      x0: 0,
      x1: 1,
      y0: from,
      y1: to,
      fillcolor: colour,
      line: { width: 0 },
      layer: "below",
    })),
    annotations: seen.map(({ name, from, to }) => ({
      text: name,
      xref: "paper",
      x: 1,
      xanchor: "left",
      y: Math.log10(from * to) / 2,
      showarrow: false,
    })),
    margin: { l: 10, r: seen.length ? 44 : 12, t: 10, b: 10 },
  };
}

// The charts of the report, drawn with Plotly.

const data = JSON.parse(document.getElementById("data").textContent);
const front = data.plans.slice(0, data.frontSize);

function metricAxis(index) {
  const { axis: label, log, odds } = data.metrics[index];
  const values = front.map((plan) => plan.metrics[index].mean);
  const ticks = ticksFor(values, log);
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

function shaded(bands, low, high) {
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

function planTrace(plans, [x, y], extra) {
  const line = (plan, metric) => `${literal(data.metrics[metric].label)}: ${plan.metrics[metric].text}`;
  const bars = (metric) => ({
    array: plans.map((plan) => plan.metrics[metric].high - plan.metrics[metric].mean),
    arrayminus: plans.map((plan) => plan.metrics[metric].mean - plan.metrics[metric].low),
    color: "#7FB8D8",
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
    ...extra,
  };
}

function drawFront(axes, chosen) {
  const [x, y, colour] = axes.map((index) => data.metrics[index]);
  const marker = { size: front.length > 60 ? 6 : 9, color: BLUE };
  if (colour) {
    const colorbar = { title: { text: short(colour.axis, 40), side: "right" }, thickness: 12, outlinewidth: 0 };
    Object.assign(marker, { color: front.map((plan) => plan.metrics[axes[2]].mean), colorscale: "Viridis", colorbar });
  }
  const traces = [planTrace(front, axes, { name: front.length > 1 ? "front" : "best plan", marker })];
  if (x.others.length > 1) {
    const look = { mode: "markers", marker: { size: 4, color: GREY }, hoverinfo: "skip" };
    traces.unshift({ name: "other policies tried", x: x.others, y: y.others, ...look });
  }
  for (const [mark, { label, shape, size, colour }] of Object.entries(data.markers)) {
    const plans = data.plans.filter((plan) => plan.marks.includes(mark));
    const look = { symbol: shape, size, color: colour, line: { color: "white", width: 1 } };
    if (plans.length) traces.push(planTrace(plans, axes, { name: label, marker: look }));
  }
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
    xaxis: metricAxis(axes[0]),
    yaxis: metricAxis(axes[1]),
    showlegend: true,
    annotations: [ring, ...bands.annotations],
    uirevision: String(axes),
  };
  return draw(byId("front"), traces, innerWidth < 600 ? 380 : 480, layout, true);
}

function drawTimeline({ end, rows }) {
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

function drawCourse({ times, values, average, low, high }) {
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

function drawTornado(node, { label, base, names, sides }) {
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

function drawCosts(costs, label) {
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

function drawDecision(node, { name, plans, values, type, endless }) {
  const metric = data.axes[0];
  const dots = (indices, y, marker) => ({
    x: indices.map((position) => front[position].metrics[metric].mean),
    y,
    customdata: indices,
    mode: "markers",
    marker,
    hoverinfo: "x+y",
  });
  const traces = [
    dots(plans, type === "category" ? values.map(literal) : values, { size: plans.length > 400 ? 3 : 5, color: BLUE }),
  ];
  if (endless.length) {
    const top = 1.15 * Math.max(...values);
    traces.push({
      ...dots(
        endless,
        endless.map(() => top),
        { symbol: "triangle-up", size: 7, color: ORANGE },
      ),
      hoverinfo: "x",
    });
  }
  const whole = type === "linear" && values.every(Number.isInteger) && Math.max(...values) - Math.min(...values) < 7;
  const title = { text: short(name, 36) + (endless.length ? " (▲ never)" : ""), font: { size: 13 }, x: 0.02 };
  const xaxis = metricAxis(metric);
  return draw(node, traces, 230, {
    title,
    margin: { l: 10, r: 12, t: 34, b: 10 },
    xaxis,
    yaxis: axis("", { type, ...(whole && { dtick: 1 }) }),
  });
}

function drawSearch({ evaluations, label, series, diversity, range }) {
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

// The text, tables and controls of the report. Text is only ever set as text.

const state = { axes: [data.totalAxis ?? data.axes[0], ...data.axes.slice(1)], chosen: 0 };
const LONGEST_FIGURE = 14;
const tableRows = [];
const isInTheApp = parent !== window;

function choose(index) {
  state.chosen = Math.min(Math.max(index, 0), data.plans.length - 1);
  const plan = data.plans[state.chosen];
  byId("plan-title").textContent = plan.title;
  byId("plan-words").replaceChildren(...plan.words.map((line) => element("li", line)));
  byId("plan-rules").replaceChildren(...plan.rules.map(grid));
  byId("plan-metrics").replaceChildren(grid(plan.grid));
  byId("plan-note").textContent = plan.note;
  byId("plan-toml").textContent = plan.toml;
  byId("plan-tables").replaceChildren(...plan.tables.map(grid));
  byId("copy").textContent = "Copy";
  byId("money").hidden = !plan.tables.length;
  byId("timeline").hidden = byId("timeline-title").hidden = !plan.timeline;
  byId("paired").hidden = plan.grid.header[1] !== "mean";
  showDifference();
  if (plan.timeline) {
    byId("timeline-title").textContent = plan.timeline.caption || "Schedule";
    drawTimeline(plan.timeline);
  }
  if (plan.tables.length) drawCosts(plan.costs, plan.tables[0].header[1]);
  byId("protection").hidden = !plan.course;
  if (plan.course) drawCourse(plan.course);
  byId("system").hidden = plan.diagram === null;
  if (plan.diagram !== null) drawDiagram(data.diagrams[plan.diagram]);
  for (const [position, row] of tableRows.entries()) row.classList.toggle("chosen", position === state.chosen);
  if (isInTheApp) parent.postMessage({ plan: plan.name }, "*");
  return drawFront(state.axes, plan);
}

function showDifference() {
  const { against } = data.plans[state.chosen];
  const select = byId("reference");
  byId("difference").hidden = !against.some(Boolean);
  for (const [index, table] of against.entries()) select.options[index].disabled = !table;
  if (!against[select.selectedIndex]) select.selectedIndex = against.findIndex(Boolean);
  if (against.some(Boolean)) byId("plan-against").replaceChildren(grid(against[select.selectedIndex]));
}

function buildTable() {
  const header = ["plan", ...data.columns.map((metric) => data.metrics[metric].label), ...data.decisionNames];
  const cells = data.plans.map((plan, position) => [
    {
      key: position,
      text: [plan.name, ...plan.marks.map((mark) => data.markers[mark].sign)].filter(Boolean).join(" "),
    },
    ...data.columns.map((metric) => ({ key: plan.metrics[metric].mean, text: plan.metrics[metric].text })),
    ...plan.cells,
  ]);
  const isProse = (column) =>
    column > data.columns.length && cells.some((row) => row[column].text.length > LONGEST_FIGURE);
  const prose = [...header.keys()].filter(isProse);
  const table = grid({ header, rows: cells.map((row) => row.map(({ text }) => text)), prose });
  tableRows.push(...table.tBodies[0].rows);
  for (const [position, row] of tableRows.entries()) {
    row.addEventListener("click", () => {
      choose(position);
      byId("plan").scrollIntoView({ block: "nearest" });
    });
  }
  const heads = [...table.tHead.rows[0].cells];
  heads.forEach((head, column) => {
    head.tabIndex = 0;
    head.addEventListener("keydown", (event) => event.key === "Enter" && head.click());
    head.addEventListener("click", () => {
      const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      const key = (position) => cells[position][column].key ?? Infinity;
      const order = cells.map((_, position) => position).sort((a, b) => sign * ((key(a) > key(b)) - (key(a) < key(b))));
      for (const other of heads) other.removeAttribute("aria-sort");
      head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      table.tBodies[0].append(...order.map((position) => tableRows[position]));
    });
  });
  byId("table").append(table);
}

function buildControls() {
  state.axes.forEach((metric, position) => {
    const label = element("label", ["across ", "up ", "colour "][position]);
    const select = label.appendChild(element("select"));
    select.append(...data.metrics.map((option) => element("option", option.label)));
    for (const [index, { offered }] of data.metrics.entries()) {
      select.options[index].hidden = !offered;
      select.options[index].disabled = !offered;
    }
    select.selectedIndex = metric;
    select.addEventListener("change", () => {
      state.axes[position] = select.selectedIndex;
      choose(state.chosen);
    });
    byId("axes").append(label);
  });
  byId("reference").append(...data.references.map((title) => element("option", title)));
  byId("reference").addEventListener("change", showDifference);
  byId("previous").addEventListener("click", () => choose(state.chosen - 1));
  byId("next").addEventListener("click", () => choose(state.chosen + 1));
  byId("copy").addEventListener("click", () => {
    getSelection().selectAllChildren(byId("plan-toml"));
    byId("copy").textContent = document.execCommand("copy") ? "Copied" : "Selected";
  });
}

function chooseOnClick(chart) {
  chart.on("plotly_click", ({ points }) => choose(points[0].customdata));
}

// The app shows the report in a frame that is as tall as the page, and has its own ways to choose a plan.
function followTheApp() {
  document.body.classList.add("framed");
  new ResizeObserver(() => parent.postMessage({ height: document.body.offsetHeight }, "*")).observe(document.body);
  addEventListener("message", ({ source, data: { plan } }) => {
    if (source === parent) choose(data.plans.findIndex(({ name }) => name === plan));
  });
}

function start() {
  if (isInTheApp) followTheApp();
  byId("headline").textContent = data.headline;
  byId("warnings").append(...data.warnings.map((text) => element("p", text, "warning")));
  showDecision(data.decision);
  for (const { term, meaning } of data.terms) {
    if (meaning) byId("terms").append(element("dt", term), element("dd", meaning));
  }
  byId("study").textContent = data.study;
  byId("settings").append(grid(data.settings));
  byId("choice").hidden = byId("case").hidden = byId("system").hidden = !front.length;
  byId("overview").hidden = data.plans.length < 2 && data.metrics[0].others.length < 2;
  byId("along").hidden = front.length < 2 || !data.decisions.length;
  byId("all").hidden = byId("stepper").hidden = data.plans.length < 2;
  byId("search").hidden = data.convergence.evaluations.length < 2;
  if (!byId("search").hidden) drawSearch(data.convergence);
  if (!front.length) return;
  if (front.length === 1) byId("front-title").textContent = "The best plan";
  byId("front-note").hidden = front.length === 1;
  byId("volume-note").hidden = !data.convergence.series.hypervolume;
  buildControls();
  buildTable();
  choose(data.decision.plan).then(chooseOnClick);
  if (front.length > 1) {
    const nodes = data.decisions.map(() => byId("decisions").appendChild(element("div", undefined, "chart")));
    for (const [index, decision] of data.decisions.entries()) {
      drawDecision(nodes[index], decision).then(chooseOnClick);
    }
    if (data.decisionsLeftOut)
      byId("left-out").textContent = `${data.decisionsLeftOut} more decisions are in front.csv.`;
  }
  // Plotly's own resizing comes too late for the printed page.
  const refit = () => {
    for (const node of document.querySelectorAll(".js-plotly-plot:not([hidden])")) {
      Plotly.relayout(node, { width: null, autosize: true });
    }
  };
  matchMedia("print").addEventListener("change", refit);
}

start();

// The text, tables and controls of the report. Text is only ever set as text.
import { drawCosts, drawCourse, drawDecision, drawSearch, drawTimeline } from "./charts.js";
import { data, front } from "./data.js";
import { showDecision } from "./decision.js";
import { byId, diagram, grid, make } from "./dom.js";
import { drawFront, firstAxes } from "./front.js";
import { refitWhenPrinted } from "./plotting.js";

const state = { axes: firstAxes(data), chosen: 0 };
const LONGEST_FIGURE = 14;
/** @type {HTMLTableRowElement[]} */
const tableRows = [];

/** @param {number} index */
function choose(index) {
  state.chosen = Math.min(Math.max(index, 0), data.plans.length - 1);
  const plan = data.plans[state.chosen];
  byId("plan-title").textContent = plan.title;
  byId("plan-words").replaceChildren(...plan.words.map((line) => make("li", {}, line)));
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
  if (plan.diagram !== null) byId("diagram").replaceChildren(diagram(data.diagrams[plan.diagram]));
  for (const [position, row] of tableRows.entries()) row.classList.toggle("chosen", position === state.chosen);
  return drawFront(byId("front"), data, state.axes, plan, 480);
}

function showDifference() {
  const { against } = data.plans[state.chosen];
  const select = /** @type {HTMLSelectElement} */ (byId("reference"));
  byId("difference").hidden = !against.some(Boolean);
  for (const [index, table] of against.entries()) select.options[index].disabled = !table;
  if (!against[select.selectedIndex]) select.selectedIndex = against.findIndex(Boolean);
  const shown = against[select.selectedIndex];
  if (shown) byId("plan-against").replaceChildren(grid(shown));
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
  /** @param {number} column */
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
  const heads = [...table.rows[0].cells];
  heads.forEach((head, column) => {
    head.tabIndex = 0;
    head.addEventListener("keydown", (event) => event.key === "Enter" && head.click());
    head.addEventListener("click", () => {
      const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      /** @param {number} position */
      const key = (position) => cells[position][column].key ?? Infinity;
      const order = cells
        .map((_, position) => position)
        .sort((a, b) => sign * (Number(key(a) > key(b)) - Number(key(a) < key(b))));
      for (const other of heads) other.removeAttribute("aria-sort");
      head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      table.tBodies[0].append(...order.map((position) => tableRows[position]));
    });
  });
  byId("table").append(table);
}

function buildControls() {
  state.axes.forEach((metric, position) => {
    const label = make("label", {}, ["across ", "up ", "colour "][position]);
    const select = label.appendChild(make("select"));
    select.append(...data.metrics.map((option) => make("option", {}, option.label)));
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
  byId("reference").append(...data.references.map((title) => make("option", {}, title)));
  byId("reference").addEventListener("change", showDifference);
  byId("previous").addEventListener("click", () => choose(state.chosen - 1));
  byId("next").addEventListener("click", () => choose(state.chosen + 1));
  byId("copy").addEventListener("click", () => {
    getSelection()?.selectAllChildren(byId("plan-toml"));
    byId("copy").textContent = document.execCommand("copy") ? "Copied" : "Selected";
  });
}

/** @param {import("./plotting.js").Chart} chart */
function chooseOnClick(chart) {
  chart.on("plotly_click", ({ points }) => choose(points[0].customdata));
}

function start() {
  byId("headline").textContent = data.headline;
  byId("warnings").append(...data.warnings.map((text) => make("p", { class: "warning" }, text)));
  showDecision(data.decision, choose);
  for (const { term, meaning } of data.terms) {
    if (meaning) byId("terms").append(make("dt", {}, term), make("dd", {}, meaning));
  }
  byId("study").textContent = data.study;
  byId("settings").append(grid(data.settings));
  byId("choice").hidden = byId("case").hidden = byId("system").hidden = !front.length;
  byId("overview").hidden = data.plans.length < 2 && data.metrics[0].others.length < 2;
  byId("along").hidden = front.length < 2 || !data.decisions.length;
  byId("all").hidden = byId("stepper").hidden = data.plans.length < 2;
  byId("search").hidden = data.convergence.evaluations.length < 2;
  if (!byId("search").hidden) drawSearch(data.convergence);
  if (!data.decision) return;
  if (front.length === 1) byId("front-title").textContent = "The best plan";
  byId("front-note").hidden = front.length === 1;
  byId("volume-note").hidden = !data.convergence.series.hypervolume;
  buildControls();
  buildTable();
  choose(data.decision.plan).then(chooseOnClick);
  if (front.length > 1) {
    const nodes = data.decisions.map(() => byId("decisions").appendChild(make("div", { class: "chart" })));
    for (const [index, decision] of data.decisions.entries()) {
      drawDecision(nodes[index], decision).then(chooseOnClick);
    }
    if (data.decisionsLeftOut)
      byId("left-out").textContent = `${data.decisionsLeftOut} more decisions are in front.csv.`;
  }
  refitWhenPrinted();
}

start();

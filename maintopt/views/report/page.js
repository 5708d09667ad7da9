// The text, tables and controls of the report. Text is only ever set as text.
import { drawCosts, drawCourse, drawDecision, drawSearch, drawTimeline } from "./charts.js";
import { data, front } from "./data.js";
import { showDecision } from "./decision.js";
import { byId, diagram, grid, make } from "./dom.js";
import { coloursOf, Explorer } from "./explorer.js";
import { drawFront, firstAxes, narrowFront } from "./front.js";
import { refitWhenPrinted } from "./plotting.js";

const state = { axes: firstAxes(data), chosen: 0 };
const colours = data.explorer ? coloursOf(data, data.explorer) : [];
/** @type {Explorer | null} */
let explorer = null;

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
  byId("plan-genes").textContent = plan.genes;
  byId("in-hand").textContent = `The square marks ${plan.title}, whose details are below.`;
  explorer?.show(state.chosen);
  if (plan.timeline) {
    byId("timeline-title").textContent = plan.timeline.caption || "Schedule";
    drawTimeline(plan.timeline);
  }
  if (plan.tables.length) drawCosts(plan.costs, plan.tables[0].header[1]);
  byId("protection").hidden = !plan.course;
  if (plan.course) drawCourse(plan.course);
  byId("system").hidden = plan.diagram === null;
  if (plan.diagram !== null) byId("diagram").replaceChildren(diagram(data.diagrams[plan.diagram]));
  return drawFront(byId("front"), data, state.axes, plan, 420, { colours, kept: explorer?.kept ?? [] });
}

/** @param {import("./explorer.js").Inside} inside */
function buildExplorer(inside) {
  const narrowed = (/** @type {boolean[]} */ kept) => narrowFront(byId("front"), kept);
  explorer = new Explorer(data, inside, byId("all").clientWidth, { choose, narrowed });
  byId("stretches").append(explorer.words);
  byId("halvings").append(explorer.halvings);
  byId("all").append(explorer.plans);
  byId("difference").append(explorer.comparison);
}

/**
 * On paper, and with a single plan, the whole brief comes first.
 * @param {boolean} isPrinted
 */
function placeTheFront(isPrinted) {
  byId(isPrinted || front.length < 2 ? "detail" : "review").after(byId("exploring"));
}

/**
 * Each chart is drawn when it first comes into view, so that a page with many of them opens at once.
 * @param {NonNullable<typeof data.along>} along
 */
function showAlong({ metric, rasters, leftOut }) {
  for (const raster of rasters) {
    const node = byId("decisions").appendChild(make("div", { class: "chart", style: "height: 230px" }));
    const observer = new IntersectionObserver(
      (entries) => {
        if (!entries.some((entry) => entry.isIntersecting)) return;
        observer.disconnect();
        drawDecision(node, raster, metric, colours).then(chooseOnClick);
      },
      { rootMargin: "300px" },
    );
    observer.observe(node);
  }
  if (leftOut) byId("left-out").textContent = `${leftOut} more decisions are in front.csv.`;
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
  byId("exploring").hidden = byId("outlook").hidden = byId("case").hidden = byId("system").hidden = !front.length;
  byId("overview").hidden = data.plans.length < 2 && data.metrics[0].others.length < 2;
  byId("along").hidden = !data.along?.rasters.length;
  byId("all").hidden = byId("inside").hidden = front.length < 2;
  byId("difference").hidden = byId("stepper").hidden = data.plans.length < 2;
  byId("search").hidden = data.convergence.evaluations.length < 2;
  if (!byId("search").hidden) drawSearch(data.convergence);
  if (!data.decision) return;
  if (front.length === 1) byId("front-title").textContent = "The best plan";
  byId("front-note").hidden = front.length === 1;
  byId("volume-note").hidden = !data.convergence.series.hypervolume;
  buildControls();
  if (data.explorer) buildExplorer(data.explorer);
  placeTheFront(false);
  matchMedia("print").addEventListener("change", ({ matches }) => placeTheFront(matches));
  choose(data.decision.plan).then(chooseOnClick);
  if (data.along) showAlong(data.along);
  refitWhenPrinted();
}

start();

// The first pages of the report: the decision, the tornado charts, the calendar and the spending.
import { stepsOf, tilesOf } from "./brief.js";
import { drawCondition, drawTornado, drawWorkload } from "./charts.js";
import { byId, grid, make } from "./dom.js";

/** @typedef {import("./data.js").Decision} Decision */

/** @param {Decision} decision */
function showBrief({ standing, verdict, cautions, tiles, stepsTitle, steps, gaps, further, bars }) {
  byId("standing").textContent = standing;
  byId("verdict").textContent = verdict;
  byId("verdict").after(...cautions.map((caution) => make("p", { class: "warning" }, caution)));
  byId("tiles").append(tilesOf(tiles));
  byId("tiles").after(byId("warnings"));
  byId("steps-title").textContent = stepsTitle;
  byId("steps").append(stepsOf(steps), ...gaps.map((table) => grid(table)));
  for (const { heading, text } of further) {
    byId("further").append(make("div", {}, make("h3", {}, heading), make("p", {}, text)));
  }
  byId("totals").hidden = !bars.length;
  byId("planned-key").hidden = !bars.some(({ planned }) => planned > 0);
  const longest = Math.max(...bars.map(({ spent, planned, lost }) => spent + planned + lost));
  for (const { name, spent, planned, lost, total } of bars) {
    const parts = [bar("spent", spent / longest), bar("planned", planned / longest), bar("lost", lost / longest)];
    byId("bars").append(make("span", {}, name), make("div", { class: "track" }, ...parts), make("b", {}, total));
  }
}

/**
 * @param {string} kind
 * @param {number} share
 */
function bar(kind, share) {
  return make("i", { class: kind, style: `width: ${100 * share}%` });
}

/**
 * @param {Decision} decision
 * @param {(index: number) => void} show
 */
function showShortlist({ shortlist, shortlisted }, show) {
  byId("options").hidden = shortlisted.length < 2;
  const table = byId("shortlist").appendChild(grid(shortlist));
  for (const [position, row] of [...table.tBodies[0].rows].entries()) {
    row.addEventListener("click", () => {
      show(shortlisted[position]);
      byId("plan").scrollIntoView({ block: "start" });
    });
  }
}

/** @param {Decision} decision */
function showWhatIf({ tornadoes, whatIf }) {
  byId("what-if").hidden = !tornadoes.length;
  const nodes = tornadoes.map(() => byId("tornadoes").appendChild(make("div", { class: "chart" })));
  for (const [index, tornado] of tornadoes.entries()) drawTornado(nodes[index], tornado);
  byId("what-if-table").append(grid(whatIf));
}

/** @param {Decision} decision */
function showAgenda({ calendar, dated, spending, spends, budgeted }) {
  byId("tasks").hidden = !calendar.rows.length;
  byId("undated").hidden = dated;
  byId("calendar").append(grid(calendar));
  byId("cut-short").hidden = calendar.rows.length <= 40;
  byId("years").hidden = !spends.length;
  byId("agenda").className = budgeted ? "stack" : "pair";
  byId("budget-note").hidden = !budgeted;
  if (budgeted) byId("agenda").prepend(byId("years"));
  const longest = Math.max(
    ...spends.map(({ planned, unplanned, budget }) => Math.max(planned + unplanned, budget ?? 0)),
  );
  const table = byId("spending").appendChild(grid(spending));
  for (const [position, row] of [...table.rows].entries()) {
    const cell = row.appendChild(make(position ? "td" : "th", { class: "gauge" }));
    if (!spends[position - 1] || !longest) continue;
    const { planned, unplanned, budget } = spends[position - 1];
    const track = cell.appendChild(make("div", { class: "track" }));
    track.append(bar("spent", planned / longest), bar("lost", unplanned / longest));
    if (budget !== null) track.append(bar("limit", budget / longest));
  }
}

/**
 * @param {Decision | null} decision
 * @param {(index: number) => void} show It shows a plan in detail.
 */
export function showDecision(decision, show) {
  byId("brief").hidden = !decision;
  byId("review").hidden = !decision?.review.rows.length;
  byId("load").hidden = !decision?.workload;
  byId("condition").hidden = !decision?.condition;
  if (!decision) return;
  showBrief(decision);
  byId("reviewed").append(grid(decision.review));
  if (decision.workload) drawWorkload(byId("workload"), decision.workload);
  if (decision.condition) {
    drawCondition(byId("with-the-plan"), decision.condition, decision.condition.withThePlan);
    drawCondition(byId("without-it"), decision.condition, decision.condition.withoutIt);
  }
  showShortlist(decision, show);
  showWhatIf(decision);
  showAgenda(decision);
}

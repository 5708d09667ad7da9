// The decision: the run's own report, with the means to choose a plan and to take it away.
import { button, choice, errorBox, folded, labelled, note, reporting, row, showOutcome } from "./parts.js";
import { ask, download } from "./server.js";
import { byHand, comparison, update } from "./tools.js";

function limitRow(name, limits, choose, box) {
  const [metric, bound] = [
    choice(limits, undefined, { ariaLabel: "What to limit" }),
    make("input", { size: 10, ariaLabel: "The limit" }),
  ];
  const pick = reporting(box, async () => {
    const [, , unit] = limits.find(([start]) => start === metric.value);
    const limit = /\bper\b|\//.test(bound.value) ? bound.value : `${bound.value}${unit}`;
    const { plan, notes } = await ask("pick", { name, where: [`${metric.value} ${limit}`] });
    await choose(plan, notes);
  });
  bound.onkeydown = (event) => event.key === "Enter" && pick();
  return row("Take the cheapest plan with", metric, bound, button("Choose", pick));
}

function reportFrame(name, chosen) {
  const frame = make("iframe", { title: "The report", src: `/report?run=${encodeURIComponent(name)}` });
  const waiting = note("The report is being drawn…");
  frame.onload = () => waiting.remove();
  window.onmessage = ({ source, data }) => {
    if (source !== frame.contentWindow) return;
    if (data.height) frame.style.height = `${data.height + 2}px`;
    if (data.plan) chosen(data.plan);
  };
  return [frame, waiting];
}

export function showDecision(page, name, run) {
  const [box, about] = [errorBox(), element("div", undefined, "outcome")];
  const titles = run.plans.map(([own, title]) => [own, own === run.recommended ? `${title}: recommended` : title]);
  const plan = choice(titles, run.recommended, { id: "chosen" });
  const [start, unit] = [
    make("input", { type: "date" }),
    choice(["", "hour", "day", "week", "month", "year"].map((one) => [one, one])),
  ];
  const context = { name, run, plan, dates: () => ({ start: start.value, time_unit: unit.value }) };
  const hand = byHand(context);
  let described = run.recommended;

  async function describe(notes) {
    described = plan.value;
    hand.reset();
    const view = plan.value === run.recommended ? [] : (await ask("plan", { name, plan: plan.value })).view;
    if (described === plan.value) showOutcome(about, { view, notes });
  }

  function choose(own, notes) {
    plan.value = own;
    frame.contentWindow.postMessage({ plan: own }, "*");
    return describe(notes);
  }

  let isReportReady = false;
  const [frame, waiting] = reportFrame(name, (own) => {
    // The report opens on the recommended plan, which must not undo a choice that was made while it loaded.
    if (!isReportReady) frame.contentWindow.postMessage({ plan: plan.value }, "*");
    else if (own !== described) {
      plan.value = own;
      reporting(box, describe)();
    }
    isReportReady = true;
  });
  plan.onchange = reporting(box, () => choose(plan.value));

  const fileButton = (text, kind, className) => {
    const file = () => `${name.split("/").at(-1)}-${kind === "html" ? "brief" : `plan-${plan.value}`}.${kind}`;
    const save = () => download("export", { name, plan: plan.value, kind, ...context.dates() }, file());
    return button(text, reporting(box, save), className);
  };
  const files = row(
    labelled("Plan", plan),
    run.hasTasks && !run.isDated && labelled("Its first day", start),
    run.hasTasks && !run.hasTimeUnit && labelled("The study's times are in", unit),
    fileButton("Download the workbook", "xlsx", "main"),
    run.hasTasks && fileButton("Download the calendar", "ics"),
    fileButton("Download the brief", "html"),
  );
  const tools = [
    run.plans.length > 1 && folded("Choose by a limit on risk or budget", limitRow(name, run.limits, choose, box)),
    hand.node,
    comparison(context),
    run.canBeUpdated && update(context),
  ];
  page.append(make("section", { className: "tools" }, files, box, about, ...tools), waiting, frame);
}

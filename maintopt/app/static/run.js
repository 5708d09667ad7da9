// A run: its front while it grows, and then its decision.
import { showDecision } from "./decide.js";
import { addressOf, button, errorBox, note, reporting, row } from "./parts.js";
import { ask } from "./server.js";

let plotly;

function loadPlotly() {
  plotly ??= new Promise((onload, onerror) =>
    document.head.append(make("script", { src: "/static/plotly.js", onload, onerror })),
  );
  return plotly;
}

async function drawNews(chart, [x, y]) {
  await loadPlotly();
  const scale = ({ label, log, values }) => axis(label, { type: log ? "log" : "linear", ...ticksFor(values, log) });
  const dots = { x: x.values, y: y.values, mode: "markers", marker: { size: 7, color: BLUE }, hoverinfo: "x+y" };
  if (chart.isConnected) draw(chart, [dots], 380, { xaxis: scale(x), yaxis: scale(y) });
}

// Show the run until it ends, and return how it then stands. Return nothing if the page is left.
async function watch(page, name, first) {
  const [box, status, chart] = [errorBox(), make("span", { role: "status" }), element("div", undefined, "chart")];
  const stop = button(
    "Stop, and use the best so far",
    reporting(box, () => ask("stop", { name })),
  );
  const promise = note(
    "You may close this tab and come back. These figures are rough: the best plans are scored again at the end.",
  );
  page.replaceChildren(
    element("h1", `Searching: ${name}`),
    make("section", {}, row(stop, status), box, chart, promise),
  );
  let state = first;
  while (state.running) {
    const said =
      state.news?.said ?? "Starting. The very first run also compiles the simulator, which takes about a minute.";
    status.textContent = state.stopping ? "Stopping, and checking the best plans so far…" : said;
    stop.disabled = state.stopping;
    if (state.news?.axes.length) drawNews(chart, state.news.axes);
    await new Promise((wake) => setTimeout(wake, 500));
    if (!page.isConnected) return null;
    state = await ask("run", { name }, true);
  }
  return state;
}

export async function showRun(page, name) {
  let state = await ask("run", { name });
  if (state.running) state = await watch(page, name, state);
  if (!state) return;
  const box = Object.assign(errorBox(), { textContent: state.error?.text ?? "" });
  const goOn = reporting(box, async () => {
    await ask("go-on", { name });
    await showRun(page, name);
  });
  page.replaceChildren(element("h1", state.title || name), box);
  if (state.study)
    page.append(
      make("p", {}, make("a", { href: addressOf("study", state.study) }, `Change the study, ${state.study}`)),
    );
  if (state.canGoOn) {
    const said = state.stopped
      ? "The search was stopped early, so there may be better plans."
      : "The search was still improving.";
    page.append(make("section", {}, row(said, button("Go on searching", goOn))));
  }
  if (state.plans.length) showDecision(page, name, state);
  else
    page.append(
      make(
        "section",
        {},
        row(
          "This run has no plan.",
          button("Go back", () => history.back()),
        ),
      ),
    );
}

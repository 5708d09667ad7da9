// The first pages of the report: the decision, the tornado charts, the calendar and the spending.

function showBrief({ standing, verdict, cautions, tiles, stepsTitle, steps, further, bars }) {
  byId("verdict").textContent = verdict;
  byId("verdict").before(element("p", standing, "note"));
  byId("verdict").after(...cautions.map((caution) => element("p", caution, "warning")));
  for (const { label, value, detail, meaning } of tiles) {
    const tile = byId("tiles").appendChild(element("div", undefined, "tile"));
    tile.append(element("h3", label), element("strong", value), element("p", detail), element("p", meaning, "note"));
  }
  byId("tiles").after(byId("warnings"));
  byId("steps-title").textContent = stepsTitle;
  for (const { words, today, effect } of steps) {
    const item = byId("steps").appendChild(element("li", words));
    if (effect) item.append(" ", element("b", effect));
    if (today) item.append(element("span", `Today: ${today}`, "note"));
  }
  for (const { heading, text } of further) {
    byId("further").appendChild(element("div")).append(element("h3", heading), element("p", text));
  }
  byId("totals").hidden = !bars.length;
  byId("planned-key").hidden = !bars.some(({ planned }) => planned > 0);
  const longest = Math.max(...bars.map(({ spent, planned, lost }) => spent + planned + lost));
  for (const { name, spent, planned, lost, total } of bars) {
    const track = element("div", undefined, "track");
    track.append(bar("spent", spent / longest), bar("planned", planned / longest), bar("lost", lost / longest));
    byId("bars").append(element("span", name), track, element("b", total));
  }
}

function bar(kind, share) {
  const node = element("i", undefined, kind);
  node.style.width = `${100 * share}%`;
  return node;
}

function showShortlist({ shortlist, shortlisted }) {
  byId("options").hidden = shortlisted.length < 2;
  const table = byId("shortlist").appendChild(grid(shortlist));
  [...table.tBodies[0].rows].forEach((row, position) => {
    row.classList.toggle("chosen", shortlist.marked.includes(position));
    row.addEventListener("click", () => {
      choose(shortlisted[position]);
      byId("plan").scrollIntoView({ block: "start" });
    });
  });
}

function showWhatIf({ tornadoes, whatIf }) {
  byId("what-if").hidden = !tornadoes.length;
  const nodes = tornadoes.map(() => byId("tornadoes").appendChild(element("div", undefined, "chart")));
  for (const [index, tornado] of tornadoes.entries()) drawTornado(nodes[index], tornado);
  byId("what-if-table").append(grid(whatIf));
}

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
  [...table.rows].forEach((row, position) => {
    const cell = row.appendChild(element(position ? "td" : "th", undefined, "gauge"));
    if (!spends[position - 1] || !longest) return;
    const { planned, unplanned, budget } = spends[position - 1];
    const track = cell.appendChild(element("div", undefined, "track"));
    track.append(bar("spent", planned / longest), bar("lost", unplanned / longest));
    if (budget !== null) track.append(bar("limit", budget / longest));
  });
}

function showDecision(decision) {
  byId("brief").hidden = !decision;
  if (!decision) return;
  showBrief(decision);
  showShortlist(decision);
  showWhatIf(decision);
  showAgenda(decision);
}

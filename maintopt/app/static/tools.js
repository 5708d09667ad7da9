// What else can be done with a run: change a plan by hand, compare with another run, and update it a year on.
import { contents, idOf, markError } from "./form.js";
import {
  addressOf,
  button,
  choice,
  errorBox,
  folded,
  labelled,
  note,
  reporting,
  row,
  sheetButton,
  showOutcome,
} from "./parts.js";
import { optionsForm } from "./records.js";
import { ask, upload } from "./server.js";

export function byHand({ name, run, plan }) {
  const [box, form, outcome] = [errorBox(), element("div"), element("div", undefined, "outcome")];
  const part = choice(run.parts.map((label) => [label, label]));
  const changes = new Map();

  const showRules = reporting(box, async () => {
    const section = await ask("rules", { name, plan: plan.value, part: part.value });
    for (const field of [...section.fields, ...section.more])
      field.text = changes.get(idOf(field.key))?.text ?? field.text;
    form.replaceChildren(...contents(section, { set: (key, text) => changes.set(idOf(key), { key, text }) }));
  });
  const score = reporting(box, async () => {
    const asked = ask("score", { name, plan: plan.value, changes: [...changes.values()] });
    const answer = await asked.catch((error) => ({ error: error.details }));
    showOutcome(outcome, answer);
    markError(form, answer.error);
    box.textContent = answer.error?.text ?? "";
  });
  part.onchange = showRules;
  const which = run.parts.length > 0 && row(labelled("The rules for", part));
  const node = folded(
    "Change the plan by hand",
    which,
    form,
    button("Score it beside the recommended plan", score),
    box,
    outcome,
  );
  node.ontoggle = () => node.open && showRules();

  function reset() {
    changes.clear();
    outcome.replaceChildren();
    if (node.open) showRules();
  }
  return { node, reset };
}

export function comparison({ name, run }) {
  if (!run.others.length) return folded("Compare with another run", note("There is no other run in this folder yet."));
  const [box, outcome, other] = [
    errorBox(),
    element("div", undefined, "outcome"),
    choice(run.others.map((one) => [one, one])),
  ];
  const compare = reporting(box, async () => {
    outcome.replaceChildren();
    showOutcome(outcome, await ask("compare", { name, other: other.value }), "The fronts of the two runs");
  });
  return folded(
    "Compare with another run",
    row(labelled("The other run", other), button("Compare", compare)),
    box,
    outcome,
  );
}

export function update({ name, plan, dates }) {
  const [box, outcome, settings] = [errorBox(), element("div", undefined, "outcome"), element("div")];
  const now = new Date();
  const today = make("input", { type: "date", valueAsDate: new Date(now - 60_000 * now.getTimezoneOffset()) });
  const node = folded(
    "A year on: update the plan from your log",
    note("The plan that is chosen above is taken to have been in force."),
  );
  const said = element("span", "No log is chosen yet.");
  let [log, options] = [null, {}];

  const take = reporting(box, async (file) => {
    log = await upload(file);
    said.textContent = log;
  });
  const carryForward = reporting(box, async () => {
    if (!log) throw new Error("Choose the log of work orders first.");
    const answer = await ask("update", { name, plan: plan.value, log, today: today.value, options, ...dates() });
    showOutcome(outcome, answer, "The forecast against what happened");
    outcome.prepend(
      make(
        "p",
        {},
        make("a", { href: addressOf("study", answer.study) }, `Open ${answer.study}, the study that starts today`),
      ),
    );
  });
  node.ontoggle = reporting(box, async () => {
    if (!node.open || settings.childElementCount) return;
    const [form, texts] = await optionsForm("update");
    options = texts;
    settings.replaceChildren(form);
  });
  node.append(
    row(
      sheetButton("Choose the log", node, take),
      said,
      labelled("Today", today),
      button("Update", carryForward, "main"),
    ),
    box,
    settings,
    outcome,
  );
  return node;
}

// What failure records say, and the options that settle how a file of records is read.
import { contents, markError } from "./form.js";
import { errorBox, note, showOutcome } from "./parts.js";
import { ask } from "./server.js";

// Return a form of options, and the texts that are typed into it.
export async function optionsForm(of, changed = () => {}) {
  const texts = {};
  const set = ([key], text) => {
    texts[key] = text;
    changed();
  };
  return [make("div", {}, ...contents(await ask("options", { of }), { set })), texts];
}

export async function showRecords(page, name) {
  const [box, outcome] = [errorBox(), element("div", undefined, "outcome")];
  const [form, options] = await optionsForm("fit", fit);
  let latest;

  async function fit() {
    const asked = ask("fit", { name, options });
    latest = asked;
    const answer = await asked.catch((error) => ({ error: error.details }));
    if (latest !== asked) return;
    showOutcome(outcome, answer, "The records, and the distribution that was fitted to them");
    box.textContent = answer.error?.text ?? "";
    markError(form, answer.error);
    if (answer.error) form.querySelector("details").open = true;
  }

  const use = note(
    "To use these records in a study, set a life distribution to “fitted to records”, and choose this sheet.",
  );
  page.append(
    element("h1", `What ${name} says`),
    make("section", {}, box, outcome, use),
    make("section", {}, element("h2", "How the file is read"), form),
  );
  await fit();
}

// The first page: the questions, the examples, and what the folder holds.
import { addressOf, button, choice, errorBox, go, labelled, note, reporting, row, sheetButton } from "./parts.js";
import { ask, download, upload } from "./server.js";

function card({ name, asks, needs }) {
  const section = make("section", { ariaLabel: asks }, element("h2", asks), element("p", needs));
  const box = errorBox();
  const begin = async (sheet) => go("study", (await ask("begin", { question: name, sheet })).study);
  const take = reporting(box, async (file) => {
    const sheet = await upload(file);
    return name === "records" ? go("records", sheet) : begin(sheet);
  });
  const typeIn =
    name !== "records" &&
    button(
      "Type it in",
      reporting(box, () => begin()),
    );
  const empty = reporting(box, () => download("empty-workbook", { question: name }, `${name}.xlsx`));
  section.append(
    row(sheetButton("Choose a sheet", section, take, "main"), typeIn, button("Get an empty workbook", empty, "quiet")),
    box,
  );
  return section;
}

function links(title, page, names, none, running = []) {
  const item = (name) =>
    make("li", {}, make("a", { href: addressOf(page, name) }, name), running.includes(name) && " (running)");
  const list = names.length ? make("ul", { className: "links" }, ...names.map(item)) : note(none);
  return make("section", {}, element("h2", title), list);
}

export async function showHome(page) {
  const home = await ask("home");
  const [box, examples] = [errorBox(), choice(home.examples)];
  const open = reporting(box, async () => go("study", (await ask("example", { example: examples.value })).study));
  page.append(
    element("h1", "What do you want to find out?"),
    element("p", "Drop your sheet on a question, or type the equipment in. Nothing leaves this computer."),
    make("div", { className: "cards" }, ...home.questions.map(card)),
    make("section", {}, row(labelled("Or start from an example:", examples), button("Open the example", open)), box),
    make(
      "div",
      { className: "cards" },
      links("Your studies", "study", home.studies, "None yet. A study describes your equipment."),
      links(
        "Your runs",
        "run",
        home.runs,
        "None yet. A run holds the plans that were found for a study.",
        home.running,
      ),
    ),
    note(`All is kept in ${home.folder}`),
  );
}

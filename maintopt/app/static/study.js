// A study: its sheet, its forms and its diagram. Each change is saved as it is made.
import { contents, idOf, markError, redraw, showValues } from "./form.js";
import { button, errorBox, folded, go, note, reporting, row, sheetButton, warnings } from "./parts.js";
import { ask, upload } from "./server.js";
import { sheetTable } from "./sheet.js";

class StudyPage {
  constructor(study) {
    this.study = study;
    this.saving = Promise.resolve();
    this.waiting = 0;
    this.unsaved = new Map();
    this.sheet = element("div");
    this.sheetSection = make("section", { className: "sheet" }, element("h2", "How your sheet was read"), this.sheet);
    this.form = element("div", undefined, "stack");
    this.notes = element("div");
    this.diagram = make(
      "section",
      {},
      element("h2", "The system"),
      make("div", { id: "diagram", className: "scroll" }),
    );
    this.text = make("textarea", { rows: 20, spellcheck: false, ariaLabel: "The study file" });
    this.box = errorBox();
    this.status = make("span", { role: "status" });
    this.remedy = button("Show me", () => this.goToTheError());
    this.reload = button("Load the new version, and apply my changes", () => this.applyAgain());
  }

  attach(page) {
    const replace = reporting(this.box, async (file) => this.save({ sheet: await upload(file) }, true));
    const another = row(sheetButton("Use another sheet", this.sheetSection, replace));
    another.classList.add("apart");
    this.sheetSection.append(another);
    this.text.onchange = () => this.save({ whole: this.text.value }, true);
    const saveText = button("Save the file", this.text.onchange);
    const file = folded("The study file", note("The commands read this same file."), this.text, saveText);
    const run = button("Find the best plan", () => this.run(), "main");
    page.append(
      element("h1", this.study.name),
      this.sheetSection,
      this.notes,
      this.form,
      make("section", {}, file),
      make("section", { className: "bar" }, row(run, this.status, this.box, this.remedy, this.reload)),
    );
    this.show(this.study, true);
    file.open = !this.study.form.length;
    this.sheet.querySelector("[aria-invalid]")?.scrollIntoView({ block: "center" });
  }

  // Changes are saved one after the other, so that each knows the version that the last one left.
  save(change, reshapes, first) {
    const what = JSON.stringify({ ...change, text: undefined, whole: undefined });
    this.status.textContent = "Saving…";
    this.waiting += 1;
    this.saving = this.saving.then(async () => {
      try {
        const study = await ask("change", { name: this.study.name, version: this.study.version, change, first });
        this.unsaved.delete(what);
        this.show(study, reshapes);
      } catch (error) {
        // A field then shows what the file doesn't hold, so nothing is run until that is settled.
        const isOnThePage = ["set", "match", "correct", "whole"].some((kind) => kind in change);
        if (error.isConflict || isOnThePage) this.unsaved.set(what, change);
        this.showFault(error);
      }
      this.waiting -= 1;
      if (!this.waiting && !this.unsaved.size) showValues(this.study.form);
    });
    return this.saving;
  }

  async applyAgain() {
    const changes = [...this.unsaved.values()];
    const typed = this.text.value;
    this.unsaved.clear();
    await reporting(this.box, async () => this.show(await ask("study", { name: this.study.name }), true))();
    for (const change of changes.filter((one) => !("whole" in one))) await this.save(change, true);
    if (changes.some((one) => "whole" in one)) {
      this.text.value = typed;
      this.box.textContent = "Your text of the study file is still unsaved. Saving it replaces the other version.";
    }
  }

  async run() {
    await this.saving;
    if (this.unsaved.size)
      return this.showFault({ message: "Some of your changes are not saved, so nothing was run." });
    if (this.study.error) return this.goToTheError();
    try {
      go("run", (await ask("start", { name: this.study.name, version: this.study.version })).run);
    } catch (error) {
      this.showFault(error);
    }
  }

  show(study, reshapes) {
    const isEditingTheText = document.activeElement === this.text && this.text.value !== this.study.text;
    this.study = study;
    if (!isEditingTheText) this.text.value = study.text;
    if (reshapes) this.showForm();
    this.showSheet();
    this.notes.replaceChildren(...warnings(study.notes));
    this.notes.hidden = !study.notes.length;
    this.diagram.hidden = !study.diagram;
    if (study.diagram) drawDiagram(study.diagram);
    this.showError(study.error);
  }

  showFault(error) {
    this.showError(error.details ?? { text: error.message });
    this.reload.hidden = !error.isConflict && !this.unsaved.size;
  }

  showError(error) {
    markError(this.form, error);
    this.box.textContent = error?.text ?? "";
    this.status.textContent = error || this.unsaved.size ? "" : "Saved, and ready to run.";
    this.reload.hidden = !this.unsaved.size;
    this.remedy.hidden = !error || !this.faultyControl();
  }

  showForm() {
    const actions = {
      set: (key, text, reshapes) => this.save({ set: key, text }, reshapes),
      add: async (key, text) => {
        byId(idOf(key)).removeAttribute("data-typing");
        await this.save({ add: key, text }, true);
        const start = idOf([...key, text.trim()]).slice(0, -encodeURIComponent("]").length);
        [...this.form.querySelectorAll("input")].find(({ id }) => id.startsWith(start))?.focus();
      },
      remove: ({ title, removes }) =>
        confirm(`Remove ${title}, and all that is said about it?`) && this.save({ remove: removes }, true),
    };
    const sections = this.study.form.map((section) =>
      make(
        "section",
        { ariaLabel: section.title },
        element("h2", section.title),
        ...contents(section, actions, section.title),
      ),
    );
    redraw(this.form, [...sections.slice(0, 2), this.diagram, ...sections.slice(2)]);
  }

  showSheet() {
    const { name, sheet, error } = this.study;
    this.sheetSection.hidden = !this.study.hasASheet;
    if (!sheet) return this.sheet.replaceChildren(element("p", error?.text, "error"));
    const actions = {
      match: (place, text) => this.save({ match: place, text }, true, sheet.first),
      correct: (number, place, text) =>
        this.save({ correct: [number, place], text }, false, error ? undefined : sheet.first),
      turn: reporting(this.box, async (first) => {
        Object.assign(this.study, await ask("rows", { name, first }));
        this.showSheet();
        this.showError(this.study.error);
      }),
    };
    redraw(this.sheet, sheetTable(sheet, error, actions));
  }

  faultyControl() {
    return this.sheet.querySelector("[aria-invalid]") ?? this.form.querySelector("[aria-invalid]");
  }

  goToTheError() {
    (this.faultyControl() ?? this.box).scrollIntoView({ block: "center" });
    this.faultyControl()?.focus();
  }
}

export async function showStudy(page, name) {
  new StudyPage(await ask("study", { name })).attach(page);
}

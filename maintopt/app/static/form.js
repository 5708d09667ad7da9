// Forms, as the server describes them. `actions` has `set`, and for a study also `add` and `remove`.
import { button, choice, errorBox, folded, labelled, note, row } from "./parts.js";

export const idOf = (key) => `key:${encodeURIComponent(JSON.stringify(key))}`;

function field({ key, label, help, hint, text, options, required, reshapes }, actions) {
  const id = idOf(key);
  const known = options?.some(([value]) => value === text) ? [] : [[text, text]];
  const control = options
    ? choice([...options, ...known], text, { id })
    : make("input", { id, value: text, placeholder: hint, required, spellcheck: false, autocomplete: "off" });
  control.onchange = () => actions.set(key, control.value, reshapes);
  control.setAttribute("aria-describedby", `${id}:help`);
  const explanation = Object.assign(note(help), { id: `${id}:help` });
  return make("div", { className: "field" }, make("label", { htmlFor: id }, label), control, explanation);
}

function adder([key, word], actions) {
  const name = make("input", { id: idOf(key), size: 14, autocomplete: "off" });
  const add = () => actions.add(key, name.value);
  name.onkeydown = (event) => event.key === "Enter" && add();
  return make(
    "div",
    { className: "field-row" },
    row(labelled(`Name of a new ${word}`, name), button(`Add the ${word}`, add)),
  );
}

// Return the nodes of a section, without its title.
export function contents({ note: said, fields, more, sections, adds }, actions, path = "") {
  const list = (some) => make("div", { className: "fields" }, ...some.map((one) => field(one, actions)));
  const isFirst = ([key]) => ["groups", "components"].includes(key.at(-1));
  const further = adds.filter((one) => !isFirst(one)).map((one) => adder(one, actions));
  const fold = folded("More", list(more), ...further);
  fold.dataset.path = path;
  fold.hidden = !more.length && !further.length;
  const parts = sections.map((section) => {
    const remove = section.removes && button(`Remove ${section.title}`, () => actions.remove(section), "quiet");
    const heading = make("div", { className: "heading" }, element("h3", section.title), remove);
    const inside = contents(section, actions, `${path}/${section.title}`);
    return make("div", { className: "part", role: "group", ariaLabel: section.title }, heading, ...inside);
  });
  const first = adds.filter(isFirst).map((one) => adder(one, actions));
  const own = fields.length || !sections.length ? [list(fields), fold, ...parts] : [...parts, ...first.splice(0), fold];
  return [said && note(said), ...first, ...own].filter(Boolean);
}

// Show an error at the field of its key, or of the nearest table around that. Return the field, if there is one.
export function markError(root, error) {
  for (const old of root.querySelectorAll(".field .error, .field-row .error")) old.remove();
  for (const old of root.querySelectorAll(".field [aria-invalid], .field-row [aria-invalid]")) old.ariaInvalid = null;
  const key = error?.key ?? [];
  const around = key.map((_, cut) => key.slice(0, key.length - cut)).flatMap((one) => [one, [...one, "distribution"]]);
  const control = around.map((one) => byId(idOf(one))).find((one) => one && root.contains(one));
  if (!control) return null;
  control.ariaInvalid = "true";
  const isItsOwn = control.id === idOf(key);
  const box = Object.assign(errorBox(), { textContent: isItsOwn ? `This ${error.message}` : error.text });
  control.closest(".field, .field-row").append(box);
  for (let fold = control.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  return control;
}

// Show each field's saved value, which a change to another field may have altered.
export function showValues(sections) {
  for (const { fields, more, sections: inner } of sections) {
    for (const { key, text } of [...fields, ...more]) {
      const control = byId(idOf(key));
      if (control && !control.dataset.typing && control.value !== text) control.value = text;
    }
    showValues(inner);
  }
}

// Draw something anew, and keep the folds that are open, the focus, and whatever is being typed.
export function redraw(root, children) {
  const open = [...root.querySelectorAll("details[open]")].map((fold) => fold.dataset.path);
  const scrolled = [...root.querySelectorAll(".scroll")].map(({ scrollLeft, scrollTop }) => ({
    scrollLeft,
    scrollTop,
  }));
  const focused = root.contains(document.activeElement) ? document.activeElement : null;
  const isTyping = focused?.dataset.typing;
  if (focused) focused.onchange = null;
  root.replaceChildren(...children);
  for (const fold of root.querySelectorAll("details")) fold.open = open.includes(fold.dataset.path);
  for (const [place, node] of root.querySelectorAll(".scroll").entries()) Object.assign(node, scrolled[place]);
  const successor = focused?.id && byId(focused.id);
  if (!successor) return;
  successor.focus({ preventScroll: true });
  if (isTyping && successor.value !== focused.value) {
    successor.value = focused.value;
    successor.dataset.typing = "yes";
    // A value that was set from here brings no change event of its own.
    successor.onblur = () =>
      successor.dataset.typing && successor.dispatchEvent(new Event("change", { bubbles: true }));
  }
}

document.addEventListener("input", ({ target }) => {
  if (target.tagName === "INPUT") target.dataset.typing = "yes";
});
document.addEventListener("change", ({ target }) => delete target.dataset.typing, true);

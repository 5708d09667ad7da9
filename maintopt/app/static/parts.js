// The small parts that every page is made of. Text is only ever set as text.
export const row = (...children) => make("div", { className: "row" }, ...children);
export const note = (text) => element("p", text, "note");
export const button = (text, onclick, className = "") => make("button", { type: "button", onclick, className }, text);
export const labelled = (text, control) => make("label", {}, `${text} `, control);
export const folded = (summary, ...children) => make("details", {}, element("summary", summary), ...children);
export const errorBox = () => make("div", { className: "error", role: "alert" });
export const warnings = (notes = []) => notes.map((text) => element("p", text, "warning"));

export function addressOf(page, name) {
  return `#${page}/${encodeURIComponent(name)}`;
}

export function go(page, name) {
  location.hash = addressOf(page, name);
}

export function choice(options, value, properties = {}) {
  const select = make("select", properties);
  for (const [key, label] of options) select.append(new Option(label, key));
  if (value !== undefined) select.value = value;
  return select;
}

// Return a handler that does some work, and shows in `box` whatever goes wrong.
export function reporting(box, work) {
  return async (...values) => {
    box.textContent = "";
    try {
      await work(...values);
    } catch (error) {
      box.textContent = error.message;
    }
  };
}

// A button that asks for a sheet. A file that is dropped on `zone` does the same.
export function sheetButton(text, zone, take, className) {
  const input = make("input", { type: "file", hidden: true, accept: ".csv,.tsv,.txt,.xlsx,.xlsm,.xls,.ods" });
  input.onchange = () => {
    const [file] = input.files;
    input.value = "";
    if (file) take(file);
  };
  zone.ondragover = () => zone.classList.add("dropping");
  zone.ondragleave = () => zone.classList.remove("dropping");
  zone.ondrop = ({ dataTransfer }) => {
    zone.classList.remove("dropping");
    if (dataTransfer.files.length) take(dataTransfer.files[0]);
  };
  return make(
    "span",
    {},
    button(text, () => input.click(), className),
    input,
  );
}

// Lay out an answer: the lines and tables that a command would print, its notes, and its figure.
export function showOutcome(node, { view = [], notes, figure }, description) {
  const blocks = view.map((block) =>
    typeof block === "string"
      ? element("p", block)
      : make("div", { className: "scroll tall", tabIndex: 0 }, grid(block)),
  );
  node.replaceChildren(...warnings(notes), ...blocks);
  if (figure) node.append(make("img", { src: figure, alt: description }));
}

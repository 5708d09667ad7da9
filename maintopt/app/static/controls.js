// The controls of a screen. None has a listener of its own: `events.js` knows each by its `data-id` and `data-kind`.
import { make } from "./dom.js";

/**
 * @typedef {object} Control
 * @property {string} type
 * @property {string} id
 * @property {string} label
 * @property {string} [text]
 * @property {string} [title] A fuller name, where the label alone would not tell it from others.
 * @property {string} [look]
 * @property {string} [help]
 * @property {string} [hint]
 * @property {string} [unit] What a plain number is in.
 * @property {string} [fault]
 * @property {string} [verb]
 * @property {string | null} [was] What a corrected cell holds in the file.
 * @property {boolean} [needed]
 * @property {boolean} [live] Whether it is saved while it is typed.
 * @property {boolean} [listed]
 * @property {boolean} [tall]
 * @property {boolean} [disabled]
 * @property {boolean} [repeats]
 * @property {boolean} [waits] Whether it may be pressed only when all else is saved.
 * @property {[string, string][]} [options]
 * @property {Control} [also]
 */
/** @typedef {(id: string) => import("./outbox.js").Entry | undefined} Unsent */

const MOST_SIDE_BY_SIDE = 4;
export const SHEET_TYPES = ".csv,.tsv,.txt,.xlsx,.xlsm,.xlsb,.xls,.ods";

/** @param {string} text */
export function isPlainNumber(text) {
  return /^[\d\s.,]*(e-?\d+)?$/i.test(text);
}

/**
 * Return a control as the user has left it, where that is not yet saved.
 * @param {Control} control
 * @param {Unsent} unsent
 * @returns {Control}
 */
export function asLeft(control, unsent) {
  const entry = unsent(control.id);
  return entry ? { ...control, text: entry.text, fault: entry.refusal ?? "" } : control;
}

/**
 * @param {Control} control
 * @param {string} kind
 */
function marksOf({ id, label, fault, needed }, kind) {
  return {
    "data-id": id,
    "data-kind": kind,
    "data-label": label,
    "aria-invalid": Boolean(fault) && "true",
    "aria-required": Boolean(needed) && "true",
  };
}

/**
 * @param {Control} control
 * @param {Record<string, string | boolean | null | undefined>} more
 */
export function textInput(control, more = {}, kind = "field") {
  const input = make("input", {
    type: "text",
    placeholder: control.hint,
    autocomplete: "off",
    spellcheck: "false",
    "data-live": Boolean(control.live),
    ...marksOf(control, kind),
    ...more,
  });
  input.value = control.text ?? "";
  return input;
}

/**
 * @param {Control} control
 * @param {Record<string, string | boolean>} more
 */
export function select(control, more = {}, kind = "choice") {
  const { options = [], text = "" } = control;
  const shown = options.some(([value]) => value === text) ? options : [["", "Choose…"], ...options];
  const entries = shown.map(([value, words]) => Object.assign(make("option", { "data-key": value }, words), { value }));
  const node = make("select", { ...marksOf(control, kind), ...more }, ...entries);
  node.value = text;
  return node;
}

/**
 * @param {Control} control
 * @param {"div" | "fieldset"} tag
 * @param {...import("./dom.js").Child} children
 */
function framed(control, tag, ...children) {
  const { id, help, fault, needed, tall } = control;
  const looks = ["control", needed && "needed", tall && "tall"].filter(Boolean).join(" ");
  const said = make(
    "div",
    { id: `${domId(id)}-about` },
    fault && make("p", { class: "fault" }, fault),
    help && make("p", { class: "note" }, help),
  );
  return make(tag, { class: looks, "data-key": id }, ...children, said, control.also && button(control.also));
}

/** @param {string} id */
function domId(id) {
  return `control-${encodeURIComponent(id)}`;
}

/** @param {Control} control */
function labelled({ id, label }) {
  const about = { id: domId(id), "aria-describedby": `${domId(id)}-about` };
  return { label: make("label", { for: domId(id) }, label), about };
}

/** @param {Control} control */
export function field(control) {
  const { label, about } = labelled(control);
  const { unit, text = "", hint } = control;
  const isHidden = !isPlainNumber(text) || (!text && Boolean(hint));
  const suffix = unit && make("span", { class: "unit", hidden: isHidden }, unit);
  return framed(control, "div", label, make("div", { class: "entry" }, textInput(control, about), suffix));
}

/** @param {Control} control */
export function choice(control) {
  const { id, options = [], text } = control;
  if (control.listed || (options.length > MOST_SIDE_BY_SIDE && !control.tall)) {
    const { label, about } = labelled(control);
    return framed(control, "div", label, select(control, about));
  }
  const radios = options.map(([value, words]) => {
    const input = make("input", { type: "radio", name: id, value, ...marksOf(control, "choice") });
    input.checked = value === text;
    return make("label", { "data-key": value }, input, words);
  });
  return framed(control, "fieldset", make("legend", {}, control.label), make("div", { class: "options" }, ...radios));
}

/** @param {Control} control */
export function tick(control) {
  const input = make("input", { type: "checkbox", ...marksOf(control, "tick") });
  input.checked = control.text === "yes";
  return framed(control, "div", make("label", { class: "tick" }, input, control.label));
}

/** @param {Control} control */
export function prompt(control) {
  const { label, about } = labelled(control);
  const input = control.options
    ? select(control, { ...about, "data-loose": true }, "prompt")
    : textInput(control, about, "prompt");
  const submit = make("button", { type: "button", "data-submits": control.id }, control.verb);
  return framed(control, "div", label, make("div", { class: "prompt" }, input, submit));
}

/** @param {Control} control */
export function button(control) {
  const { id, label, look, title, disabled, repeats, waits } = control;
  const marks = { ...marksOf(control, "press"), "data-repeats": Boolean(repeats), "data-waits": Boolean(waits) };
  // A button that is truly disabled would lose the cursor, and a quick press after a change would be lost.
  const state = { "aria-disabled": Boolean(disabled) && "true", "aria-label": title };
  return make("button", { type: "button", class: look, "data-key": id, ...state, ...marks }, label);
}

/** @param {Control} control */
export function upload(control) {
  const attributes = { type: "button", class: control.look, "data-key": control.id, title: "Or drop the file here" };
  return make("button", { ...attributes, ...marksOf(control, "upload") }, control.label);
}

/** @param {Control} control */
export function source(control) {
  const { label, about } = labelled(control);
  const area = make("textarea", { rows: 30, spellcheck: "false", ...about, ...marksOf(control, "prompt") });
  area.value = control.text ?? "";
  const save = make("button", { type: "button", class: "main", "data-submits": control.id }, "Save this text");
  return framed({ ...control, tall: true }, "div", label, area, save);
}

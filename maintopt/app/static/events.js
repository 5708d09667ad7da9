// Turns what the user does to a control into an entry of the outbox.
import { isPlainNumber, SHEET_TYPES } from "./controls.js";
import { make } from "./dom.js";
import { addressOf, currentPlace, upload } from "./server.js";
import { neighbourOf } from "./table.js";
import { controlOf, moveTo } from "./view.js";

/** @typedef {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} Field */
/** @typedef {import("./outbox.js").Entry} Entry */

const PAUSE = 450;

export class Events {
  #view;
  #pause = 0;

  /** @param {import("./view.js").View} view */
  constructor(view) {
    this.#view = view;
  }

  listen() {
    const view = this.#view;
    addEventListener("input", (event) => this.#typed(event.target));
    addEventListener("change", (event) => this.#chosen(event.target));
    addEventListener("focusout", (event) => this.#commit(event.target));
    addEventListener("focusin", ({ target }) => isACell(target) && target.select());
    addEventListener("keydown", (event) => this.#pressed(event));
    addEventListener("click", (event) => this.#clicked(event));
    addEventListener("pointerdown", ({ target }) => view.hold(!(target instanceof HTMLSelectElement)));
    for (const type of ["pointerup", "pointercancel", "contextmenu", "blur"]) {
      addEventListener(type, () => setTimeout(() => view.hold(false)));
    }
    addEventListener("dragover", (event) => event.preventDefault());
    addEventListener("drop", (event) => this.#dropped(event));
    addEventListener("pagehide", () => view.outbox.leave());
    addEventListener("hashchange", () => {
      view.say("");
      view.refresh();
    });
    // Another tab, or another program, may have changed the study meanwhile.
    addEventListener("focus", () => view.refresh(true));
  }

  /**
   * @param {HTMLElement} control
   * @param {string} text
   * @param {Pick<Entry, "kind" | "state" | "isTentative">} progress
   */
  #put({ dataset }, text, progress) {
    const shown = this.#view.shown;
    if (!shown) return;
    const { id = "", label = "" } = dataset;
    this.#view.outbox.put({ where: shown.where, screen: shown.screen.screen, id, label, text, ...progress });
  }

  /** @param {HTMLElement} control */
  #entryOf(control) {
    return this.#view.outbox.find(this.#view.shown?.where ?? {}, control.dataset.id ?? "");
  }

  /** @param {EventTarget | null} field */
  #typed(field) {
    if (!isText(field)) return;
    const kind = field.dataset.kind === "prompt" ? "prompt" : "field";
    this.#put(field, field.value, { kind, state: "typing" });
    const unit = field.parentElement?.querySelector(".unit");
    if (unit instanceof HTMLElement) unit.hidden = !isPlainNumber(field.value);
    clearTimeout(this.#pause);
    if (!field.hasAttribute("data-live") || !field.value.trim()) return;
    this.#pause = setTimeout(() => {
      if (this.#entryOf(field)?.state === "typing")
        this.#put(field, field.value, { kind, state: "waiting", isTentative: true });
    }, PAUSE);
  }

  /** @param {EventTarget | null} field */
  #commit(field) {
    if (!isText(field) || field.dataset.kind !== "field") return;
    const entry = this.#entryOf(field);
    if (entry?.state === "typing" || (entry?.state === "waiting" && entry.isTentative)) {
      this.#put(field, entry.text, { kind: "field", state: "waiting" });
    }
  }

  /** @param {EventTarget | null} control */
  #chosen(control) {
    if (!(control instanceof HTMLInputElement || control instanceof HTMLSelectElement)) return;
    if (control.dataset.kind === "choice") this.#put(control, control.value, { kind: "field", state: "waiting" });
    if (control instanceof HTMLInputElement && control.dataset.kind === "tick") {
      this.#put(control, control.checked ? "yes" : "no", { kind: "press", state: "waiting" });
    }
  }

  /** @param {string} id */
  #submit(id) {
    const field = /** @type {Field | null} */ (controlOf(id));
    if (field) this.#put(field, field.value, { kind: "prompt", state: "waiting" });
  }

  /** @param {KeyboardEvent} event */
  #pressed(event) {
    const { target, key } = event;
    if (event.isComposing) return;
    if ((event.ctrlKey || event.metaKey) && ["z", "y"].includes(key.toLowerCase())) return this.#undo(event);
    if (!(target instanceof HTMLInputElement && target.type === "text")) return;
    if (key === "Escape") return this.#giveUp(target.dataset.id ?? "");
    const neighbour = isACell(target) ? neighbourOf(target, event) : null;
    if (neighbour) {
      event.preventDefault();
      neighbour.focus();
    } else if (key === "Enter" && target.dataset.kind === "prompt") {
      this.#submit(target.dataset.id ?? "");
    } else if (key === "Enter") {
      this.#commit(target);
    }
  }

  /**
   * While text is being typed, the keys are the field's own.
   * @param {KeyboardEvent} event
   */
  #undo(event) {
    const { target, key, shiftKey } = event;
    const button = controlOf(shiftKey || key.toLowerCase() === "y" ? "Redo" : "Undo");
    if (!button || (isText(target) && this.#entryOf(target))) return;
    event.preventDefault();
    this.#put(button, "", { kind: "press", state: "waiting" });
  }

  /** @param {string} id */
  #giveUp(id) {
    const entry = this.#view.outbox.find(this.#view.shown?.where ?? {}, id);
    if (entry && entry.state !== "waiting") this.#view.outbox.drop(entry);
    this.#view.refresh();
  }

  /** @param {MouseEvent} event */
  #clicked(event) {
    if (!(event.target instanceof Element)) return;
    const button = event.target.closest("button");
    const link = event.target.closest("a") ?? event.target.closest("tr.linked")?.querySelector("a");
    // By the second click of a double click, another control may lie under the pointer.
    const isRepeated = event.detail > 1 && !["Undo", "Redo"].includes(button?.dataset.id ?? "");
    if (link?.hash !== undefined && !link.target && !(event.ctrlKey || event.metaKey)) {
      event.preventDefault();
      this.#followLink(link);
    } else if (button && !isRepeated) {
      this.#press(button);
    }
  }

  /** @param {HTMLAnchorElement} link */
  #followLink({ hash, dataset }) {
    const { focus = "" } = dataset;
    if ((hash || "#") === addressOf(currentPlace())) {
      moveTo(focus);
    } else {
      this.#view.focusLater(focus);
      location.hash = hash;
    }
  }

  /** @param {HTMLButtonElement} button */
  #press(button) {
    const { submits, dismisses, kind } = button.dataset;
    const view = this.#view;
    const entries = view.outbox.of(view.shown?.where ?? {});
    for (const entry of entries) {
      if (entry.kind === "press" && entry.state === "refused") view.outbox.drop(entry);
    }
    const refused = entries.find((entry) => entry.kind === "field" && entry.state === "refused");
    if (submits) this.#submit(submits);
    else if (dismisses) this.#giveUp(dismisses);
    else if (kind === "upload") this.#askForAFile(button);
    else if (refused && button.hasAttribute("data-waits")) {
      view.say(`First mend or empty what was not saved: “${refused.label}”.`);
      moveTo(refused.id);
    } else if (kind === "press") this.#put(button, "", { kind: "press", state: "waiting" });
  }

  /** @param {HTMLElement} button */
  #askForAFile(button) {
    const input = make("input", { type: "file", accept: SHEET_TYPES });
    input.addEventListener("change", () => this.#bringIn(button, input.files?.[0]));
    input.click();
  }

  /**
   * A file goes to the nearest button that takes one. Left to the browser, it would take the app's place.
   * @param {DragEvent} event
   */
  #dropped(event) {
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    for (let node = /** @type {Element | null} */ (event.target); node; node = node.parentElement) {
      const buttons = node.matches("[data-kind=upload]") ? [node] : [...node.querySelectorAll("[data-kind=upload]")];
      if (buttons.length > 1) break;
      if (buttons[0] instanceof HTMLElement) return this.#bringIn(buttons[0], event.dataTransfer.files[0]);
    }
    this.#view.say("Drop the file on the button that is to take it.");
  }

  /**
   * @param {HTMLElement} button
   * @param {File | undefined} file
   */
  async #bringIn(button, file) {
    if (!file) return;
    this.#view.say(`Reading “${file.name}”…`);
    try {
      this.#put(button, await upload(file), { kind: "press", state: "waiting" });
    } catch (error) {
      this.#view.say(error instanceof Error ? error.message : String(error));
    }
  }
}

/**
 * @param {EventTarget | null} target
 * @returns {target is HTMLInputElement | HTMLTextAreaElement}
 */
function isText(target) {
  const takesText =
    target instanceof HTMLTextAreaElement || (target instanceof HTMLInputElement && target.type === "text");
  return takesText && Boolean(target.dataset.kind); // the explorer's fields are none of the server's
}

/**
 * @param {EventTarget | null} target
 * @returns {target is HTMLInputElement & {dataset: {cell: string}}}
 */
function isACell(target) {
  return target instanceof HTMLInputElement && target.hasAttribute("data-cell");
}

// Keeps the page in step with the server: what it shows, where the cursor is, and whether all is saved.
import { Layout } from "./blocks.js";
import { byId, make } from "./dom.js";
import { morphChildren } from "./morph.js";
import { Outbox } from "./outbox.js";
import { addressOf, currentPlace, fetchScreen, Refusal } from "./server.js";

const POLLING = 700;
const UNREACHABLE = "The app doesn't answer. Start it again, and open its new address. What was saved is kept.";

export class View {
  outbox = new Outbox(
    (entry, done) => this.#follow(entry, done),
    (isIdle) => (isIdle ? this.refresh() : this.#showStatus()),
  );
  /**
   * The screen that is shown, and its place.
   * @type {{screen: import("./server.js").Screen, where: import("./server.js").Where} | null}
   */
  shown = null;
  /** While a pointer is down nothing may move, or the click would land elsewhere. */
  #isHeld = false;
  #isFetching = false;
  #isStale = false;
  #isQuiet = false;
  #focus = "";
  #said = "";
  #trouble = "";
  #timer = 0;

  /** @param {string} id What gets the cursor once the next screen is there. */
  focusLater(id) {
    this.#focus = id;
  }

  /** @param {string} text */
  say(text) {
    this.#said = text;
    this.#showStatus();
  }

  /** @param {boolean} isHeld */
  hold(isHeld) {
    this.#isHeld = isHeld;
    if (!isHeld && this.#isStale) this.refresh();
  }

  async refresh(isQuiet = false) {
    clearTimeout(this.#timer);
    this.#isStale = true;
    this.#isQuiet = isQuiet;
    if (this.#isFetching) return this.#showStatus();
    this.#isFetching = true;
    while (this.#isStale && !this.outbox.isBusy && !this.#isHeld) await this.#fetch();
    this.#isFetching = false;
    this.#showStatus();
    if (this.shown?.screen.isChanging || this.#trouble) this.#timer = setTimeout(() => this.refresh(true), POLLING);
  }

  async #fetch() {
    const [where, carriedOut] = [currentPlace(), this.outbox.carriedOut];
    this.#isStale = false;
    this.#showStatus();
    try {
      const screen = await fetchScreen(where);
      this.#trouble = "";
      const isOutdated = this.outbox.isBusy || carriedOut !== this.outbox.carriedOut;
      if (isOutdated || this.#isHeld || addressOf(where) !== addressOf(currentPlace())) this.#isStale = true;
      else this.#show(screen, where);
    } catch (error) {
      if (!(error instanceof Refusal || error instanceof TypeError)) throw error;
      this.#trouble = error instanceof Refusal ? error.message : UNREACHABLE;
    }
  }

  /**
   * @param {import("./server.js").Screen} screen
   * @param {import("./server.js").Where} where
   */
  #show(screen, where) {
    const before = this.shown?.where;
    const cursor = cursorNow();
    this.shown = { screen, where };
    const layout = new Layout((id) => this.outbox.find(where, id));
    morphChildren(byId("bar"), layout.nodesOf(screen.bar));
    morphChildren(byId("page"), layout.nodesOf(screen.blocks));
    document.title = screen.title ? `${screen.title} - maintopt` : "maintopt";
    if (before && (before.study !== where.study || before.step !== where.step)) scrollTo(0, 0);
    if (this.#focus) moveTo(this.#focus);
    else restore(cursor);
    this.#focus = "";
    for (const node of /** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll("[data-chart]"))) {
      layout.drawings.get(node.dataset.chart ?? "")?.(node);
    }
  }

  /**
   * @param {import("./outbox.js").Entry} entry
   * @param {import("./server.js").Done} done
   */
  #follow(entry, { go, focus, said }) {
    const hasMovedOn = addressOf(entry.where) !== addressOf(currentPlace());
    if (!hasMovedOn && focus) this.#focus = focus;
    if (!hasMovedOn && go) history.pushState(null, "", addressOf(go));
    this.#said = said ?? "";
  }

  #showStatus() {
    const entries = this.outbox.of(this.shown?.where ?? {});
    const refused = entries.filter(({ state, kind }) => state === "refused" && kind === "field");
    const isWorking = (this.#isFetching || this.#isStale) && !this.#isQuiet;
    let status = this.shown?.where.study ? "Saved" : "";
    if (entries.some(({ state, kind, id }) => state === "typing" && (kind === "field" || id.startsWith("source "))))
      status = "Not saved yet";
    if (isWorking || this.outbox.isBusy) status = "Working…";
    if (refused.length) status = `${refused.length} not saved`;
    byId("status").textContent = status;
    byId("status").className = refused.length ? "fault" : "";
    byId("page").setAttribute("aria-busy", String(isWorking || this.outbox.isBusy));
    const trouble = this.outbox.isUnreachable ? UNREACHABLE : this.#trouble;
    const notices = [trouble, this.#said].filter(Boolean).map((text) => make("p", {}, text));
    for (const entry of entries) {
      if (entry.state === "refused" && (entry.kind === "press" || !controlOf(entry.id))) notices.push(noticeOf(entry));
    }
    morphChildren(byId("notices"), notices);
  }
}

/**
 * Return the notice of something that was refused, and whose control can't show that.
 * @param {import("./outbox.js").Entry} entry
 */
function noticeOf({ id, kind, label, text, refusal }) {
  const what = kind === "press" ? "" : `“${text}” was not saved for “${label}”. `;
  return make(
    "p",
    { class: "fault" },
    `${what}${refusal} `,
    make("button", { type: "button", "data-dismisses": id }, "Dismiss"),
  );
}

/**
 * @param {string} id
 * @returns {HTMLElement | null}
 */
export function controlOf(id) {
  const marked = `[data-id="${CSS.escape(id)}"]`;
  return document.querySelector(`${marked}:checked`) ?? document.querySelector(marked);
}

/**
 * Bring a control or a section into view, and give it the cursor.
 * @param {string} id
 */
export function moveTo(id) {
  const node = controlOf(id);
  if (!node) return;
  for (let fold = node.closest("details"); fold; fold = fold.parentElement?.closest("details") ?? null)
    fold.open = true;
  if (node.dataset.kind === "section") {
    node.tabIndex = -1;
    const { top } = node.getBoundingClientRect();
    if (top < 0 || top > innerHeight / 2) node.scrollIntoView({ block: "start" });
  } else {
    node.scrollIntoView({ block: "center" });
  }
  node.focus({ preventScroll: true });
}

function cursorNow() {
  const node = document.activeElement;
  const isText = node instanceof HTMLInputElement && node.type === "text";
  return {
    node,
    id: node?.getAttribute("data-id"),
    start: isText ? node.selectionStart : null,
    end: isText ? node.selectionEnd : null,
  };
}

/**
 * Give the cursor back to a control that has been built anew, as when its section has moved.
 * @param {ReturnType<typeof cursorNow>} cursor
 */
function restore({ node, id, start, end }) {
  const successor = id && node !== document.activeElement ? controlOf(id) : null;
  successor?.focus({ preventScroll: true });
  if (successor instanceof HTMLInputElement && start !== null) successor.setSelectionRange(start, end);
}

// Shows the page that the address names, so that the browser's own Back and Reload work.
import { showHome } from "./home.js";
import { errorBox } from "./parts.js";
import { showRecords } from "./records.js";
import { showRun } from "./run.js";
import { showStudy } from "./study.js";

const PAGES = new Map([
  ["study", showStudy],
  ["run", showRun],
  ["records", showRecords],
]);

async function show() {
  // Each page gets a node of its own, so that a late answer for the last page can't appear on this one.
  const page = make("main", { id: "page" });
  byId("page").replaceWith(page);
  try {
    const [kind, name = ""] = location.hash.slice(1).split("/").map(decodeURIComponent);
    document.title = name ? `${name} - maintopt` : "maintopt";
    await (PAGES.get(kind) ?? showHome)(page, name);
  } catch (error) {
    page.append(
      Object.assign(errorBox(), { textContent: error.message }),
      make("a", { href: "#" }, "Back to the start"),
    );
  }
  const heading = page.querySelector("h1");
  if (heading && document.activeElement === document.body)
    Object.assign(heading, { tabIndex: -1 }).focus({ preventScroll: true });
}

addEventListener("hashchange", show);
// A file that is dropped beside a target would otherwise take the place of the app.
for (const type of ["dragover", "drop"]) addEventListener(type, (event) => event.preventDefault());
show();

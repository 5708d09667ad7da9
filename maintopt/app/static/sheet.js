// An asset list as it was read. `actions` has `match`, `correct` and `turn`.
import { button, choice, errorBox, note, row } from "./parts.js";

function withError(cell, control, error) {
  control.ariaInvalid = "true";
  cell.append(Object.assign(errorBox(), { textContent: error.message }));
}

export function sheetTable({ keys, columns, rows, headerRow, first, step, count }, error, actions) {
  const isAt = (number, place) => error?.cell?.[0] === number && error.cell[1] === place;
  const table = element("table");
  const head = table.createTHead().insertRow();
  head.append(element("th", "Row"));
  for (const [place, { heading, key }] of columns.entries()) {
    const select = choice([["", "(not used)"], ...keys], key, {
      id: `column:${place}`,
      ariaLabel: `Meaning of ${heading}`,
    });
    select.onchange = () => actions.match(place, select.value);
    const cell = head.appendChild(make("th", { scope: "col" }, heading, select));
    if (isAt(headerRow, place)) withError(cell, select, error);
  }
  const body = table.createTBody();
  for (const [index, { row: number, cells }] of rows.entries()) {
    const line = body.insertRow();
    line.append(make("th", { scope: "row" }, String(number)));
    for (const [place, { text, meaning, corrected }] of cells.entries()) {
      const input = make("input", {
        id: `cell:${number}:${place}`,
        value: text,
        ariaLabel: `${columns[place].heading}, row ${number}`,
      });
      input.className = corrected ? "corrected" : columns[place].key ? "" : "unused";
      input.tabIndex = isAt(number, place) || (!index && !place) ? 0 : -1;
      input.onchange = () => actions.correct(number, place, input.value);
      const cell = line.appendChild(make("td", {}, input, meaning && element("small", meaning)));
      if (isAt(number, place)) withError(cell, input, error);
    }
  }
  body.onkeydown = (event) => moveByArrow(body, event);
  const turn = (text, to, disabled) =>
    Object.assign(
      button(text, () => actions.turn(to)),
      { id: text, disabled },
    );
  const pager = row(
    turn("Earlier rows", first - step, !first),
    turn("Later rows", first + step, first + step >= count),
    `${first + 1} to ${first + rows.length} of ${count.toLocaleString("en")}`,
  );
  pager.classList.add("apart");
  return [
    note(
      "Check what each column means: some are our guess. Under each cell stands its value as we understood it. " +
        "Type over a cell to correct it; your own file stays as it is. The arrow keys move between cells.",
    ),
    make("div", { className: "scroll tall" }, table),
    count > step ? pager : "",
  ];
}

// The table is one stop for the Tab key, since it has hundreds of cells.
function moveByArrow(body, event) {
  const input = event.target;
  const [isAtStart, isAtEnd] = [input.selectionStart === 0, input.selectionEnd === input.value.length];
  const moves = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: isAtStart && [0, -1], ArrowRight: isAtEnd && [0, 1] };
  if (!moves[event.key]) return;
  const [down, right] = moves[event.key];
  const cell = input.closest("td");
  const next =
    body.rows[cell.parentElement.sectionRowIndex + down]?.cells[cell.cellIndex + right]?.querySelector("input");
  if (!next) return;
  event.preventDefault();
  next.focus();
  next.select();
}

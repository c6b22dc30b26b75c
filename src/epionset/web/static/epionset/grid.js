// Moving about the weeks × seasons grids by keyboard, and pasting from a spreadsheet.
"use strict";

(() => {
  const CONTROL = "input, a, button";
  const STEPS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

  const position = (control) => [control.closest("tr").rowIndex, control.closest("td, th").cellIndex];

  function latest(controls) {
    const order = (control) => position(control)[1] * 1000 + position(control)[0];
    return controls.reduce((a, b) => (order(b) > order(a) ? b : a));
  }

  // Scroll the grid, but not the page, until a cell is in sight.
  function reveal(table, control) {
    const [sheet, cell] = [table.parentElement, control.closest("td, th")];
    sheet.scrollLeft = cell.offsetLeft + cell.offsetWidth - sheet.clientWidth;
    sheet.scrollTop = cell.offsetTop + 4 * cell.offsetHeight - sheet.clientHeight;
  }

  function move(table, control, [down, right]) {
    let [row, column] = position(control);
    for (let cell; (cell = table.rows[(row += down)]?.cells[(column += right)]); ) {
      const next = cell.querySelector(CONTROL);
      if (next) {
        next.focus();
        next.select?.();
        return;
      }
    }
  }

  // Left and right belong to the text until the caret reaches its end.
  function leavesText({ selectionStart: start, selectionEnd: end, value }, key) {
    if (value === undefined || start === undefined) return true;
    if (key === "ArrowLeft") return start === 0;
    return key !== "ArrowRight" || end === value.length;
  }

  function paste(table, event) {
    const text = event.clipboardData.getData("text/plain").replace(/\r?\n$/, "");
    if (!/[\t\n]/.test(text) || event.target.readOnly) return;
    event.preventDefault();
    const [top, left] = position(event.target);
    let lost = 0;
    text.split(/\r?\n/).forEach((line, down) =>
      line.split("\t").forEach((value, right) => {
        const field = table.rows[top + down]?.cells[left + right]?.querySelector("input");
        if (field) {
          field.value = value.trim();
          field.dispatchEvent(new Event("input", { bubbles: true }));
        } else if (value.trim()) {
          lost += 1;
        }
      }),
    );
    const warning = table.closest("form").querySelector("[data-paste-warning]");
    warning.hidden = lost === 0;
    warning.textContent =
      `${lost} of the pasted values fell outside the grid's weeks and were left out. ` +
      "Check that the rows and seasons line up.";
  }

  function prepareEditing(table) {
    table.addEventListener("paste", (event) => paste(table, event));
    table.addEventListener("input", ({ target }) => {
      target.removeAttribute("aria-invalid");
      target.parentElement.classList.toggle("changed", target.value !== target.defaultValue);
    });
    table.addEventListener("keydown", (event) => {
      if (event.key === "Escape") table.closest("form").querySelector("[data-save]")?.focus();
      if (event.key === "Enter") {
        event.preventDefault();
        move(table, event.target, event.shiftKey ? STEPS.ArrowUp : STEPS.ArrowDown);
      }
    });
    const filled = [...table.querySelectorAll("input")].filter((field) => field.value);
    if (filled.length) reveal(table, latest(filled));
    table.querySelector("[aria-invalid]")?.focus();
  }

  // The launcher is one stop for the Tab key, at its latest week, rather than a thousand.
  function prepareLaunching(table) {
    const controls = [...table.querySelectorAll(CONTROL)];
    if (!controls.length) return;
    let stop = latest(controls);
    reveal(table, stop);
    controls.forEach((control) => (control.tabIndex = control === stop ? 0 : -1));
    table.parentElement.removeAttribute("tabindex");
    table.addEventListener("focusin", ({ target }) => {
      stop.tabIndex = -1;
      (stop = target).tabIndex = 0;
    });
  }

  htmx.onLoad((content) => {
    for (const table of content.querySelectorAll("[data-grid]")) {
      table.addEventListener("keydown", (event) => {
        if (event.key in STEPS && !event.shiftKey && leavesText(event.target, event.key)) {
          event.preventDefault();
          move(table, event.target, STEPS[event.key]);
        }
      });
      (table.dataset.grid === "edit" ? prepareEditing : prepareLaunching)(table);
    }
  });
})();

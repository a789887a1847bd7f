// Working a desk from the keyboard. The cursor is the focus on a row's checkbox.
import { choose, chooseLike, rowsOf } from "./selection.js";

const help = document.querySelector("#keys");
const MOVES = { j: 1, arrowdown: 1, k: -1, arrowup: -1 };
const LIKE = { a: "all", r: "color:red", y: "color:yellow", g: "color:green" };

function act(key, row, shift) {
  const rows = rowsOf(document);
  if (key in MOVES) {
    const next = rows[rows.indexOf(row) + MOVES[key]] ?? row ?? rows[0];
    next?.querySelector("[data-pick]").focus();
    if (shift && row) choose([row, next], true);
  } else if (key in LIKE && rows.length) chooseLike((row ?? rows[0]).closest(".queue"), LIKE[key]);
  else if (key === "x" && row) choose([row]);
  else if (key === "o" && row) row.querySelector("th a").click();
  else if (key === "enter") (document.querySelector("#selection:not([hidden]) [data-step]:not([hidden])") ?? row?.querySelector(".end a.button:last-of-type"))?.click();
  else if (key === "escape") chooseLike(null, "none");
  else if (key === "/") document.querySelector("[data-filter] [name=search]").focus();
  else if (key === "?") help.showModal();
  else return false;
  return true;
}

document.addEventListener("keydown", (event) => {
  const { target } = event;
  const key = event.key?.toLowerCase() ?? "";
  if (!help || event.ctrlKey || event.metaKey || event.altKey || document.querySelector("dialog[open]")) return;
  if (target.matches("input:not([data-pick]), select, textarea")) return;
  if (key === "enter" && target.matches("a, button:not([data-select]), summary")) return;
  // Off the rows, the arrows scroll the page.
  const row = target.closest("tr[data-status]");
  if ((row || !key.startsWith("arrow")) && act(key, row, event.shiftKey)) event.preventDefault();
});
document.addEventListener("click", ({ target }) => target.closest("[data-keys]") && help.showModal());

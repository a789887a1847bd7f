// Selecting rows. The choice is kept here, since the rows themselves are replaced as they change.
const bar = document.querySelector("#selection");
// Row ids, like "bed-12". One patient can be in two queues, and is selected in only one.
const chosen = new Set();
let anchor;

export const rowsOf = (scope) => [...scope.querySelectorAll("tr[data-status]")];
export const isChosen = (row) => chosen.has(row.id);

function paint() {
  for (const row of rowsOf(document)) row.querySelector("[data-pick]").checked = isChosen(row);
  if (!bar) return;
  // A row that has left the queue must not be acted on unseen, nor be selected if it comes back.
  for (const id of chosen) if (!document.getElementById(id)) chosen.delete(id);
  const rows = rowsOf(document).filter(isChosen);
  bar.hidden = !rows.length;
  bar.querySelector("[role=status]").textContent = `${rows.length} selected`;
  for (const each of bar.querySelectorAll("[name=requests]")) each.remove();
  for (const row of rows) bar.append(Object.assign(document.createElement("input"), { type: "hidden", name: "requests", value: row.querySelector("[data-pick]").value }));
  const offered = new Set(rows.flatMap((row) => row.closest("[data-steps]").dataset.steps.split(" ")));
  for (const button of bar.querySelectorAll("[data-from]")) {
    const can = (row) => button.dataset.from.split(" ").includes(row.dataset.status);
    button.hidden = button.dataset.step ? !(offered.has(button.dataset.step) && rows.some(can)) : !rows.every(can);
  }
}

export function choose(rows, on = !rows.every(isChosen)) {
  for (const row of rows) on ? chosen.add(row.id) : chosen.delete(row.id);
  paint();
}

/** `what` is "all", "none", or an attribute of the rows and its value, like "color:red". */
export function chooseLike(queue, what) {
  if (what === "none") return choose(rowsOf(document), false);
  const [name, value] = what.split(/:(.*)/s);
  choose(rowsOf(queue).filter((row) => name === "all" || row.dataset[name] === value));
}

document.addEventListener("click", ({ target, shiftKey }) => {
  const queue = target.closest(".queue");
  if (target.dataset.select) chooseLike(queue, target.dataset.select);
  if (!target.matches("[data-pick]")) return;
  const rows = rowsOf(queue);
  const here = rows.indexOf(target.closest("tr"));
  const from = shiftKey ? rows.findIndex((row) => row.id === anchor) : -1;
  anchor = rows[here].id;
  choose(from < 0 ? [rows[here]] : rows.slice(Math.min(from, here), Math.max(from, here) + 1), target.checked);
});

// The places are listed when asked for, from the rows that are there then.
document.addEventListener("toggle", ({ target }) => {
  if (!target.matches?.("[data-places][open]")) return;
  const rows = rowsOf(target.closest(".queue"));
  const buttons = Object.entries({ origin: "From", destination: "To" }).flatMap(([name, word]) =>
    [...new Set(rows.map((row) => row.dataset[name]))].filter(Boolean).sort().map((place) => {
      const count = rows.filter((row) => row.dataset[name] === place).length;
      const button = Object.assign(document.createElement("button"), { type: "button", textContent: `${word} ${place} (${count})` });
      button.dataset.select = `${name}:${place}`;
      return button;
    }));
  target.querySelector("div").replaceChildren(...buttons);
}, true);

for (const name of ["saved", "partly-saved"]) {
  document.addEventListener(name, ({ detail }) => {
    choose(rowsOf(document).filter((row) => detail.done?.includes(Number(row.querySelector("[data-pick]").value))), false);
  });
}
document.addEventListener("rows-changed", paint);

// Shows, below a box, what its text is taken to mean. The server reads it, so the page and the record always agree.
const BEARS_ON_OTHERS = ["age", "blood_pressure", "requester_type"];
const headers = JSON.parse(document.body.getAttribute("hx-headers"));

async function ask(box) {
  const shown = box.parentElement.querySelector(".understood");
  const turn = (box.turn = (box.turn ?? 0) + 1);
  if (!shown) return;
  if (!box.value.trim()) return shown.replaceChildren();
  const body = new URLSearchParams({ reads: box.dataset.reads, kinds: box.dataset.kinds ?? "", text: box.value });
  const answers = new FormData(box.form);
  for (const name of BEARS_ON_OTHERS) body.set(name, answers.get(name) ?? box.form.dataset[name] ?? "");
  const response = await fetch("/understand/", { method: "POST", body, headers, redirect: "manual" }).catch(() => null);
  const html = response?.ok ? await response.text() : "";
  if (turn === box.turn) shown.innerHTML = html.trim();
}

function askAll(scope) {
  for (const box of scope.querySelectorAll("[data-reads]")) if (box.value) ask(box);
}

document.addEventListener("input", ({ target }) => {
  if (!target.dataset.reads && !BEARS_ON_OTHERS.includes(target.name)) return;
  clearTimeout(target.timer);
  target.timer = setTimeout(() => {
    if (!target.isConnected) return;
    if (BEARS_ON_OTHERS.includes(target.name)) askAll(target.form);
    if (target.dataset.reads && !(target.value && BEARS_ON_OTHERS.includes(target.name))) ask(target);
  }, 250);
});

document.addEventListener("click", ({ target }) => {
  const choice = target.closest("[data-means]");
  if (!choice) return;
  const box = choice.closest(".understood").parentElement.querySelector("[data-reads]");
  box.value = choice.dataset.means;
  box.focus();
  box.dispatchEvent(new Event("input", { bubbles: true }));
});

document.addEventListener("keydown", (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step || !event.target.matches("[data-reads], [data-means]")) return;
  const stops = [...(event.target.closest(".field, td")?.querySelectorAll("[data-reads], [data-means]") ?? [])];
  event.preventDefault();
  stops[stops.indexOf(event.target) + step]?.focus();
});

askAll(document);
document.addEventListener("htmx:afterSettle", ({ target }) => target.matches("[data-aside]") || askAll(target));

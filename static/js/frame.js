// The clock, running timers, menus and toasts.
const { body, documentElement: root } = document;

// Timers follow the server's clock, because a laptop's may be wrong.
const skew = Number(body.dataset.now) * 1000 - Date.now();
export const serverSeconds = () => (Date.now() + skew) / 1000;
const clock = new Intl.DateTimeFormat("en-US", {
  timeZone: body.dataset.zone, hour: "2-digit", minute: "2-digit", hourCycle: "h23", timeZoneName: "short",
});

function span(seconds) {
  const minutes = Math.max(Math.floor(seconds / 60), 0);
  if (minutes < 60) return `${minutes} min`;
  if (minutes < 48 * 60) return `${Math.floor(minutes / 60)} h ${String(minutes % 60).padStart(2, "0")} min`;
  return `${Math.floor(minutes / 1440)} days`;
}

function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function tick() {
  const now = serverSeconds();
  for (const each of document.querySelectorAll("[data-since]")) write(each, span(now - each.dataset.since));
  for (const each of document.querySelectorAll("[data-due]")) each.classList.toggle("overdue", now >= each.dataset.due);
  for (const each of document.querySelectorAll(".clock")) write(each, clock.format(now * 1000));
}
setInterval(tick, 1000);

/** Load this page afresh, by GET. Going to an address with a #fragment would only scroll. */
export const reopen = () => location.replace(location.pathname + location.search);

/** `undo` is where to post to take it back. */
export function toast(message, undo) {
  const note = Object.assign(document.createElement("p"), { textContent: message });
  if (undo) {
    document.querySelector(".toasts button")?.parentElement.remove();
    const button = note.appendChild(Object.assign(document.createElement("button"), { className: "button small", textContent: "Undo all" }));
    button.onclick = () => htmx.ajax("POST", undo, { target: "#drawer", source: "#drawer" }).then(() => note.remove());
  }
  document.querySelector(".toasts").append(note);
  setTimeout(() => note.remove(), undo ? 120000 : 6000);
}

function closeMenus(except) {
  for (const menu of document.querySelectorAll(".menu[open]")) menu.open = menu === except;
}

document.addEventListener("click", ({ target }) => {
  closeMenus(target.closest("summary")?.parentElement);
  if (target.closest("[data-print]")) print();
  if (target.closest("[data-switch-theme]")) {
    const dark = (root.dataset.theme ?? (matchMedia("(prefers-color-scheme: dark)").matches && "dark")) === "dark";
    root.dataset.theme = localStorage.theme = dark ? "light" : "dark";
  }
});
document.addEventListener("keydown", ({ key }) => key === "Escape" && closeMenus());

// Sticky table headings sit below the bar, whose height depends on its banners.
new ResizeObserver(([{ target }]) => document.documentElement.style.setProperty("--top-height", `${target.offsetHeight}px`))
  .observe(document.querySelector("header.top"));

// Changing a page under someone who is using it: focus stays, typing stays, and a click never lands on
// a row that has just moved under the pointer.
const { body } = document;
const permissions = body.dataset.can?.split(" ") ?? [];
const FOCUSABLE = "a, button, summary, input, select, textarea";
const pointer = { x: -1, y: -1, movedAt: 0, down: false, unsafeUntil: 0 };

document.addEventListener("pointermove", ({ clientX, clientY }) => {
  if (Math.hypot(clientX - pointer.x, clientY - pointer.y) > 40) pointer.unsafeUntil = 0;
  if (clientX !== pointer.x || clientY !== pointer.y) pointer.movedAt = Date.now();
  Object.assign(pointer, { x: clientX, y: clientY });
});
document.addEventListener("pointerdown", () => (pointer.down = true));
for (const name of ["pointerup", "pointercancel"]) document.addEventListener(name, () => (pointer.down = false));
document.addEventListener("click", (event) => {
  const missed = event.detail && Date.now() < pointer.unsafeUntil && event.target.closest("[data-region] tr");
  if (missed) {
    event.preventDefault();
    event.stopPropagation();
  }
}, true);

const rowUnderPointer = () => document.elementFromPoint(pointer.x, pointer.y)?.closest("[data-region] tr");
const identity = (row) => row?.id || row?.querySelector("a")?.href;

/** Resolves when the hand is still, or after three seconds: a new red must not wait on a restless mouse. */
export async function whenStill() {
  const aiming = () => pointer.down || (rowUnderPointer() && Date.now() - pointer.movedAt < 600);
  for (let waited = 0; aiming() && waited < 3000; waited += 100) await new Promise((go) => setTimeout(go, 100));
}

/** A pushed row is rendered once for everyone; each screen drops the parts that are not its user's. */
function personalize(scope) {
  for (const each of scope.querySelectorAll("[data-needs], [data-only-user], [data-not-user]")) {
    const { needs, onlyUser, notUser } = each.dataset;
    if ((needs && !permissions.includes(needs)) || (onlyUser && onlyUser !== body.dataset.user) || notUser === body.dataset.user) each.remove();
  }
  for (const each of scope.querySelectorAll(".pipeline a")) {
    if (each.getAttribute("href") === location.pathname) each.setAttribute("aria-current", "page");
  }
  return scope;
}
personalize(body);

function replace(old, fresh) {
  const focused = old.contains(document.activeElement) && document.activeElement;
  if (focused && focused.matches("input:not([data-pick]), select, textarea")) return;
  for (const each of old.querySelectorAll("details[open][id]")) fresh.querySelector(`#${each.id}`)?.setAttribute("open", "");
  const scrolled = [...old.querySelectorAll(".scrolls")].map((each) => [each.scrollLeft, each.scrollTop]);
  const rowId = focused && focused.closest("tr[id]")?.id;
  old.replaceWith(fresh);
  fresh.querySelectorAll(".scrolls").forEach((each, index) => each.scrollTo(...(scrolled[index] ?? [0, 0])));
  if (focused) {
    const candidates = [...(document.getElementById(rowId) ?? fresh).querySelectorAll(FOCUSABLE)];
    const same = candidates.find((each) => each.href === focused.href && each.textContent === focused.textContent);
    (same ?? (rowId && document.getElementById(rowId)?.querySelector("a")))?.focus?.({ preventScroll: true });
  }
  htmx.process(fresh);
}

function changing(change) {
  const aimedAt = identity(rowUnderPointer());
  change();
  document.dispatchEvent(new Event("rows-changed"));
  if (aimedAt && aimedAt !== identity(rowUnderPointer())) pointer.unsafeUntil = Date.now() + 500;
}

/** Swap in the regions of a freshly fetched page. */
export function showPage(page) {
  changing(() => {
    for (const old of document.querySelectorAll("[data-region]")) {
      const fresh = page.getElementById(old.id);
      if (fresh) replace(old, personalize(document.adoptNode(fresh)));
    }
  });
}

/** Apply pushed HTML by element id. */
export function showFragments(fragments) {
  changing(() => {
    for (const [id, html] of Object.entries(fragments)) {
      const old = document.getElementById(id);
      const { content } = Object.assign(document.createElement("template"), { innerHTML: html ?? "" });
      const fresh = personalize(content).firstElementChild;
      const list = document.querySelector(`[data-list="${fresh?.dataset.in}"]`);
      // Past the end of a shortened queue, a row would jump ahead of the rows that are not shown.
      if (!fresh || fresh.dataset.sort > list?.dataset.cutoff) {
        old?.remove();
        continue;
      }
      if (old) replace(old, fresh);
      if (!list || old?.dataset.sort === fresh.dataset.sort) continue;
      const focused = fresh.contains(document.activeElement) && document.activeElement;
      list.insertBefore(fresh, [...list.children].find((row) => row.dataset.sort > fresh.dataset.sort) ?? null);
      fresh.classList.add("fresh");
      htmx.process(fresh);
      if (focused) focused.focus({ preventScroll: true });
    }
    for (const list of document.querySelectorAll("[data-list]")) {
      const attribute = `data-count-${list.dataset.list}`;
      const count = document.querySelector(`[${attribute}]`)?.getAttribute(attribute);
      if (count) list.closest("[data-region]").querySelector(".count").textContent = count;
    }
  });
}

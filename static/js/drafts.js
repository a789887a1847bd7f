// Keeps what is typed in a form[data-draft] across a reload, a lost connection or a new sign-in.
// Drafts live in this tab only, and are erased on saving and on signing out.
const NEVER = ["csrfmiddlewaretoken", "version"];

const keyOf = (form) => `draft:${document.body.dataset.user}:${form.dataset.draft}`;

function forget(form) {
  if (form?.dataset.draft) sessionStorage.removeItem(keyOf(form));
}

function restore(scope) {
  const form = scope.closest("form[data-draft]") ?? scope.querySelector("form[data-draft]");
  const draft = form && !scope.matches("[data-aside]") && !form.querySelector("[data-errors]") && sessionStorage.getItem(keyOf(form));
  if (!draft) return;
  const saved = new URLSearchParams(draft);
  for (const field of form.querySelectorAll("[name]")) {
    if (field.closest("[data-no-draft]")) continue;
    if (["radio", "checkbox"].includes(field.type)) field.checked = saved.getAll(field.name).includes(field.value);
    else if (saved.has(field.name)) field.value = saved.get(field.name);
  }
  form.querySelector("[data-restored]")?.removeAttribute("hidden");
}

function remember({ target }) {
  const form = target.closest("form[data-draft]");
  if (!form || target.closest("[data-no-draft], [data-aside]")) return;
  const typed = [...new FormData(form)].filter(([name]) => !NEVER.includes(name));
  sessionStorage.setItem(keyOf(form), new URLSearchParams(typed));
}

restore(document.body);
document.addEventListener("htmx:afterSwap", ({ target }) => restore(target));
// On window, so that it runs after the handlers that tidy the form.
window.addEventListener("input", remember);
document.addEventListener("htmx:configRequest", remember);

document.addEventListener("htmx:beforeOnLoad", ({ detail }) => {
  const next = detail.xhr.getResponseHeader("HX-Redirect");
  if (detail.xhr.status === 204 || (next && !next.startsWith("/sign-in/"))) forget(detail.elt.closest("form"));
});

document.addEventListener("click", ({ target }) => {
  if (target.closest("[data-sign-out]")) sessionStorage.clear();
  if (target.closest("[data-discard]")) {
    forget(target.closest("form"));
    location.reload();
  }
});

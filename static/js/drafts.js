// Keeps what is typed in a form[data-draft] across a reload, a lost connection or a new sign-in.
// A draft lives in this tab only. It ends when its form is saved, its record changes, or the user signs out.

// These say how the record stood when the form opened. A draft keeps them, but never restores them.
const BASIS = ["version", "opened_with"];
// Names the draft of a form that was sent without htmx, until the next page shows how that went.
const SENT = "draft-sent";

// The draft of the form that htmx sent last.
let lastSent = "";

const keyOf = (form) => `draft:${document.body.dataset.user}:${form.dataset.draft}`;
const isSignIn = (address) => new URL(address, location).pathname.startsWith("/sign-in/");
const isTickable = (field) => ["radio", "checkbox"].includes(field.type);
const fieldsOf = (form) => [...form.querySelectorAll("[name]")].filter((field) => !BASIS.includes(field.name) && !field.closest("[data-no-draft]"));

function forget(form) {
  if (form?.dataset.draft) sessionStorage.removeItem(keyOf(form));
}

function remember(form) {
  const typed = new URLSearchParams(new FormData(form));
  typed.delete("csrfmiddlewaretoken");
  // A refusal renews the basis, beside a warning that a page opened anew would not show.
  const earlier = new URLSearchParams(form.querySelector("[data-errors]") ? (sessionStorage.getItem(keyOf(form)) ?? lastSent) : "");
  for (const name of BASIS.filter((each) => earlier.has(each))) typed.set(name, earlier.get(name));
  sessionStorage.setItem(keyOf(form), typed);
}

function fill(form, fields, saved) {
  for (const field of fields) {
    if (isTickable(field)) field.checked = saved.getAll(field.name).includes(field.value);
    else if (saved.has(field.name)) field.value = saved.get(field.name);
  }
  form.querySelector("[data-restored]")?.removeAttribute("hidden");
}

function restore(form) {
  const draft = sessionStorage.getItem(keyOf(form));
  if (!draft) return;
  const saved = new URLSearchParams(draft), present = new URLSearchParams(new FormData(form));
  if (BASIS.every((name) => saved.get(name) === present.get(name))) fill(form, fieldsOf(form), saved);
  else forget(form);
}

// Settling a concern from inside a step changes the record, and opens the step again. Only what was typed carries over.
let carried = null;

function typedIn(form) {
  const isEdited = (field) => {
    if (field.options) return [...field.options].some((option, index) => option.selected && !option.defaultSelected && index > 0);
    return isTickable(field) ? field.checked !== field.defaultChecked : field.value !== (field.defaultValue ?? field.value);
  };
  return { names: fieldsOf(form).filter(isEdited).map((field) => field.name), values: new URLSearchParams(new FormData(form)) };
}

function opened(scope) {
  const form = scope.closest("form[data-draft]") ?? scope.querySelector("form[data-draft]");
  if (!form || scope.matches("[data-aside]")) return;
  if (form.querySelector("[data-errors]")) {
    remember(form);
  } else if (carried?.names.length) {
    fill(form, fieldsOf(form).filter((field) => carried.names.includes(field.name)), carried.values);
    remember(form);
  } else restore(form);
  carried = null;
}

function noteTyping({ target }) {
  const form = target.closest("form[data-draft]");
  if (form && !target.closest("[data-no-draft], [data-aside]")) remember(form);
}

// A save leads on to another page. A refusal does not, and a lost sign-in leads to signing in.
const wasLedOn = performance.getEntriesByType("navigation")[0]?.redirectCount && !isSignIn(location);
if (wasLedOn) sessionStorage.removeItem(sessionStorage.getItem(SENT));
sessionStorage.removeItem(SENT);
opened(document.body);

document.addEventListener("htmx:afterSwap", ({ target }) => opened(target));
// On window, so that it runs after the handlers that tidy the form.
window.addEventListener("input", noteTyping);
document.addEventListener("htmx:configRequest", noteTyping);

document.addEventListener("submit", ({ target }) => {
  if (target.matches("[data-draft]:not([hx-post])")) sessionStorage.setItem(SENT, keyOf(target));
});

// Any answer to a save ends the draft. If the form comes back refused, it starts a new one.
document.addEventListener("htmx:beforeOnLoad", ({ detail: { elt, xhr, requestConfig } }) => {
  const form = elt.closest("form[data-draft]");
  if (!form || requestConfig.verb !== "post" || elt.closest("[data-aside]")) return;
  if (xhr.status >= 300 || isSignIn(xhr.getResponseHeader("HX-Redirect") ?? "/")) return;
  lastSent = sessionStorage.getItem(keyOf(form)) ?? "";
  if (new URL(xhr.responseURL).searchParams.has("then")) carried = typedIn(form);
  else forget(form);
});

document.addEventListener("click", ({ target }) => {
  if (target.closest("[data-sign-out]")) sessionStorage.clear();
  if (target.closest("[data-discard]")) {
    forget(target.closest("form"));
    location.reload();
  }
});

// Keyboard habits and error handling that all forms share.
import { toast } from "./frame.js";

// Suggestions come and go while someone types, so Enter never lands on one. The arrow keys do.
const FIELDS = "input:not([type=hidden]), select, textarea, button:not([data-means])";

function focusErrors() {
  document.querySelector("[data-errors]")?.focus();
}
focusErrors();
document.addEventListener("htmx:afterSettle", ({ target }) => target.matches("[data-aside]") || focusErrors());

document.addEventListener("click", (event) => {
  const link = event.target.closest("[data-errors] a[data-field]");
  const field = link?.closest("form").querySelector(`[name="${link.dataset.field}"]`);
  if (!field) return;
  event.preventDefault();
  field.closest("details")?.setAttribute("open", "");
  field.focus();
});

document.addEventListener("keydown", (event) => {
  const { target, key } = event;
  if (key !== "Enter" || !target.form) return;
  if (event.ctrlKey || event.metaKey) {
    event.preventDefault();
    target.form.requestSubmit();
  } else if (target.matches("[data-enter-moves-on] input, [data-narrows]")) {
    // In mid-call, a stray Enter must not send half a form.
    event.preventDefault();
    const fields = [...target.form.querySelectorAll(FIELDS)].filter((each) => each.offsetParent);
    fields.slice(fields.indexOf(target) + 1).find((each) => each.name !== target.name || !each.name)?.focus();
  }
});

document.addEventListener("click", ({ target }) => {
  if (!target.matches("[data-fill-normal]")) return;
  for (const each of target.closest("section").querySelectorAll("[data-normal]")) each.value = each.dataset.normal;
  target.dispatchEvent(new Event("input", { bubbles: true }));
});

document.addEventListener("click", ({ target }) => {
  const button = target.closest(".quick-colors button");
  button?.form.querySelector(`[name=triage][value=${button.dataset.color}]`).click();
});

document.addEventListener("input", ({ target }) => {
  target.form?.querySelector("[data-unless-edited]")?.setAttribute("disabled", "");
  // A button and the "other" box beside it are one answer.
  for (const each of target.closest("[data-or-other]")?.querySelectorAll("input") ?? []) {
    if (each !== target) each.type === "radio" ? (each.checked = false) : (each.value = "");
  }
  if (!target.dataset.narrows) return;
  const words = target.value.toLowerCase().split(/\s+/);
  for (const each of target.form.querySelectorAll(target.dataset.narrows)) {
    const text = each.textContent.toLowerCase();
    each.hidden = !words.every((word) => text.includes(word)) && !each.querySelector(":checked");
    if (target.value && !each.hidden) each.closest("details")?.setAttribute("open", "");
  }
});

// A second click on an ordinary form would send it twice.
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.matches("[hx-post], [data-filter]")) return;
  if (Date.now() - (form.sentAt ?? 0) < 3000) event.preventDefault();
  else form.sentAt = Date.now();
});

let typedAt = 0;
document.addEventListener("input", () => (typedAt = Date.now()));

function reportUnsent({ detail }) {
  if (detail.elt.matches("[data-aside]")) return;
  const status = detail.xhr?.status;
  const cause = status === 403 ? "your sign-in or access has changed. Reload the page"
    : status ? `the server answered ${status}. Try again`
    : "the server did not answer. Check the connection and try again";
  const notice = detail.elt.closest("form")?.querySelector("[data-unsent]");
  if (!notice) return toast(`Not done: ${cause}.`);
  notice.hidden = false;
  notice.textContent = `Not confirmed as saved: ${cause}. What you typed is kept.`;
  const form = notice.closest("form");
  // Such a form carries a number of its own, so that sending it twice saves it once.
  if (!form.matches("[data-resends]") || (status && ![502, 503, 504].includes(status))) return;
  notice.textContent = "Not confirmed as saved: the server did not answer. What you typed is kept, and is being sent again. Leave this page open.";
  const button = detail.requestConfig?.triggeringEvent?.submitter;
  const resend = () => (Date.now() - typedAt < 3000 ? wait() : form.isConnected && form.requestSubmit(button));
  const wait = () => (form.resending = setTimeout(resend, 3000));
  clearTimeout(form.resending);
  wait();
}
for (const name of ["sendError", "timeout", "responseError"]) document.addEventListener(`htmx:${name}`, reportUnsent);

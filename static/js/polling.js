// A page with no account has no socket, so it asks again. What was typed and unticked is kept.
import { notice } from "./alerts.js";

const current = () => document.querySelector("form[data-polls]");

async function poll() {
  const old = current();
  const response = await fetch(location.href, { signal: AbortSignal.timeout(10000) }).catch(() => null);
  if (response?.status === 410) return location.replace(location.href);
  old.querySelector("[data-stale]").hidden = Boolean(response?.ok);
  if (!response?.ok) return;
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html").querySelector("form[data-polls]");
  const state = (form) => [...form.querySelectorAll("section h2, section p, .route, .flags, [name=shown]")].map((each) => each.value ?? each.textContent).join();
  old.querySelector("[data-checked]").textContent = fresh.querySelector("[data-checked]").textContent;
  if (state(old) === state(fresh) || Date.now() - touchedAt < 3000) return;
  // Under an open "We cannot take them", a new row would push Accept to where Decline was.
  if (old.querySelector("details[open]")) return void (old.querySelector("[data-waiting]").hidden = false);
  const focused = document.activeElement.id;
  // Someone who has begun to answer must not accept a patient who came after, unseen.
  for (const each of fresh.querySelectorAll("[type=checkbox]")) each.checked = old.querySelector(`[name=patients][value="${each.value}"]`)?.checked ?? !touchedAt;
  for (const each of fresh.querySelectorAll("input[id]")) {
    const before = document.getElementById(each.id);
    if (before) Object.assign(each, { value: before.value, checked: before.checked });
  }
  old.replaceWith(fresh);
  document.getElementById(focused)?.focus({ preventScroll: true });
  notice();
}

let touchedAt = 0;
if (current()) {
  // Reloading after an answer must not send it again.
  history.replaceState(null, "", location.href);
  for (const name of ["pointerdown", "keydown"]) document.addEventListener(name, () => (touchedAt = Date.now()));
  setInterval(poll, 15000);
  document.addEventListener("visibilitychange", () => document.hidden || poll());
}

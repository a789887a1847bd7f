// Whatever waits for this user: a count in the tab's title, and for anything new a sound and a notification.
import { chime } from "./sound.js";

const title = document.title;
// A row with no button left is someone else's to act on.
const waiting = () =>
  [...document.querySelectorAll("[data-wants]")]
    .filter((each) => !each.matches("tr, .calls li") || each.querySelector("a.button, form"))
    .map((each) => `${each.id} ${each.dataset.wants}`);
let known = new Set();

/** Call after the page has changed. `quietly` is for a change that the user made, such as a search. */
export function notice(quietly = false) {
  const now = waiting();
  const isNews = now.some((each) => !known.has(each));
  known = new Set(now);
  document.title = now.length ? `(${now.length}) ${title}` : title;
  if (quietly || !isNews) return;
  chime();
  if (window.Notification?.permission === "granted" && !document.hasFocus()) {
    // A lock screen can be read by anyone, so it gives only a count.
    const body = `${now.length} waiting for you`;
    new Notification(title.startsWith("EXERCISE") ? "EXERCISE: coordcell" : "coordcell", { body, tag: "coordcell", renotify: true }).onclick = () => focus();
  }
}

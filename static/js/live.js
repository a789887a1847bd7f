// Keeps a page current. Pushes are numbered per topic; on any gap or doubt the page fetches itself again.
import { notice } from "./alerts.js";
import { reopen } from "./frame.js";
import { showFragments, showPage, whenStill } from "./screen.js";

const signal = document.querySelector(".signal");
const filter = document.querySelector("form[data-filter]");
const sleep = (milliseconds) => new Promise((go) => setTimeout(go, milliseconds));

let positions = JSON.parse(signal?.dataset.positions ?? "{}");
const announced = {};
let inbox = [], parts = [], partsAsOf = {};
// How many shared parts this socket has yet to bring. Until it has, the screen may be stale.
let partsDue = 0;
let socket, joinedAs, heardAt = Date.now(), working = false, stale = false, typing = false;

// A hidden tab follows only what can raise an alert, and catches up when it is shown.
const follows = (topic) => !document.hidden || /^everyone$|^organization\.|\.desks$/.test(topic);
const behind = () => Object.keys(announced).some((topic) => follows(topic) && announced[topic] > positions[topic]);
const isOpen = () => socket?.readyState === WebSocket.OPEN;
const subscription = () => `${Object.keys(positions)} ${signal.dataset.shares} ${Boolean(signal.dataset.shares) && document.hidden}`;

// Rows can be pushed in unless a search is on, or a shortened queue needs refilling.
const takesRows = () =>
  document.querySelector("[data-list]") && !filter?.search?.value &&
  ![...document.querySelectorAll("[data-list]")].some((list) => list.dataset.cutoff && list.children.length < 25);

/** Gives the milliseconds that the server took. */
async function fetchPage() {
  const askedAt = Date.now();
  // While the socket brings the shared parts, only the frame around them is asked for.
  const headers = { "X-Live": isOpen() && signal.dataset.shares ? "frame" : "1" };
  const options = filter ? { method: "POST", body: new URLSearchParams(new FormData(filter)) } : {};
  const response = await fetch(filter ? location.pathname : location.href, { ...options, headers, redirect: "manual", signal: AbortSignal.timeout(10000) });
  // Signed out, or no longer allowed: the data must leave the screen.
  if (response.type === "opaqueredirect" || [403, 404].includes(response.status)) return reopen();
  if (!response.ok) throw new Error(response.status);
  const took = Date.now() - askedAt;
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  // This address now leads elsewhere. Swapping only its regions would put real patients among an exercise's links.
  if (page.body.dataset.exercise !== document.body.dataset.exercise) return reopen();
  if (signal) {
    Object.assign(signal.dataset, page.querySelector(".signal").dataset);
    positions = JSON.parse(signal.dataset.positions);
    rejoin();
  }
  const searched = typing;
  typing = false;
  if (!searched) await whenStill();
  showPage(page);
  notice(searched);
  markShown();
  return took;
}

async function applyPushes() {
  if (inbox.length || parts.length) await whenStill();
  for (const { shared, as_of } of parts.splice(0)) {
    if (Object.keys(shared).length) showFragments(shared);
    Object.assign(partsAsOf, as_of);
  }
  inbox = inbox.filter(({ topic }) => follows(topic));
  inbox.sort((a, b) => a.position - b.position);
  for (const { topic, position, fragments } of inbox) {
    if (position !== positions[topic] + 1) continue;
    positions[topic] = position;
    if (fragments && takesRows()) {
      showFragments(fragments);
      notice();
    }
    if (!fragments || !takesRows()) stale = true;
  }
  inbox = inbox.filter(({ topic, position }) => position > positions[topic]);
  if (!stale) markShown();
}

function markShown() {
  if (signal) signal.dataset.shown = JSON.stringify({ ...partsAsOf, ...positions });
}

async function work() {
  if (working) return;
  working = true;
  try {
    do {
      await applyPushes();
      // Two writers' pushes can cross on the way, so a gap gets a moment to fill.
      if (behind() && !stale) await sleep(300).then(applyPushes);
      if (stale || behind()) {
        stale = false;
        // The slower the server, the longer every screen rests, so that updates never crowd out writes.
        const rest = Math.min(Math.max(500, 1.5 * ((await fetchPage()) ?? Infinity)), 8000);
        for (let rested = 0; rested < rest && !typing; rested += 50) await sleep(50);
      }
    } while (stale || behind() || parts.length);
    if (isOpen() && partsDue <= 0) show("live");
  } catch {
    stale = true;
    show("lost");
  } finally {
    working = false;
  }
}

function refresh() {
  stale = true;
  work();
}

function show(state) {
  if (!signal) return;
  signal.dataset.state = state;
  signal.textContent = state === "live" ? "Live" : "Not live";
  document.querySelector("[data-offline]").hidden = state === "live";
}

function connect() {
  const scheme = location.protocol.replace("http", "ws");
  const query = new URLSearchParams({ ticket: signal.dataset.ticket, ...(document.hidden && { resting: 1 }) });
  const own = (socket = new WebSocket(`${scheme}//${location.host}/live/?${query}`));
  joinedAs = subscription();
  partsDue = document.hidden ? 0 : new Set(signal.dataset.shares.match(/\S+/g)).size;
  heardAt = Date.now();
  own.onmessage = ({ data }) => {
    const message = JSON.parse(data);
    heardAt = Date.now();
    if (message.topic) inbox.push(message);
    if (message.shared) {
      parts.push(message);
      partsDue -= 1;
    } else Object.assign(announced, message.positions ?? { [message.topic]: message.position });
    work();
  };
  own.onclose = () => drop(own);
}

function leave(own) {
  own.onclose = own.onmessage = null;
  own.close();
  heardAt = Infinity;
  parts = [];
  for (const topic in announced) delete announced[topic];
}

/** A search, or hiding the tab, changes what the page needs to hear. */
function rejoin() {
  if (heardAt === Infinity || joinedAs === subscription()) return;
  leave(socket);
  connect();
}

function drop(own) {
  leave(own);
  // Leaving the page closes the socket too, which is no cause for alarm.
  setTimeout(() => {
    show("lost");
    refresh();
  }, 500);
  setTimeout(connect, 1500 + Math.random() * 1500);
}

notice(true);
if (signal) {
  connect();
  // The server speaks every five seconds. Silence means a dead link that the browser has not noticed.
  setInterval(() => Date.now() - heardAt > 20000 && drop(socket), 2000);
  // Pages without pushed rows also show what time alone changes, such as who is overdue. A stopped worker
  // pushes nothing either, so whoever must hear of it asks on every page.
  const watchful = document.body.dataset.can.includes("watch_deliveries");
  // Its own fetches are what keep a wall display signed in.
  const isWall = document.querySelector("main.wall");
  const isPushed = () => document.hidden || signal.dataset.shares || document.querySelector("[data-list]");
  setInterval(() => (watchful || isWall || !isPushed()) && refresh(), 30000);
  document.addEventListener("visibilitychange", () => {
    rejoin();
    if (isPushed()) work();
    else refresh();
  });
  addEventListener("offline", () => heardAt < Infinity && drop(socket));
}

function search(page = 1) {
  filter.page.value = page;
  typing = true;
  refresh();
}
filter?.addEventListener("input", () => search());
filter?.addEventListener("submit", (event) => {
  if (event.submitter?.hasAttribute("formaction")) return;
  event.preventDefault();
  search();
});
document.addEventListener("click", (event) => {
  const link = filter && event.target.closest(".pager a");
  if (!link) return;
  event.preventDefault();
  search(new URL(link.href).searchParams.get("page"));
  scrollTo(0, 0);
});
document.addEventListener("saved", () => signal?.dataset.state !== "live" && refresh());

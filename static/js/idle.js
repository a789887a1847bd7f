// Warns before the sign-in times out. The server holds the deadline, because other tabs move it too.
import { reopen, serverSeconds } from "./frame.js";
import { chime } from "./sound.js";

const warning = document.querySelector("[data-idle-at]");
const WARN_SECONDS = 120;
let idleAt = Number(warning?.dataset.idleAt), toldAt = performance.now();

async function ask(headers) {
  try {
    const response = await fetch("/still-here/", { headers, redirect: "manual", signal: AbortSignal.timeout(10000) });
    if (response.type === "opaqueredirect") return reopen();
    idleAt = (await response.json()).idle_at;
  } catch {
    // With the server away, what is on screen may be all that the desk has.
    return;
  }
  const near = idleAt - serverSeconds() < WARN_SECONDS;
  if (near && warning.hidden) chime();
  warning.hidden = !near;
}

function touched() {
  if (performance.now() - toldAt < (warning.hidden ? 65000 : 2000)) return;
  toldAt = performance.now();
  ask({});
}

if (warning) {
  for (const name of ["keydown", "click", "pointermove", "wheel"]) addEventListener(name, touched, { passive: true });
  setInterval(() => idleAt - serverSeconds() < WARN_SECONDS && ask({ "X-Live": "1" }), 5000);
}

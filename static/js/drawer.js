// The side panel in which a step is taken, so that the queue stays in view.
import { toast } from "./frame.js";

const drawer = document.querySelector("#drawer");

document.addEventListener("htmx:afterSwap", ({ detail }) => {
  if (detail.target !== drawer) return;
  if (!drawer.open) drawer.showModal();
  const first = drawer.querySelector("[data-questions] :is(input:not([type=hidden]), textarea), footer button");
  // Landing on the chosen answer lets the arrow keys carry on from it.
  (first?.form.querySelector(`[name="${first.name}"]:checked`) ?? first)?.focus({ preventScroll: true });
});

document.addEventListener("click", (event) => {
  if (!event.target.closest("#drawer [data-close]")) return;
  event.preventDefault();
  drawer.close();
});

drawer.addEventListener("close", () => drawer.open || drawer.replaceChildren());

document.addEventListener("saved", ({ detail }) => {
  drawer.close();
  toast(detail.message, detail.undo);
});
document.addEventListener("partly-saved", ({ detail }) => detail.done.length && toast(detail.message, detail.undo));

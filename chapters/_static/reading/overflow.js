// Shows where an equation, a table or a block of code goes on beyond the edge of its box. Phones
// hide their scroll bars, so a formula that is cut off could otherwise look whole.
"use strict";

window.addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  const SLACK = 2; // pixels that rounding, or the slant of a last letter, may add to a width
  const hints = new Map();

  /** Fade each edge of a box that hides something, and show its hint if it has one. */
  function mark(box) {
    const hidden = box.scrollWidth - box.clientWidth;
    const scrolls = hidden > SLACK;
    box.classList.toggle("more-left", box.scrollLeft > SLACK);
    box.classList.toggle("more-right", hidden - box.scrollLeft > SLACK);
    box.tabIndex = scrolls ? 0 : -1; // so that the arrow keys can scroll it
    if (hints.has(box)) hints.get(box).hidden = !scrolls;
  }

  function addHint(box, words) {
    const hint = document.createElement("div");
    hint.className = "scroll-hint";
    hint.textContent = `${words} →`;
    hint.hidden = true;
    hint.ariaHidden = "true"; // a screen reader reads all of the box anyway
    box.before(hint);
    hints.set(box, hint);
  }

  const all = (selector) => [...document.querySelectorAll(`article ${selector}`)];
  const equations = all("div.math > mjx-container");
  const tables = all(".pst-scrollable-table-container");
  equations.forEach((box) => addHint(box, "Scroll for the rest of the formula"));
  tables.forEach((box) => addHint(box, "Scroll for more columns"));

  // A box changes size when the screen turns, and when the fold that holds it opens. The marks wait
  // for the next frame, because a hint that appears changes the layout that is being observed.
  const sizes = new ResizeObserver((changes) =>
    requestAnimationFrame(() => changes.forEach((change) => mark(change.target))),
  );
  const boxes = [...equations, ...tables, ...all("span.math"), ...all("pre")];
  for (const box of boxes) {
    sizes.observe(box);
    box.addEventListener("scroll", () => mark(box), { passive: true });
  }
  await document.fonts.ready; // the fonts of the maths can widen a table without resizing its box
  tables.forEach(mark);
  document.documentElement.dataset.overflowMarked = "true";
});

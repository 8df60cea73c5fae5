// What a reader could not read on this page, as a list of complaints. It measures what is drawn, and
// shares no code with the scripts that lay the page out.
async () => {
  const article = document.querySelector("article");
  const all = (selector) => [...article.querySelectorAll(selector)];
  const frame = () => new Promise(requestAnimationFrame);
  all(".toggle-hidden").forEach((fold) => fold.classList.remove("toggle-hidden"));
  all("details").forEach((fold) => (fold.open = true));
  await Promise.all(article.getAnimations({ subtree: true }).map((each) => each.finished));
  await document.fonts.ready;
  for (let count = 0; count < 3; count++) await frame();

  const SLACK = 2; // pixels
  const complaints = [];
  const edges = (element) => element.getBoundingClientRect();
  const column = edges(article);
  const isFaded = (box) => getComputedStyle(box).maskImage !== "none";
  const scrolls = (box) => ["auto", "scroll"].includes(getComputedStyle(box).overflowX);
  const hasHint = (box) => /^Scroll/.test(box.previousElementSibling?.checkVisibility() && box.previousElementSibling.innerText);

  /** Content must start in view, and either end in view or show that it goes on. Says if it is cut. */
  function check(name, content, box, needsHint) {
    const [inner, outer] = [edges(content), edges(box)];
    const cut = inner.right > outer.right + SLACK;
    if (inner.left < Math.max(outer.left, column.left) - SLACK) complaints.push(`${name} starts out of view`);
    // A formula in a table scrolls with the table, which is checked itself.
    const bounds = box.closest("table.table") ?? article;
    if (outer.right > edges(bounds).right + SLACK) complaints.push(`${name} runs off the page`);
    if (cut && !(scrolls(box) && isFaded(box) && (hasHint(box) || !needsHint)))
      complaints.push(`${name} is cut off with no sign`);
    if (!cut && (isFaded(box) || hasHint(box))) complaints.push(`${name} fits, but says that it does not`);
    return cut;
  }

  for (const formula of window.MathJax?.startup?.document?.math ?? []) {
    const holder = formula.typesetRoot.closest(".math");
    if (!holder?.checkVisibility() || !article.contains(holder)) continue; // not the menu of headings
    const name = `the formula ${formula.math.replace(/\\(begin|end)\{.*?\}/g, "").replace(/\s+/g, " ").slice(0, 70)}`;
    const drawn = formula.typesetRoot.querySelector("[width=full] mjx-table") ?? formula.typesetRoot.querySelector("mjx-math");
    const box = formula.display ? formula.typesetRoot : holder;
    const computed = holder.closest(".cell_output"); // no author chooses where its lines break
    if (check(name, drawn, box, formula.display) && !computed)
      complaints.push(`${name} needs breaking: ${Math.round(edges(drawn).width)} px in ${box.clientWidth}`);

    for (const number of holder.querySelectorAll(".eqno")) {
      const [label, maths] = [edges(number), edges(box)];
      if (label.left < maths.right - SLACK && label.top < maths.bottom - SLACK)
        complaints.push(`${name} lies under its number`);
      if (label.right > column.right + SLACK) complaints.push(`${name} has its number off the page`);
    }
  }

  /** Whether the characters that a pattern matched in a cell's text stand on more than one line. */
  function isSplit(texts, match) {
    const characters = texts.flatMap((text) => Array.from({ length: text.length }, (_, place) => [text, place]));
    const middles = [match.index, match.index + match[0].length - 1].map((index) => {
      const [text, place] = characters[index];
      const range = new Range();
      range.setStart(text, place);
      range.setEnd(text, place + 1);
      const { top, bottom } = edges(range);
      return (top + bottom) / 2;
    });
    return middles[1] - middles[0] > 8;
  }

  for (const table of all("table.table").filter((table) => table.checkVisibility())) {
    const name = `the table "${table.innerText.replace(/\s+/g, " ").slice(0, 40)}"`;
    check(name, table, table.parentElement, true);
    for (const cell of table.querySelectorAll("th, td")) {
      const walker = document.createTreeWalker(cell, NodeFilter.SHOW_TEXT);
      const texts = [];
      while (walker.nextNode()) if (!walker.currentNode.parentElement.closest(".math")) texts.push(walker.currentNode);
      const words = texts.map((text) => text.data).join("");
      for (const match of words.matchAll(/\w+ = [\w./%]+|[A-Z]\w*-\w+|\d[\d,./]*%?/g))
        if (isSplit(texts, match)) complaints.push(`${name} splits "${match[0]}"`);
    }
  }
  return complaints;
}

// Sets a number given by \tag as Sphinx sets its own numbers: outside the formula, where it can
// move to a line of its own. MathJax would keep room for it on both sides, which a phone lacks.
// This script must run before MathJax does.
"use strict";

for (const equation of document.querySelectorAll("article div.math")) {
  const tags = [...equation.textContent.matchAll(/\\tag\{([\w.]+)\}/g)];
  if (tags.length !== 1) continue; // several numbers must each stay beside their own line
  const [tag, number] = tags[0];
  const label = document.createElement("span");
  label.className = "eqno";
  label.textContent = `(${number})`;
  equation.replaceChildren(label, equation.textContent.replace(tag, ""));
}

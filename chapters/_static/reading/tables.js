// Chooses where the lines of a table's cells may break, so that a narrow screen scrolls the table
// instead of squeezing it.
"use strict";

{
  // A setting such as "i = 94", or a name with a hyphen such as "CSP-T" or "--delay".
  const PHRASE = /([^\s(]+ [=<>≤≥] [^\s,;)]+|-*\w+(?:-\w+)+|--\w+)/;
  const SHORT_CELL = 12; // characters: a cell of the body with no more than this stays on one line
  const LONG_CELL = 24; // characters: a cell with more gets a column wide enough for a few words

  function keepPhrasesWhole(cell) {
    const walker = document.createTreeWalker(cell, NodeFilter.SHOW_TEXT);
    const texts = [];
    while (walker.nextNode()) texts.push(walker.currentNode);
    for (const text of texts.filter((text) => !text.parentElement.closest(".math"))) {
      const pieces = text.data.split(PHRASE).map((piece, place) => {
        if (place % 2 === 0) return piece; // split puts the matches at the odd places
        const phrase = document.createElement("span");
        phrase.className = "one-line";
        phrase.textContent = piece;
        return phrase;
      });
      text.replaceWith(...pieces);
    }
  }

  for (const cell of document.querySelectorAll("article table.table :is(th, td)")) {
    const length = cell.textContent.trim().length;
    cell.classList.toggle("one-line", cell.matches("td") && length <= SHORT_CELL);
    cell.classList.toggle("long-cell", cell.matches("td") && length > LONG_CELL);
    keepPhrasesWhole(cell);
  }
}

// Fills the search page with the hits for the query in its address.
"use strict";

{
  const EXCERPT_LENGTH = 240; // characters
  const LEAD_IN = 100; // the most characters shown before the first word that matches

  function element(tag, className, ...children) {
    const made = document.createElement(tag);
    made.className = className;
    made.append(...children); // strings become text, never markup
    return made;
  }

  /** Where an excerpt begins: at the sentence that holds this place, or at a word shortly before it. */
  function startBefore(prose, place) {
    const stop = prose.lastIndexOf(". ", place);
    const sentence = stop < 0 ? 0 : stop + 2;
    return place - sentence <= LEAD_IN ? sentence : prose.indexOf(" ", place - LEAD_IN) + 1;
  }

  /** The prose around the first word that matches, or else its opening, with the matches marked. */
  function excerpt(prose, terms) {
    const matches = [...prose.matchAll(WORD)].filter(([word]) =>
      formsOf(word).some((form) => terms.includes(termOf(form))),
    );
    const start = matches.length ? startBefore(prose, matches[0].index) : 0;
    const limit = start + EXCERPT_LENGTH;
    const end = limit < prose.length ? prose.lastIndexOf(" ", limit) : prose.length;

    const pieces = start > 0 ? ["… "] : [];
    let shown = start;
    for (const match of matches.filter(({ index }) => index >= start && index < end)) {
      pieces.push(prose.slice(shown, match.index), element("mark", "", match[0]));
      shown = match.index + match[0].length;
    }
    pieces.push(prose.slice(shown, end), end < prose.length ? " …" : "");
    return element("p", "excerpt", ...pieces);
  }

  function item({ section, terms }) {
    const link = element("a", "", section.heading);
    link.href = section.address;
    const page = section.page === section.heading ? "" : section.page;
    return element("li", "", link, element("span", "page-title", page), excerpt(section.prose, terms));
  }

  function summary(count) {
    if (count === 0) return "No section holds all of these words. Try fewer, or check their spelling.";
    return `Search finished, with ${count} ${count === 1 ? "hit" : "hits"}.`;
  }

  const query = new URLSearchParams(location.search).get("q")?.trim() ?? "";
  for (const field of document.querySelectorAll("input[name=q]")) field.value = query;
  if (query) {
    const hits = new BookSearch(BOOK_SECTIONS).find(query);
    const status = element("p", "", summary(hits.length));
    status.setAttribute("role", "status");
    document.getElementById("search-results").append(status, element("ol", "", ...hits.map(item)));
  }
}

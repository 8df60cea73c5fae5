// Finds and orders the sections that answer a query. MiniSearch does the matching and the scoring,
// on the sections that cspbook/search.py lists. `Stemmer` and `stopwords` are Sphinx's.
"use strict";

// A number such as 4.1, or a word with any hyphens or underscores inside it.
const WORD = /\d+(?:\.\d+)+|[\p{L}\p{N}]+(?:[-_‐‑–][\p{L}\p{N}]+)*/gu;
const JOINERS = /[-_‐‑–]/g;
const stemmer = new Stemmer();

const wordsOf = (text) => text.match(WORD) ?? [];
const partsOf = (word) => word.split(JOINERS);

/** A word, followed by its parts if it has several: "skip-lot" is also found as "skip" or "lot". */
const formsOf = (word) => (partsOf(word).length > 1 ? [word, ...partsOf(word)] : [word]);

/** What the index keeps of a word. "CSP-T", "csp_t" and "CSPT" all give "cspt". */
function termOf(word) {
  const joined = word.toLowerCase().replace(JOINERS, "");
  return stopwords.includes(joined) ? null : stemmer.stemWord(joined);
}

/** What is compared when a whole query is matched with a name, so that "CSP T" is "CSP-T". */
const keyOf = (name) => termOf(wordsOf(name).join(""));

// The reference pages repeat the book's words in many short entries, which would otherwise win.
const WEIGHT_OF_KIND = { section: 1, term: 0.7, object: 0.4 };

const COMMANDS_PAGE = "chapters/commands.html";

class BookSearch {
  constructor(sections) {
    this.sections = sections;
    this.index = new MiniSearch({
      fields: ["heading", "names", "prose", "other"],
      tokenize: (text) => wordsOf(text).flatMap(formsOf),
      processTerm: termOf,
      searchOptions: {
        boost: { heading: 4, names: 4, other: 0.3 },
        boostDocument: (id) => WEIGHT_OF_KIND[sections[id].kind],
        combineWith: "AND",
        prefix: (term) => term.length >= 4,
        tokenize: wordsOf,
      },
    });
    this.index.addAll(sections.map((section, id) => ({ ...section, id })));
  }

  /**
   * The hits, best first, each as {section, terms}, where `terms` are the index's terms that it holds.
   * Those that the whole query names come first: the section that explains a term, then its entry in
   * the glossary, then a function of that name.
   */
  find(query) {
    let matches = this.index.search(query);
    if (!matches.length) matches = this.index.search(query.replace(JOINERS, " "));
    if (query.trim().startsWith("--")) {
      // An option of a command, which would otherwise lose to the Python argument of the same name.
      const isCommand = (match) => this.sections[match.id].address.startsWith(COMMANDS_PAGE);
      matches.sort((one, other) => isCommand(other) - isCommand(one));
    }
    const hits = new Map(matches.map((match) => [this.sections[match.id], match.terms]));

    const key = keyOf(query);
    const named = this.sections
      .filter((section) => key && section.names.some((name) => keyOf(name) === key))
      .sort((one, other) => WEIGHT_OF_KIND[other.kind] - WEIGHT_OF_KIND[one.kind]);
    const ordered = new Set([...named, ...hits.keys()]);
    return [...ordered].map((section) => ({ section, terms: hits.get(section) ?? [key] }));
  }
}

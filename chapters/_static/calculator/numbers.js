// Numbers as people write them. This mirrors cspmdp/_base/numbers.py, and both are tested against
// the spellings in tests/data/typed-numbers.json.

// Something that the calculator cannot use or cannot answer. Its message is for the reader.
class InputError extends Error {}

// Text whose meaning is unclear, with the `spellings` that would each settle it.
class UnclearError extends InputError {
  constructor(reason, spellings) {
    const choice = spellings.length > 1 ? ", whichever you mean" : " if you mean that";
    super(spellings.length ? `${reason} Write ${spellings.join(" or ")}${choice}.` : reason);
    Object.assign(this, { reason, spellings });
  }
}

const Numbers = (() => {
  const MAX_DIGITS = 1000;
  const MAX_WHOLE = 10 ** 15;

  const SIGNS = { "⁄": "/", "∕": "/", "÷": "/", "−": "-", "’": "'" };
  const FIGURE = String.raw`[+-]?(?:\d|[.,]\d)(?:[\d.,'_]| (?=\d))*(?:e[+-]?\d{1,4})?`;
  const PER_CENT = "%%?|per ?cent";
  const OVER = String.raw`[/\\:]|-?in-?|of|out of|per`;
  const TEXT = new RegExp(
    `^(?<top>${FIGURE}) ?` +
      `(?:(?<perCent>${PER_CENT})|(?<over>${OVER}) ?(?<bottom>${FIGURE})(?:th|st|nd|rd)?)?$`,
  );
  const DECIMAL =
    /^(?<sign>[+-]?)(?=[.,]?\d)(?<units>\d*)(?:[.,](?<places>\d*))?(?:e(?<exponent>[+-]?\d{1,4}))?$/;
  const GROUPED = /^[+-]?[1-9]\d{0,2}(?<mark>[.,' _])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?$/;
  const THOUSANDS_OR_DECIMALS = /^[+-]?[1-9]\d{0,2}(?<mark>[.,])\d{3}$/;
  const COUNTED_OUT = /every|each|skip|alternate|\d(st|nd|rd|th)\b/i;

  // Typed text in lower-case ASCII. Unicode's own folding would also turn 10² into 102, so it is
  // used only on full-width forms and on a lone glyph such as ½.
  function spelt(text) {
    return text
      .replace(/\p{Cf}/gu, "")
      .replace(/[\s\x1c-\x1f\x85]+/g, " ")
      .trim()
      .replace(/^[¼-¾⅐-⅞]$|[！-～]/g, (glyph) => glyph.normalize("NFKC"))
      .replace(/[⁄∕÷−’]/g, (sign) => SIGNS[sign])
      .toLowerCase();
  }

  // One number, with any marks for thousands and decimals; null if it is not a number. Three digits
  // after a single point or comma can be read both ways, which is an error for a `doubtful` mark.
  // The error respells the whole entry that the number stands `within`.
  function figure(text, doubtful, within = text) {
    const bothWays = THOUSANDS_OR_DECIMALS.exec(text)?.groups;
    const grouped = GROUPED.exec(text)?.groups;
    if (bothWays && doubtful.includes(bothWays.mark)) {
      const pointed = text.replace(bothWays.mark, ".");
      const decimal = pointed.endsWith("0") ? pointed.replace(/\.?0+$/, "") : `${pointed}0`;
      throw new UnclearError(
        `That is ambiguous: the “${bothWays.mark}” could mark thousands or decimals.`,
        [text.replace(bothWays.mark, ""), decimal].map((each) => within.replaceAll(text, each)),
      );
    }
    const match = DECIMAL.exec(grouped && !bothWays ? text.replaceAll(grouped.mark, "") : text);
    if (!match) return null;
    const { sign, units, places = "", exponent = "0" } = match.groups;
    const shift = Number(exponent) - places.length;
    const [digits, scale] = [BigInt(sign + units + places), 10n ** BigInt(Math.abs(shift))];
    return shift < 0 ? new Fraction(digits, scale) : new Fraction(digits * scale);
  }

  // What a number is for: the marks that are ambiguous in a bare one, and examples for a message.
  const SHARE = { doubtful: "", examples: "a rate such as 1/10, 5% or 0.05" };
  const WHOLE = { doubtful: ".,", examples: "a whole number such as 50" };
  const AMOUNT = { doubtful: ",", examples: "a number of defectives such as 8.5" };

  function exact(text, kind) {
    const tooLong = new InputError(`That has more than ${MAX_DIGITS} digits.`);
    if (text.length > 2 * MAX_DIGITS + 10) throw tooLong;
    const parts = TEXT.exec(spelt(text))?.groups;
    let [top, bottom] = [null, Fraction.ONE];
    if (parts?.perCent) {
      [top, bottom] = [figure(parts.top, ""), new Fraction(100)];
    } else if (parts?.bottom) {
      bottom = figure(parts.bottom, ".,", spelt(text));
      const tooFew = kind === SHARE && bottom && new Fraction(1000).exceeds(bottom); // to hold thousands
      top = figure(parts.top, tooFew ? "" : ".,", spelt(text));
    } else if (parts) {
      top = figure(parts.top, kind.doubtful);
    }
    if (!top || !bottom) throw new InputError(`That is not a number. Enter ${kind.examples}.`);
    if (bottom.isZero) throw new InputError("That divides by zero.");
    const number = top.over(bottom);
    const most = 10n ** BigInt(MAX_DIGITS);
    if ([number.numerator, -number.numerator, number.denominator].some((part) => part > most)) {
      throw tooLong;
    }
    return number;
  }

  // A fraction of one. `zero` and `one` say whether the ends are allowed.
  function share(text, { zero = true, one = true } = {}) {
    const number = exact(text, SHARE);
    const inside = number.exceeds(Fraction.ZERO) && Fraction.ONE.exceeds(number);
    if (inside || (zero && number.isZero) || (one && number.isOne)) return number;
    const span = `It must be ${zero ? "at least" : "above"} 0 and ${one ? "at most" : "below"} 1.`;
    const bare = spelt(text);
    if (Fraction.ONE.exceeds(number) || !/^[\d.,]{1,12}$/.test(bare)) throw new InputError(span);
    throw new UnclearError(span, [`${bare}%`, `1/${bare}`]);
  }

  // A sampling rate: a share above 0.
  function rate(text) {
    if (COUNTED_OUT.test(text) && !TEXT.test(spelt(text))) {
      throw new InputError(
        "That is a way of drawing samples as well as a rate. Write the rate, such as 1/10, and " +
          "say below how samples are drawn. Evenly spaced ones are “systematic”.",
      );
    }
    return share(text, { zero: false });
  }

  // The {taken, group, inWords} of a rate typed as "m of n" or "m/n" with m above 1, or else null.
  // Ten units from each block of 40 is another procedure than one from each block of 4.
  function severalOf(text) {
    const [f, { top, over }] = [rate(text), TEXT.exec(spelt(text)).groups];
    const taken = figure(top, "");
    const group = taken.over(f);
    const areWhole = taken.denominator === 1n && group.denominator === 1n;
    if (!over || f.isOne || taken.isOne || !areWhole) return null;
    return { taken, group, inWords: !["/", "\\", ":"].includes(over) };
  }

  // A cap on the reserve, as in cspmdp/_design/goal.py.
  function reserve(text) {
    const number = exact(text, AMOUNT);
    if (new RegExp(PER_CENT).test(spelt(text)))
      throw new InputError("The reserve is a number of defectives, not a share.");
    if (Fraction.ZERO.exceeds(number) || number.exceeds(new Fraction(MAX_WHOLE)))
      throw new InputError(`It must be from 0 to ${MAX_WHOLE.toLocaleString("en")}.`);
    return number;
  }

  function whole(text, { least = 1, most = MAX_WHOLE } = {}) {
    const number = exact(text, WHOLE);
    if (number.denominator !== 1n || new RegExp(PER_CENT).test(spelt(text))) {
      throw new InputError("It must be a whole number.");
    }
    if (number.numerator < least) throw new InputError(`It must be at least ${least}.`);
    if (number.numerator > most)
      throw new InputError(`It must be at most ${most.toLocaleString("en")}.`);
    return Number(number.numerator);
  }

  // As read(text), but an unclear entry is offered only the spellings that `read` would take, and
  // whose values are `likely`. If it would take none, its objection to the first is the error.
  function withAdvice(read, text, likely = () => true) {
    const objections = [];
    function usable(spelling) {
      try {
        return likely(read(spelling)) ? [spelling] : [];
      } catch (error) {
        if (error instanceof UnclearError) return error.spellings.flatMap(usable);
        if (!(error instanceof InputError)) throw error;
        objections.push(error);
        return [];
      }
    }
    try {
      return read(text);
    } catch (error) {
      if (!(error instanceof UnclearError)) throw error;
      const spellings = [...new Set(error.spellings.flatMap(usable))];
      if (!spellings.length && objections.length) throw objections[0];
      throw new UnclearError(error.reason, spellings);
    }
  }

  return { rate, reserve, severalOf, share, whole, withAdvice };
})();

// From a plan to its generated formulas in CSPMDP.
//
// A plan is {family, sampling, i, f, delay, late, k, x, levels, r, fallback, remainder}, with f a
// Fraction. It has only those of the last six that its family takes, and a k that is left out is the
// same as i. The calculator offers a remainder for CSP-1 alone. Where `late` is "samples" the delay
// is the package's sample_delay, and otherwise it holds at every level.
const Plans = (() => {
  const screensRest = (plan) => plan.remainder === "screen";
  const inBlocks = (plan) => plan.sampling !== "probability";

  // Which results are late: "none", "samples" or "all".
  const lateResults = ({ delay, late = "all" }) => (delay ? late : "none");

  // The formulas for the plan's diagram. To drop more levels than there are is to drop them all.
  function variant(plan) {
    const drop = plan.r && Math.min(plan.r, plan.levels);
    const shape = [plan.levels, drop, plan.fallback, screensRest(plan) && "screen"];
    const key = [plan.family, ...shape.filter(Boolean)].join(" ");
    const atFullRate = plan.family === "csp_t" && plan.f.isOne;
    return CSPMDP.variants[atFullRate ? `${key} 1` : key];
  }

  // What the package says of a plan with these options: {isRefused}, or else {assumptions, caption,
  // wholeSteps, hasShipmentLimit}. It says the same of a block held to be screened or discarded.
  function said(plan) {
    const fate = CSPMDP.families[plan.family].holdsBlocks ? "screen" : (plan.remainder ?? "pass");
    return CSPMDP.cases[`${plan.sampling} ${fate} ${lateResults(plan)}`];
  }

  // A generated quotient of polynomials, at `values` that map each symbol to a Fraction. Both are
  // multiplied through by the values' denominators, so that only the result has to be reduced.
  function evaluate({ numerator, denominator, degrees }, values) {
    const symbols = Object.keys(degrees);
    function term({ coefficient, powers }) {
      let product = BigInt(coefficient);
      for (const symbol of symbols) {
        const [value, power] = [values[symbol], powers[symbol] ?? 0];
        if (power) product *= value.numerator ** BigInt(power);
        if (power < degrees[symbol])
          product *= value.denominator ** BigInt(degrees[symbol] - power);
      }
      return product;
    }
    const sum = (terms) => terms.reduce((total, next) => total + term(next), 0n);
    const top = sum(numerator);
    return top ? new Fraction(top, sum(denominator)) : Fraction.ZERO;
  }

  // The value of each symbol in the plan's formulas. The s_n is the delay, counted in samples at the
  // plan's n-th rate, and rounded up where there are blocks. It is 0 where results are on time.
  function fractions(plan) {
    const [{ i, f, delay }, k, x] = [plan, plan.k ?? plan.i, plan.x ?? 1];
    const values = { i: new Fraction(i), f, k: new Fraction(k), x: new Fraction(x) };
    for (const [symbol, formula] of Object.entries(variant(plan).waitRates)) {
      const rate = evaluate(formula, values);
      const isLate = delay && !(rate.isOne && lateResults(plan) === "samples");
      const samples = isLate ? rate.times(new Fraction(delay)) : Fraction.ZERO;
      values[symbol] = inBlocks(plan) ? samples.roundedUp() : samples;
    }
    return values;
  }

  const floats = (plan) =>
    Object.fromEntries(Object.entries(fractions(plan)).map(([name, x]) => [name, x.toNumber()]));

  function evaluated(plan, formulas) {
    const values = fractions(plan);
    return formulas.map((level) => {
      const [f, i] = [evaluate(level.f, values), evaluate(level.i, values)];
      return { ...level, f, i, remainder: f.isOne ? "pass" : level.remainder };
    });
  }

  // Each level is {name, f, i, onClear, onDefect, remainder}, as in cspmdp.Level. Its f and i are
  // Fractions.
  const levels = (plan) => evaluated(plan, variant(plan).levels);

  // The levels of the compiled plan. A late move leads through a level that `waits`, and that ends
  // after i samples whatever they show. Where the result is on time, that i is 0.
  const compiled = (plan) => (plan.delay ? evaluated(plan, variant(plan).compiled) : levels(plan));

  const inspectsEverything = (plan) => levels(plan).every(({ f }) => f.isOne);

  // From one inspection to the next, when Nature's share of defectives is p: the chance that the
  // sample is rejected, and the defectives (w) and units (w') that pass.
  function step(plan, level, p) {
    const { rejected, w, wPrime } = CSPMDP.steps[plan.sampling][level.remainder];
    const at = (formula) => evaluate(formula, { f: level.f, p });
    return { rejected: at(rejected), w: at(w), wPrime: at(wPrime) };
  }

  return {
    compiled,
    floats,
    inBlocks,
    inspectsEverything,
    lateResults,
    levels,
    said,
    screensRest,
    step,
    variant,
  };
})();

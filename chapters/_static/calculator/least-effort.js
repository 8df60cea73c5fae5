// The i and f with which a family meets a goal at the least inspection. This follows
// cspmdp/_design/least_effort.py step for step, so that near ties fall the same way. The search is
// a generator, which yields between trials (see slices.js).
//
// A lower f never needs a smaller i, and effort rises with both i and f. So no plan with a rate
// between two others inspects less than the plan with the i of the higher rate and the f of the
// lower. That bound lets whole ranges of rates be dropped (branch and bound). A lower f never needs a
// smaller reserve either, so where one rate has no plan within a cap, no lower rate has.
//
// A delay is rounded up to whole blocks. So with blocks these rules hold only over a stretch of
// lengths that wait the same number of blocks, and each stretch is searched.
const LeastEffort = (() => {
  // Savings in effort, relative, that are not worth seeking: among the rates 1/N, which are the
  // easiest to use, and by leaving them for another rate.
  const NEGLIGIBLE = 1e-4;
  const NOT_WORTH_AN_ODD_RATE = 1e-3;
  const LONGEST_DELAY = 10 ** 5; // with blocks, where it makes about 2 sqrt(delay) stretches a rate

  // The rates to try, numbered from 1 (f = 1) to `last` (one in a billion), in falling order.
  const ONE_IN = { at: (size) => new Fraction(1, size), last: 10 ** 9 };
  const DECADE = 9000;
  const FOUR_DIGITS = {
    at(number) {
      const [decade, step] = [Math.floor((number - 1) / DECADE), (number - 1) % DECADE];
      return new Fraction(10 ** 4 - step, 10 ** (4 + decade)); // 1, 0.9999, ..., 0.1, 0.09999, ...
    },
    last: 9 * DECADE + 1,
  };

  const isLast = (f, rates) => !f.exceeds(rates.at(rates.last));

  // The number of the highest rate that is at most f, or else the last.
  const numberOf = (f, rates) => Bisection.first((n) => !rates.at(n).exceeds(f), 1, rates.last);

  // Where to split a range: in the middle, or if it is open at about half its highest rate.
  function between(rates, start, end) {
    if (end <= rates.last) return Math.floor((start + end) / 2);
    return numberOf(rates.at(start).over(new Fraction(2)), rates);
  }

  // 1, and each block length at which a late result holds up some level for fewer blocks.
  function* stretchStarts(plan) {
    function waits(size) {
      const levels = Plans.compiled({ ...plan, i: 1, f: ONE_IN.at(size) });
      return levels.flatMap((level) => (level.waits ? [level.i] : [])).join();
    }
    const starts = [];
    for (let start = 1; start <= plan.delay;) {
      starts.push(start);
      const [from, before] = [start, waits(start)];
      const differs = (more) => waits(from + more) !== before;
      start += yield* Bisection.firstInSteps(differs, 1, plan.delay + 1 - from);
    }
    return starts;
  }

  const byEffort = (a, b) =>
    a.effort - b.effort || a.i - b.i || Number(b.f.denominator - a.f.denominator);

  // The best {plan}. If its f is not 1/N, then `easier` is the best whose f is, where there is one.
  // The given `plan` lacks i and f, and p is the process average.
  function* find(plan, goal, p) {
    const effort = (i, f) => Steady.afi({ ...plan, i, f })(p);
    const completed = ({ i, f }) => ({ ...plan, i, f });
    // Where a delay is rounded up, a longer block can do with a smaller i after all.
    const uneven = plan.delay > 0 && Plans.inBlocks(plan);
    if (uneven && plan.delay > LONGEST_DELAY) {
      throw new InputError(
        "With blocks, the calculator seeks the least inspection for a delay of up to " +
          `${Words.counted(LONGEST_DELAY, "unit")}.`,
      );
    }

    // The best plan at rate f, {effort, i, f}, given the i of a higher rate and that of a lower one.
    // Its effort is infinite if no i will do.
    function* candidate(f, ...limits) {
      const smallest = yield* Design.smallestI({ ...plan, f }, goal, ...(uneven ? [] : limits));
      const i = smallest && (yield* Design.raisedForCap({ ...plan, f, i: smallest }, goal));
      if (i && Design.withinCap({ ...plan, f, i }, goal)) return { effort: effort(i, f), i, f };
      const largest = Design.largestI(plan, goal);
      if (!i && largest < Design.LARGEST_I && effort(largest, f) < 1 - NEGLIGIBLE) {
        throw new InputError(
          "The best plan may need a larger i than the calculator takes for in-line sampling.",
        );
      }
      return { effort: Infinity, i: Design.LARGEST_I, f };
    }

    // The candidates at these numbers of `rates`, by number.
    function* candidates(rates, numbers) {
      const found = new Map();
      for (const number of numbers) found.set(number, yield* candidate(rates.at(number)));
      return found;
    }

    // The best of `rates` within `tolerance`, if it beats `rival` by more than `saving`. At first
    // `tried` holds the candidate at the start of each stretch.
    function* least(rates, tried, rival, tolerance, saving) {
      // Between equal rates no move is late, so with a delay f = 1 can need the larger i.
      const second = plan.delay > 0 && (yield* candidate(rates.at(2)));
      if (second && second.i < tried.get(1).i) tried.set(1, second);
      // Each range runs from a rate that has been tried to one before the next that has. They are
      // kept in falling order of their bounds, so the most promising is last.
      const ranges = [];
      function keep(start, end, bound = effort(tried.get(start).i, rates.at(end - 1))) {
        if (end - start <= 1 || tried.get(start).effort === Infinity) return;
        ranges.push({ bound, start, end });
        ranges.sort((a, b) => b.bound - a.bound || b.start - a.start);
      }
      const starts = [...tried.keys()];
      for (const [n, start] of starts.entries()) keep(start, starts[n + 1] ?? rates.last + 1, 0);
      let best = rival;
      while (ranges.at(-1)?.bound < best.effort * (1 - tolerance) && !isLast(best.f, rates)) {
        const { start, end } = ranges.pop();
        const middle = between(rates, start, end);
        const found = yield* candidate(rates.at(middle), tried.get(start).i, tried.get(end)?.i);
        tried.set(middle, found);
        if (found.effort < Math.min(best.effort, rival.effort * (1 - saving))) best = found;
        keep(start, middle);
        keep(middle, end);
      }
      return best;
    }

    // The lowest rate of four digits at which a candidate's i still does, or a 1/N just below it.
    function* smallestRate({ i, f: highest }) {
      const meets = (f) =>
        Design.meets({ ...plan, i, f }, goal) && Design.withinCap({ ...plan, i, f }, goal);
      const met = numberOf(highest, FOUR_DIGITS);
      const fails = (lower) => !meets(FOUR_DIGITS.at(met + lower));
      const failing = met + (yield* Bisection.firstInSteps(fails, 1, FOUR_DIGITS.last - met));
      const found = FOUR_DIGITS.at(failing - 1);
      const plain = new Fraction(1, found.denominator / found.numerator + 1n);
      return plain.exceeds(FOUR_DIGITS.at(failing)) && meets(plain) ? plain : found;
    }

    const blocks = yield* candidates(ONE_IN, uneven ? yield* stretchStarts(plan) : [1]);
    const [rival] = [...blocks.values()].sort(byEffort);
    const plain = yield* least(ONE_IN, blocks, rival, NEGLIGIBLE, 0);
    if (isLast(plain.f, ONE_IN)) throw new TargetError(keepsFalling(goal));
    const easier = plain.effort < Infinity ? completed(plain) : undefined;
    if (!Plans.inBlocks(plan)) {
      const [tried, saving] = [yield* candidates(FOUR_DIGITS, [1]), NOT_WORTH_AN_ODD_RATE];
      const odd = yield* least(FOUR_DIGITS, tried, plain, saving, saving);
      if (odd !== plain) {
        const f = yield* smallestRate(odd);
        return { plan: completed({ i: odd.i, f }), ...(f.numerator > 1n && { easier }) };
      }
    }
    if (easier) return { plan: easier };
    // No rate will do. The plain search at the highest throws the error that says why.
    return { plan: yield* Design.withSmallestI({ ...plan, f: Fraction.ONE }, goal, "plan") };
  }

  const keepsFalling = ({ limit, cap }) =>
    "At this process average the inspection keeps falling as f does, towards a plan that hardly " +
    `ever looks. ${cap ? "Lower the" : "Enter a"} largest reserve, or find the smallest i for an ` +
    `f of your own${limit === "aoql" ? ", or aim at a UAOQL" : ""}.`;

  return { find };
})();

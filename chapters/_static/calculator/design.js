// The smallest i that meets a goal, as cspmdp.design finds it. A goal is {limit, target, cap},
// where the limit is "aoql" or "uaoql", and the cap, which may be left out, is on the reserve.
// The searches are generators, which yield between trials (see slices.js).

// A target that no plan of the family can meet, or for which none is best.
class TargetError extends InputError {}

// A target that can be met, but not within the cap on the reserve.
class CapError extends InputError {}

const Design = (() => {
  const LARGEST_I = 10 ** 12;
  const TIE = 1e-14; // a limit this close to the target meets it, but for rounding
  const LARGER_TRIED = 3; // values of i beyond which a reserve that has not fallen rises for good
  const SHOWN_DIGITS = 4;
  const HIGHEST_OFFERED = 1 - 1e-9; // as a target

  const limitOf = (plan, limit) => (limit === "uaoql" ? Worst.solve(plan) : Steady.aoql(plan));

  function meets(plan, { limit, target }) {
    const bound = target.toNumber() / (1 - TIE);
    if (limit === "aoql") return Steady.staysWithin(plan, bound);
    return Worst.staysWithin(plan, target, bound);
  }

  const needsSolver = (plan, { limit }) => plan.sampling === "in-line" && limit === "uaoql";
  const largestI = (plan, goal) => (needsSolver(plan, goal) ? InLine.LARGEST : LARGEST_I);

  // Within each family both limits fall as i rises, so this is a bisection. Null if no i will do.
  function* smallestI(plan, goal, least = 1, most = LARGEST_I) {
    const low = Math.max(least, CSPMDP.families[plan.family].leastI);
    const high = Math.min(most, largestI(plan, goal));
    const i = yield* Bisection.firstInSteps(
      (trial) => meets({ ...plan, i: trial }, goal),
      low,
      high,
    );
    return i < high || meets({ ...plan, i }, goal) ? i : null;
  }

  // Whether the plan's reserve, at its own UAOQL, is within any cap.
  function withinCap(plan, { cap }) {
    if (!cap) return true;
    const { reserve, isRough } = Worst.solve(plan);
    const within = reserve * (1 - TIE) <= cap.toNumber();
    if (within && isRough)
      throw new InputError("The reserve needs more digits than the calculator has.");
    return within;
  }

  // The first i from the plan's own that is within the cap, or else that of the least reserve. A
  // larger i mostly needs a larger reserve, but it can dip first, as that of CSP-3 does up to i = 4.
  function* raisedForCap(plan, goal) {
    const reserveAt = (i) => Worst.solve({ ...plan, i }).reserve;
    function endsSearch(i) {
      if (withinCap({ ...plan, i }, goal)) return i === plan.i || meets({ ...plan, i }, goal);
      const reserve = reserveAt(i) * (1 - TIE);
      const later = Array.from({ length: LARGER_TRIED }, (_, n) => i + 1 + n);
      return later.every((larger) => reserveAt(larger) >= reserve);
    }
    yield;
    if (endsSearch(plan.i)) return plan.i;
    const endsAfter = (more) => endsSearch(plan.i + more);
    return plan.i + (yield* Bisection.firstInSteps(endsAfter, 1, LARGEST_I - plan.i));
  }

  // The least number of so many significant digits that `suffices`, from about `value` upwards. It
  // is text, and is tested as text, so what the reader is told to type is what was tested.
  function roundedUp(value, suffices, digits = SHOWN_DIGITS) {
    const step = 10 ** (Math.floor(Math.log10(value)) + 1 - digits);
    for (let steps = Math.floor(value / step); ; steps++) {
      const text = `${Words.rounded(steps * step, digits)}`;
      if (suffices(text)) return text;
    }
  }

  // The lowest target that the plan meets, in per cent. Near 100% it takes more digits.
  function attainable(plan, limit) {
    const { value } = limitOf(plan, limit);
    if (value > HIGHEST_OFFERED) return "almost 100%";
    const nines = Math.floor(-Math.log10(1 - value));
    const isMet = (text) => meets(plan, { limit, target: Numbers.share(`${text}%`) });
    return `${roundedUp(100 * value, isMet, Math.max(SHOWN_DIGITS, nines + 2))}%`;
  }

  function* cappedPlan(smallest, goal) {
    const plan = { ...smallest, i: yield* raisedForCap(smallest, goal) };
    if (withinCap(plan, goal)) return plan;
    const isEnough = (text) => withinCap(plan, { cap: Numbers.reserve(text) });
    throw new CapError(
      "No plan of this family meets the target with so small a reserve. " +
        `Raise it to ${roundedUp(Worst.solve(plan).reserve, isEnough)}.`,
    );
  }

  // `searched` names what was free to change, for the error if no plan will do.
  function* withSmallestI(plan, goal, searched = "i") {
    const i = yield* smallestI(plan, goal);
    if (i) return yield* cappedPlan({ ...plan, i }, goal);
    const most = largestI(plan, goal);
    const range = most < LARGEST_I ? ` with i up to ${Words.count(most)}` : "";
    const best = attainable({ ...plan, i: most }, goal.limit);
    throw new TargetError(
      `No ${searched} meets this target${range}. ` +
        `The best attainable is ${best}.${Words.betterDraw(plan, goal.limit)}`,
    );
  }

  return { LARGEST_I, largestI, meets, raisedForCap, smallestI, withinCap, withSmallestI };
})();

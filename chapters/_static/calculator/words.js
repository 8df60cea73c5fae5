// Plans, rates and assumptions in plain words. Everything here returns text, never markup.
const Words = (() => {
  const count = (n) => n.toLocaleString("en");
  const counted = (n, noun) => `${count(n)} ${noun}${n === 1 ? "" : "s"}`;
  const rounded = (value, digits) => Number(value.toPrecision(digits));
  const percent = (value, digits = 4) => `${rounded(100 * value, digits)}%`;
  const amount = (value) => value.toLocaleString("en", { maximumSignificantDigits: 4 });

  // A typed share, exactly: as a percentage if a short one will do, or else as a fraction.
  function share(fraction) {
    const isShort = 10n ** 8n % fraction.denominator === 0n;
    return isShort ? percent(fraction.toNumber(), 9) : `${fraction}`;
  }

  // A sampling rate as people write it: 1/48 or 2/5, but 15.84% and not 99/625.
  const rate = (f) => (f.numerator > 9n ? share(f) : `${f}`);

  // A typed cap on the reserve, exactly.
  const cap = (fraction) =>
    10n ** 6n % fraction.denominator === 0n ? `${fraction.toNumber()}` : `${fraction}`;

  function afterFailure(plan) {
    const options = Plans.screensRest(plan) ? [["remainder", plan.remainder]] : [];
    const delay = Plans.lateResults(plan) === "samples" ? "sample-delay" : "delay";
    return plan.delay ? [...options, [delay, plan.delay]] : options;
  }

  function parameters(plan) {
    const { takes } = CSPMDP.families[plan.family];
    const others = takes.map((name) => [name, plan[name] ?? plan.i]); // only k may be left out
    return [["i", plan.i], ["f", rate(plan.f)], ...others];
  }

  const LATE = { samples: "samples", all: "all results" };

  function title(plan) {
    const listed = parameters(plan).map(([name, value]) =>
      name === "fallback" ? `falls back to the ${value} below` : `${name} = ${value}`,
    );
    const parts = [
      `${CSPMDP.families[plan.family].title} (${listed.join(", ")})`,
      `${plan.sampling} sampling`,
      Plans.screensRest(plan) && "looking back",
      plan.delay && `${LATE[Plans.lateResults(plan)]} ${counted(plan.delay, "unit")} late`,
    ];
    return parts.filter(Boolean).join(", ");
  }

  const flag = ([name, value]) => `${name.length > 1 ? "--" : "-"}${name} ${value}`;

  // The command that gives the same figures.
  function evaluateCommand({ plan, p, shipment, confidence }) {
    const options = [...parameters(plan), ...afterFailure(plan), ["sampling", plan.sampling]];
    if (p) options.push(["p", share(p)]);
    if (shipment && Plans.said(plan).hasShipmentLimit)
      options.push(["run", shipment], ["confidence", share(confidence)]);
    return `cspmdp evaluate ${plan.family} ${options.map(flag).join(" ")}`;
  }

  function designCommand({ plan, limit, target, cap: most, p }) {
    const given = CSPMDP.families[plan.family].takes.filter((name) => plan[name]);
    const options = [
      plan.f ? ["f", rate(plan.f)] : ["p", share(p)],
      ...given.map((name) => [name, plan[name]]),
      ...afterFailure(plan),
      ["sampling", plan.sampling],
      [limit, share(target)],
    ];
    if (most) options.push(["reserve", cap(most)]);
    return `cspmdp design ${plan.family} ${options.map(flag).join(" ")}`;
  }

  const HOW_TO_DRAW = {
    probability: "When sampling, let a die or a random number decide for each unit.",
    block: "To inspect 1 in N, let a block of N units finish, then draw one of them at random.",
    "in-line":
      "To inspect 1 in N, take one at a random place in each block of N as it goes by. " +
      "Change level only when the block ends.",
    systematic: "To inspect 1 in N, pass N − 1 units and inspect the next.",
  };

  function rulesIntro(plan) {
    const rest = Plans.inBlocks(plan) ? ", rounded up to whole blocks" : "";
    const wait = `takes effect after ${counted(plan.delay ?? 0, "more unit")}${rest}`;
    const late = {
      none: "",
      samples: ` A move from a sampling level to another rate ${wait}. A move from inspecting every unit takes effect at once.`,
      all: ` A move to another rate ${wait}.`,
    }[Plans.lateResults(plan)];
    return (
      `Start at “${Plans.levels(plan)[0].name}”, and count from zero after every move. ` +
      `Replace each defective that you find with a good unit. ${HOW_TO_DRAW[plan.sampling]}${late}`
    );
  }

  function fateOfRest(plan, remainder) {
    if (remainder === "pass") return "";
    if (plan.sampling !== "block") return "inspect the units skipped since the last sample, then ";
    return `${remainder === "screen" ? "inspect" : "discard"} the rest of its block, then `;
  }

  function inspected(f) {
    if (f.isOne) return "every unit";
    const isPlain = f.numerator === 1n || f.denominator <= 100n;
    return isPlain
      ? `${f.numerator} in ${count(f.denominator)}`
      : `${percent(f.toNumber(), 6)} of units`;
  }

  // One row for each level: its name, its rate, and its two ways out.
  const rules = (plan) =>
    Plans.levels(plan).map(({ name, f, i, onClear, onDefect, remainder }) => [
      name,
      inspected(f),
      onClear === name
        ? "stay here"
        : `after ${count(i.numerator)}${i.isOne ? "" : " in a row"}, go to “${onClear}”`,
      fateOfRest(plan, remainder) +
        (onDefect === name ? "start the count again" : `go to “${onDefect}”`),
    ]);

  // The package's words have DELAY where the plan's own goes.
  const withDelay = (plan, text) => text.replace("DELAY", counted(plan.delay ?? 0, "unit"));
  const caption = (plan) => withDelay(plan, Plans.said(plan).caption);

  // The package's list, and then what a sheet that is read on its own must add.
  function assumptions({ plan, shipment }) {
    const stated = Plans.said(plan).assumptions.map((text) => withDelay(plan, text));
    stated.push(
      `For the AOQL, AOQ, AFI and curves: ${CSPMDP.steadyAssumption}`,
      "The other figures hold for any process, even one that knows the rules and every result so far.",
    );
    if (shipment && Shipment.supports(plan)) stated.push(CSPMDP.shipmentAssumption);
    stated.push("The percentages are averages over a long run. A single shipment can be worse.");
    if (plan.family !== "csp1") {
      stated.push(
        "The family's rules are taken from second-hand accounts. Compare them with your own procedure.",
      );
    }
    return stated;
  }

  const SEEN_ATTACKS = {
    "in-line": [
      "Once a block's sample has been taken, it makes the rest of the block defective.",
      "Where a rejection would cost it little, it also makes the first places of the block defective.",
    ],
    systematic: ["It makes every sample good, and every unit between the samples defective."],
  };

  function submitted({ level, share }) {
    if (share.isZero) return "only good units";
    if (share.isOne) return "only defectives";
    const defectives = Number(share.over(level.f).numerator);
    return `${counted(defectives, "defective")} in each block of ${count(level.f.denominator)}`;
  }

  // What the worst process does, from what Worst.solve found.
  function attack(plan, { value, moves, burst }) {
    if (!value) return ["Nothing gets through, whatever it does."];
    if (plan.sampling === "in-line" && plan.delay)
      return [...SEEN_ATTACKS["in-line"], "While a move is late, it submits only defectives."];
    if (plan.sampling in SEEN_ATTACKS) return SEEN_ATTACKS[plan.sampling];
    if (burst) {
      const places = burst === 1 ? "place" : counted(burst, "place");
      return [
        "screen: submit only good units",
        `sample: submit defectives in just the first ${places} after each sample`,
      ];
    }
    const where = ({ name, waits }) => (waits ? `${name} (while the move is late)` : name);
    return moves
      .filter(({ level }) => !(level.waits && level.f.isOne)) // nothing can escape there
      .map((move) => `${where(move.level)}: submit ${submitted(move)}`);
  }

  // A sentence to add where a UAOQL is out of reach because the process sees the draw.
  const betterDraw = (plan, limit) =>
    limit === "uaoql" && plan.sampling in SEEN_ATTACKS
      ? " Probability or block sampling, which the process cannot foresee, gives a lower UAOQL."
      : "";

  // What f = 1 means for a plan that a search has found. CSP-T goes on to sample even then.
  function atFullRate(plan, limit) {
    if (!plan.f.isOne) return "";
    if (Plans.inspectsEverything(plan))
      return ` That is no sampling at all.${betterDraw(plan, limit)}`;
    const rates = Plans.levels(plan).flatMap(({ f }) => (f.isOne ? [] : [inspected(f)]));
    return ` It still samples: its later levels inspect ${rates.join(" and ")}.`;
  }

  return {
    amount,
    assumptions,
    atFullRate,
    attack,
    betterDraw,
    cap,
    caption,
    count,
    counted,
    designCommand,
    evaluateCommand,
    percent,
    rate,
    rounded,
    rules,
    rulesIntro,
    share,
    title,
  };
})();

// The form: which fields apply, what they hold, and what is wrong with them.
const Form = (() => {
  const element = document.getElementById("calculator-form");
  const fields = element.elements;

  // Within these, no formula overflows or underflows a float.
  const SMALLEST_SHARE = new Fraction(1, 10 ** 9);
  const LONGEST_DENOMINATOR = 10n ** 30n;

  const family = () => CSPMDP.families[fields.family.value];
  const canChooseSampling = () => family().samplings.length > 1;
  const sampling = () => (canChooseSampling() ? fields.sampling.value : family().samplings[0]);
  // The choices of what to find are "limits", a limit's name for the smallest i that meets it, and
  // "effort-" with a limit's name for both i and f.
  const findsBoth = () => fields.find.value.startsWith("effort-");

  function inRange(share) {
    if (SMALLEST_SHARE.exceeds(share))
      throw new InputError("Enter at least 1e-9, which is one in a billion.");
    if (share.denominator > LONGEST_DENOMINATOR)
      throw new InputError("Enter it with fewer digits.");
    return share;
  }

  const innerShare = (text) => inRange(Numbers.share(text, { zero: false, one: false }));
  const count = (text, least = 1) => Numbers.whole(text, { least, most: Design.LARGEST_I });
  const optional = (read) => (text) => (text.trim() ? read(text) : undefined);

  function processAverage(text) {
    if (Numbers.share(text, { one: false }).isZero)
      throw new InputError("Enter a rate above 0. If you rarely see a defective, try 0.01%.");
    return innerShare(text);
  }

  // Blocks need f = 1/N. "10 of 40" is refused, although it comes to 1/4.
  function samplingRate(text) {
    const f = inRange(Numbers.rate(text));
    if (sampling() === "probability") return f;
    const [size, several] = [f.denominator / f.numerator, Numbers.severalOf(text)]; // rounded down
    if (f.numerator === 1n && !several?.inWords) return f;
    const instead =
      f.numerator === 1n
        ? `. If you mean one from every ${size}, write ${f}`
        : `, so f must be 1/N, such as 1/${size} or 1/${size + 1n}`;
    throw new InputError(`${oneFromEachBlock()}${instead}. ${asLots(several)}`);
  }

  // The fraction 10/40 may well mean 1/4, so it is taken, with a warning.
  function rateWarning(text) {
    const several = sampling() !== "probability" && Numbers.severalOf(text);
    if (!several) return "";
    const f = Numbers.rate(text);
    const reading = `so f is read as ${f}: one from every ${f.denominator}`;
    return `${oneFromEachBlock()}, ${reading}. ${asLots(several)}`;
  }

  // A confidence below a half is more often a risk or a defect rate.
  const isLikelyConfidence = (confidence) => !new Fraction(1, 2).exceeds(confidence);
  const confidenceWarning = (confidence) =>
    isLikelyConfidence(confidence)
      ? ""
      : `The confidence is only ${Words.share(confidence)}, so the shipment's limit may be ` +
        "exceeded more often than not. A usual confidence is 95%.";

  // The package refuses looking back with in-line sampling, and with a delay unless blocks are held.
  const lookingBackRefusal = (plan) =>
    plan.sampling === "in-line"
      ? "To look back you must hold each block until it is finished, which is block sampling. " +
        "Choose that above, or let the skipped units go out uninspected."
      : "Looking back cannot be worked out with late results. If you also hold the units that " +
        "follow a sample until its result is known, set the delay to 0. Otherwise let the " +
        "skipped units go out uninspected.";

  const oneFromEachBlock = () => `With ${sampling()} sampling one unit in each block is inspected`;
  const asLots = (several) =>
    (several
      ? `To draw ${several.taken} from each finished ${several.group}, which can let out far more,`
      : "For several units from each group,") + " see “groups as lots” under the calculator.";

  // For each field, a function from its text to its value.
  const READERS = {
    i: (text) => count(text, family().leastI),
    target: innerShare,
    f: samplingRate,
    reserve: optional(Numbers.reserve),
    k: optional(count),
    x: count,
    levels: (text) => Numbers.whole(text, { most: CSPMDP.mostLevels }),
    r: count,
    fallback: (text) => text,
    delay: optional((text) => count(text, 0)),
    late: (text) => text,
    remainder: (text) => text,
    p: (text) => (findsBoth() ? processAverage(text) : optional(processAverage)(text)),
    shipment: optional((text) => Numbers.whole(text, { most: Shipment.LARGEST })),
    confidence(text) {
      const confidence = innerShare(text);
      if (SMALLEST_SHARE.exceeds(Fraction.ONE.minus(confidence)))
        throw new InputError("Enter at most 99.9999999%.");
      return confidence;
    },
  };

  // The names of the fields that apply to the chosen family and question.
  function inUse() {
    const names = ["family", "find", fields.find.value === "limits" ? "i" : "target"];
    names.push(findsBoth() ? "reserve" : "f", ...family().takes);
    if (canChooseSampling()) names.push("sampling");
    names.push("delay", "late");
    if (fields.family.value === "csp1") names.push("remainder");
    names.push("p");
    if (fields.family.value === "csp1") {
      names.push("shipment");
      if (fields.shipment.value.trim()) names.push("confidence");
    }
    return names;
  }

  // A sentence for each choice that the reader has made, and that this family or question leaves out.
  function droppedChoices(used) {
    const { title, holdsBlocks } = family();
    const isChanged = ({ value, defaultValue }) => value.trim() && value !== defaultValue;
    const sentences = {
      sampling:
        fields.sampling.value !== sampling() &&
        `${title} always draws from a finished block, so this answer is for block sampling, not ` +
          `${fields.sampling.value} sampling.`,
      remainder:
        fields.remainder.value === "screen" &&
        (holdsBlocks
          ? `Looking back is left out: ${title} has its own rule for the rest of a block.`
          : `Looking back is left out: the calculator has it only for CSP-1, so under ${title} ` +
            "the skipped units go out uninspected."),
      reserve:
        fields.find.value !== "limits" &&
        isChanged(fields.reserve) &&
        "Your largest reserve is left out: it applies only to a search for the least inspection.",
      shipment:
        (isChanged(fields.shipment) || isChanged(fields.confidence)) &&
        "Your shipment is left out: the calculator has its limit only for CSP-1.",
    };
    return Object.keys(sentences).flatMap((name) => (used.includes(name) ? [] : sentences[name]));
  }

  function complain(name, message) {
    const place = document.getElementById(`${name}-error`);
    if (place) place.textContent = message;
    fields[name].setAttribute("aria-invalid", Boolean(message));
  }

  // Show the fields that apply, and read them into a request: {find, limit, plan, target, cap,
  // p, shipment, confidence, warning}. The plan lacks whatever is to be found. Null if a field is
  // unusable.
  function read() {
    const [used, values] = [inUse(), {}];
    let usable = true;
    document.getElementById("draws").hidden = !used.includes("sampling");
    for (const [name, reader] of Object.entries(READERS)) {
      fields[name].closest("div").hidden = !used.includes(name);
      complain(name, "");
      try {
        const likely = name === "confidence" ? isLikelyConfidence : undefined;
        if (used.includes(name))
          values[name] = Numbers.withAdvice(reader, fields[name].value, likely);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        complain(name, error.message);
        usable = false;
      }
    }
    if (!usable) return null;
    const { target, reserve: cap, p, shipment, confidence, ...parameters } = values;
    const plan = { family: fields.family.value, sampling: sampling(), ...parameters };
    if (Plans.said(plan).isRefused) {
      complain("remainder", lookingBackRefusal(plan));
      return null;
    }
    const [find, limit] = [fields.find.value, fields.find.value.replace("effort-", "")];
    const warning = [
      ...droppedChoices(used),
      plan.f && rateWarning(fields.f.value),
      confidence && confidenceWarning(confidence),
    ]
      .filter(Boolean)
      .join(" ");
    return { find, limit, plan, target, cap, p, shipment, confidence, warning };
  }

  const entries = () => new URLSearchParams(inUse().map((name) => [name, fields[name].value]));

  // Put a link's entries into the fields, and return those that name no choice of theirs.
  function fill(given) {
    const unknown = [];
    // A link that gives a delay, and does not say which results are late, means all of them.
    if (!["", "0"].includes(given.get("delay")?.trim() ?? "")) fields.late.value = "all";
    for (const [name, value] of given) {
      const controls = [...fields].filter((control) => name && control.name === name);
      if (!controls.length) continue;
      const choices = controls.length > 1 ? controls : controls[0].options;
      if (!choices || [...choices].some((choice) => choice.value === value))
        fields[name].value = value;
      else unknown.push({ name, value });
    }
    return unknown;
  }

  for (const [name, { title }] of Object.entries(CSPMDP.families))
    fields.family.add(new Option(title, name));

  return { complain, element, entries, fill, read };
})();

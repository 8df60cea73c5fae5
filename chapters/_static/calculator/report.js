// The answer: figures, curves, rules and assumptions. It is also the printed page.
const Report = (() => {
  const { count, counted, percent, share } = Words;
  const LONGEST_FRACTION = 10n ** 15n; // a longer one is no help to a reader

  const byId = (id) => document.getElementById(id);
  const element = (tag, ...children) => {
    const node = document.createElement(tag);
    node.append(...children);
    return node;
  };
  const list = (id, items) => byId(id).replaceChildren(...items.map((item) => element("li", item)));

  function figure(id, value, note) {
    byId(id).textContent = value;
    byId(`${id}-note`).textContent = note;
  }

  function showFound({ plan, find, limit, target, cap, p }) {
    const found = byId("found");
    found.hidden = find === "limits";
    if (found.hidden) return found.replaceChildren();
    const output = (id, value) => Object.assign(element("output", `${value}`), { id });
    const goal = `${limit === "aoql" ? "an AOQL" : "a UAOQL"} of at most ${share(target)}`;
    const i = output("found-i", plan.i);
    if (find === limit)
      return found.replaceChildren(`The smallest i that gives ${goal} is `, i, ".");
    const f = output("found-f", Words.rate(plan.f));
    const capped = cap ? `, a reserve of at most ${Words.cap(cap)}` : "";
    const lead = `For ${goal}${capped} and a process average of ${share(p)}, the family inspects least with i = `;
    found.replaceChildren(lead, i, " and f = ", f, `.${Words.atFullRate(plan, limit)}`);
  }

  // Beside a rate that no die can give, the best plan that samples one in N, and a link to it.
  function showEasier({ plan, find, easier, p }) {
    const offer = byId("easier");
    offer.hidden = !find.startsWith("effort-") || plan.f.numerator === 1n;
    if (offer.hidden) return offer.replaceChildren();
    if (!easier) return offer.replaceChildren("No plan of this family with f = 1/N will do.");
    if (Plans.inspectsEverything(easier))
      return offer.replaceChildren("With f = 1/N, the best plan is to inspect every unit.");
    const entries = Form.entries();
    for (const name of ["target", "reserve"]) entries.delete(name);
    for (const [name, value] of Object.entries({ find: "limits", i: easier.i, f: easier.f }))
      entries.set(name, value);
    const link = element("a", `i = ${easier.i} and f = ${easier.f}`);
    link.href = `?${entries}`;
    const [effort, least] = [easier, plan].map((each) => percent(Steady.afi(each)(p.toNumber())));
    offer.replaceChildren(
      "A rate of 1 in N is easier to draw. The best such plan has ",
      link,
      `, and inspects ${effort} of units, against ${least}.`,
    );
  }

  function showAverage({ plan, p }) {
    byId("afi-figure").hidden = byId("aoq-figure").hidden = !p;
    if (!p) return;
    const at = `at a process average of ${share(p)}`;
    figure("afi", percent(Steady.afi(plan)(p.toNumber())), `The share of all units (AFI), ${at}.`);
    figure(
      "aoq",
      percent(Steady.aoq(plan)(p.toNumber())),
      `Defectives in the output (AOQ), ${at}.`,
    );
  }

  function showLimits(plan, peak, worst) {
    const reached = peak.value ? ` It is reached at ${percent(peak.p, 3)}.` : "";
    figure(
      "aoql",
      percent(peak.value),
      `The average outgoing quality limit: the worst at any steady defect rate.${reached}`,
    );
    const isShort =
      worst.exact && !worst.exact.isZero && worst.exact.denominator < LONGEST_FRACTION;
    figure(
      "uaoql",
      percent(worst.value),
      `The unrestricted limit: the worst outgoing quality of all${isShort ? `, exactly ${worst.exact}` : ""}. ` +
        `It assumes ${Words.caption(plan)}.`,
    );
  }

  // Where all results are late, what each limit would be on a line that screens on the spot.
  function showLateSamples(plan) {
    const applies = Plans.lateResults(plan) === "all";
    for (const [id, solve] of [
      ["aoql", Steady.aoql],
      ["uaoql", Worst.solve],
    ]) {
      const note = byId(`${id}-late-samples`);
      const limit = applies && percent(solve({ ...plan, late: "samples" }).value);
      note.hidden = !applies;
      note.textContent = applies ? `If only the samples were late, it would be ${limit}.` : "";
    }
  }

  function showReserve(plan, { reserve, isRough }) {
    if (isRough) {
      return figure(
        "reserve",
        "",
        "It needs more digits than the calculator has. The command below gives it.",
      );
    }
    const stretch = Plans.said(plan).wholeSteps ?? "units";
    figure(
      "reserve",
      Words.amount(reserve),
      `In any stretch of ${stretch}, the mean number of defectives passed is at most the UAOQL's ` +
        "share plus this many. A single stretch can let out more.",
    );
  }

  function showShipment(request) {
    const { plan, shipment, confidence } = request;
    const box = byId("shipment-figure");
    box.hidden = !shipment;
    box.classList.toggle("unanswered", !Shipment.supports(plan));
    if (!shipment) return;
    if (!Shipment.supports(plan)) {
      const note = Plans.said(plan).hasShipmentLimit
        ? "The calculator has this limit only for probability sampling with no delay and no " +
          "looking back. The command below gives it."
        : "There is no such limit here for a plan that looks back.";
      return figure("shipment", "", note);
    }
    const { fromAnywhere, fromScreening } = Shipment.limits(plan, shipment, confidence);
    figure(
      "shipment",
      count(fromAnywhere),
      `The most defectives passed in ${counted(shipment, "unit")} cut from running production, with ` +
        `${share(confidence)} confidence. If they begin as screening starts, ${count(fromScreening)}.`,
    );
  }

  function drawCharts({ plan, p }, peak, worst) {
    const average = p?.toNumber() ?? 0;
    const pMax = Math.min(Math.max(3 * peak.p || 1, 1.25 * average), 1);
    const [afi, aoq] = [Steady.afi(plan), Steady.aoq(plan)];
    const effort = new Chart(byId("effort-chart"), {
      title: "How much you inspect",
      yLabel: "Units inspected (%)",
      pMax,
      top: 1,
    });
    effort.curve(afi);
    if (p) effort.mark(average, afi(average), "process average");
    const quality = new Chart(byId("chart"), {
      title: "What gets through",
      yLabel: "Defectives in output (%)",
      pMax,
      top: 1.15 * worst.value || 1,
    });
    quality.curve(aoq);
    quality.limit(worst.value, "UAOQL");
    if (p) quality.mark(average, aoq(average));
    quality.peak(peak.p, peak.value, "AOQL");
  }

  function showRules(plan) {
    byId("rules-intro").textContent = Words.rulesIntro(plan);
    const row = (cells) => element("tr", ...cells.map((cell) => element("td", cell)));
    byId("rules").tBodies[0].replaceChildren(...Words.rules(plan).map(row));
  }

  // Nothing is on show until all of it has been worked out.
  function clear() {
    byId("answer").hidden = byId("refusal").hidden = true;
  }

  // The sign of an unfinished search. A screen reader is told once that it began, and once that
  // it ended.
  function working(isWorking) {
    const sign = byId("working");
    if (isWorking === Boolean(sign.textContent)) return;
    sign.textContent = isWorking ? "Searching for the plan… You can keep typing." : "";
    byId("ended").textContent = isWorking ? "" : "The search has ended.";
  }

  // `request` is the form's, with the plan complete.
  function show(request) {
    const { plan } = request;
    const [worst, peak] = [Worst.solve(plan), Steady.aoql(plan)];
    byId("plan-title").textContent = Words.title(plan);
    byId("warning").textContent = request.warning;
    byId("warning").hidden = !request.warning;
    showFound(request);
    showEasier(request);
    showAverage(request);
    showLimits(plan, peak, worst);
    showLateSamples(plan);
    showReserve(plan, worst);
    showShipment(request);
    drawCharts(request, peak, worst);
    showRules(plan);
    list("assumptions", Words.assumptions(request));
    list("attack", Words.attack(plan, worst));
    byId("version").textContent = CSPMDP.version;
    byId("command").textContent = Words.evaluateCommand(request);
    byId("answer").hidden = false;
  }

  function refuse(reason, command) {
    byId("refusal").replaceChildren(`${reason} Use the command line: `, element("code", command));
    byId("refusal").hidden = false;
  }

  return { clear, refuse, show, working };
})();

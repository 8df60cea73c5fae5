// Connects the form to the report, and both to the page's address.
(() => {
  const byId = (id) => document.getElementById(id);

  // The request's {plan}, with whatever it asks to find. LeastEffort may add an {easier} one.
  function* completed({ find, plan, limit, target, cap, p }) {
    if (find === "limits") return { plan };
    if (find === limit) return { plan: yield* Design.withSmallestI(plan, { limit, target }) };
    return yield* LeastEffort.find(plan, { limit, target, cap }, p.toNumber());
  }

  function* answer() {
    Report.clear();
    byId("link").search = Form.entries();
    const request = Form.read();
    if (!request) return;
    try {
      Report.show({ ...request, ...(yield* completed(request)) });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      if (error instanceof TargetError) return Form.complain("target", error.message);
      if (error instanceof CapError) return Form.complain("reserve", error.message);
      const command = request.find === "limits" ? Words.evaluateCommand : Words.designCommand;
      Report.refuse(error.message, command(request));
    }
  }

  const update = () => Slices.run(answer(), Report.working);

  byId("link-error").textContent = Form.fill(Address.entries())
    .map(({ name, value }) => `The link's ${name} “${value}” is unknown, so the default is shown.`)
    .join(" ");
  Form.element.addEventListener("input", () => {
    byId("link-error").textContent = "";
    update();
    Address.keep(Form.entries());
  });
  Form.element.addEventListener("submit", (event) => event.preventDefault());
  byId("print").addEventListener("click", () => window.print());
  update();
})();

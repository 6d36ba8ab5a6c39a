// Ties the controls, the front and the map to the chosen plan.

const HINT = "Click the front or use the arrow keys. Scroll to zoom, drag to pan.";

class Report {
  constructor(data) {
    this.data = data;
    this.plans = new Plans(data);
    this.chart = new Chart(byId("front"), this.plans, ({ i, stage }) => (stage ? this.chooseStage(stage) : this.choose(i)));
    this.network = new Network(byId("map"), this.plans);
    this.hideWhatIsAbsent();
    this.listen();
    if (data.stages.length) this.chooseStage(data.stages.length);
    else this.choose(data.knee);
  }

  hideWhatIsAbsent() {
    const { proofs, boundCosts, map, stages, roots, focus, existingEdges, existingFacilities } = this.data;
    byId("key-proved").hidden = !proofs.includes(1);
    byId("key-found").hidden = !proofs.includes(0);
    byId("key-bound").hidden = !boundCosts.length;
    byId("key-layout").hidden = Boolean(map);
    byId("downloads").querySelector("[value=geojson]").hidden = !(map?.placed && map.degrees);
    byId("key-focus").hidden = !focus.budgets && !focus.losses;
    byId("key-duct").hidden = !existingEdges.includes(1);
    byId("key-standing").hidden = !existingFacilities.includes(1);
    byId("view").querySelector("[value=office]").hidden = roots.length < 2;
    byId("roll-out").hidden = !stages.length;
  }

  listen() {
    const { data, plans } = this;
    byId("slider").max = plans.count - 1;
    byId("slider").oninput = (event) => this.choose(Number(event.target.value));
    byId("previous").onclick = () => this.move(-1);
    byId("next").onclick = () => this.move(1);
    byId("knee").onclick = () => this.choose(data.knee);
    byId("best").onclick = () => this.choose(data.best);
    byId("budget").oninput = (event) => this.spend(event.target.value);
    byId("downloads").onclick = ({ target }) => target.value && download(this.plan, target.value);
    byId("stages").append(...data.stages.map((_, k) => Object.assign(document.createElement("button"), { textContent: k + 1, value: k + 1 })));
    onSwitch("stages", (stage) => this.chooseStage(Number(stage)));
    onSwitch("axis", (axis) => this.chart.setAxis(axis));
    onSwitch("view", (view) => this.showView(view));
    document.addEventListener("keydown", (event) => this.step(event));
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.showView(this.view));
  }

  step(event) {
    const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const typing = event.target === byId("budget") && event.target.value;
    if (!direction || typing || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    this.move(direction * (event.shiftKey ? Math.ceil(this.plans.count / 50) : 1));
  }

  /** Along the stages if one is chosen, and else along the front. */
  move(steps) {
    if (this.plan.stage) this.chooseStage(this.plan.stage + steps);
    else this.choose(this.plan.i + steps);
  }

  chooseStage(stage) {
    byId("budget").value = "";
    answer("The arrow keys step through the stages. Click the front to leave them.", "");
    this.show(this.plans.stage(clamp(stage, 1, this.data.stages.length)));
  }

  choose(i) {
    byId("budget").value = "";
    answer(HINT, "");
    this.show(this.plans.plan(clamp(i, 0, this.plans.count - 1)));
  }

  spend(typed) {
    if (!typed.trim()) return answer(HINT, "");
    const budget = typedAmount(typed);
    if (Number.isNaN(budget)) return answer("Type an amount, such as 250000 or 250k.", "refusal");
    const i = countUpTo(this.data.costs, budget) - 1;
    if (i < 0) return answer(`No plan is that cheap. The cheapest costs ${amount(this.data.costs[0])}.`, "refusal");
    this.show(this.plans.plan(i));
    const left = Number((budget - this.plan.cost).toFixed(Math.max(0, 12 - Math.ceil(Math.log10(Math.min(budget, 1e15) + 1)))));
    answer(`The best plan here within ${amount(budget)} leaves ${amount(left)} unspent.`, "answer");
  }

  show(plan) {
    const { i, stage, cost, coverage } = (this.plan = plan);
    this.chart.show(plan);
    this.showMap();
    byId("slider").value = i ?? countUpTo(this.data.costs, cost) - 1;
    byId("slider").setAttribute("aria-valuetext", `cost ${amount(cost)}, coverage ${percent(coverage)}`);
    byId("budget").placeholder = amount(cost);
    byId("previous").disabled = i === 0 || stage === 1;
    byId("next").disabled = i === this.plans.count - 1 || stage === this.data.stages.length;
    for (const mark of ["knee", "best"]) byId(mark).setAttribute("aria-pressed", i === this.data[mark]);
    for (const button of byId("stages").children) button.setAttribute("aria-pressed", Number(button.value) === stage);
    showFigures(this.data, plan);
    showParts(this.data, plan);
  }

  showMap() {
    const coloured = colouring(this.plan, this.view, this.order);
    byId("plan-key").hidden = Boolean(coloured.order);
    byId("plan-key").classList.toggle("plain", Boolean(coloured.trench));
    byId("colour-key").replaceChildren(...coloured.keys);
    this.network.show(this.plan, coloured);
  }

  async showView(view) {
    this.view = view;
    if (view === "order") {
      const progress = (share) => this.view === view && byId("colour-key").replaceChildren(keyItem(`Going through the plans: ${Math.round(100 * share)}%`));
      this.order = await (this.ordering ??= this.plans.servedFrom(progress).then(buildOrder));
    }
    this.showMap();
  }
}

function showFigures(data, { i, stage, cost, lost, revenue, profit, coverage, served }) {
  const amounts = { cost, lost, revenue, profit, homes: served.length, "all-homes": data.customers.length };
  for (const [id, value] of Object.entries(amounts)) byId(id).textContent = amount(value);
  byId("coverage").textContent = percent(coverage);
  byId("kind").textContent = stage ? "Stage" : "Plan";
  byId("index").textContent = stage ?? data.indices[i];
  const marks = [i === data.knee && "the knee", i === data.best && "the most profitable", stage && `of ${data.stages.length}, with all before it`];
  byId("standing").textContent = marks.filter(Boolean).join(", ");
  const least = stage ? data.stages[stage - 1].least : data.leastCosts[i];
  const bounded = least > 0 ? `at most ${(Math.ceil(1000 * (1 - least / cost)) / 10).toFixed(1)}% to be saved` : "";
  byId("floor").textContent = data.proofs[i] || least >= cost ? "proved least" : bounded;
}

function showParts(data, plan) {
  const [totals, existing] = [plan.totals(), data.hasExisting && plan.totals("existing", true)];
  const size = (name, { count, metres }) => (data.map?.measured && name !== "cabinets" ? distance(metres) : amount(count));
  for (const name of Object.keys(plan.parts)) {
    const { cost } = totals[name];
    byId(name).textContent = amount(cost);
    byId(`${name}-size`).textContent = size(name, totals[name]) + (existing[name]?.count ? `; existing ${size(name, existing[name])}` : "");
    byId(`${name}-share`).hidden = !cost;
    byId(`${name}-share`).style.flex = cost / (plan.cost || 1);
  }
  const { untrenched, street } = totals.drops;
  byId("untrenched").hidden = !data.kerbEdges.length;
  byId("untrenched").textContent = `${distance(untrenched)} of the drops run along ${distance(street)} of street without a trench.`;
}

function answer(text, kind) {
  Object.assign(byId("hint"), { textContent: text, className: kind ? "note answer" : "note" });
  byId("budget").setAttribute("aria-invalid", kind === "refusal");
}

function onSwitch(id, act) {
  const buttons = [...byId(id).children];
  for (const button of buttons) {
    button.onclick = () => {
      for (const other of buttons) other.setAttribute("aria-pressed", other === button);
      act(button.value);
    };
  }
}

try {
  window.report = new Report(await unpack(byId("data").textContent));
  document.body.dataset.ready = "true";
} catch (error) {
  const textContent = "This report cannot be shown: either the file is cut short, or the browser is from before 2023.";
  Object.assign(byId("failure"), { textContent, hidden: false });
  throw error;
}

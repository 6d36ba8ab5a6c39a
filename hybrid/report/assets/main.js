// Ties the controls, the front and the map to the chosen plan.

const HINT = "Click the front or use the arrow keys. Scroll to zoom, drag to pan.";

class Report {
  constructor(data) {
    this.data = data;
    this.plans = new Plans(data);
    this.chart = new Chart(byId("front"), this.plans, (i) => this.choose(i));
    this.network = new Network(byId("map"), this.plans);
    this.hideWhatIsAbsent();
    this.listen();
    this.choose(data.knee);
  }

  hideWhatIsAbsent() {
    const { proofs, boundCosts, map } = this.data;
    byId("key-proved").hidden = !proofs.includes(1);
    byId("key-found").hidden = !proofs.includes(0);
    byId("key-bound").hidden = !boundCosts.length;
    byId("key-layout").hidden = Boolean(map);
    byId("downloads").querySelector("[value=geojson]").hidden = !map?.exportable;
  }

  listen() {
    const { data, plans } = this;
    byId("slider").max = plans.count - 1;
    byId("slider").oninput = (event) => this.choose(Number(event.target.value));
    byId("previous").onclick = () => this.choose(this.plan.i - 1);
    byId("next").onclick = () => this.choose(this.plan.i + 1);
    byId("knee").onclick = () => this.choose(data.knee);
    byId("best").onclick = () => this.choose(data.best);
    byId("budget").oninput = (event) => this.spend(event.target.value);
    byId("downloads").onclick = ({ target }) => target.value && download(plans, this.plan, target.value);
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
    this.choose(this.plan.i + direction * (event.shiftKey ? Math.ceil(this.plans.count / 50) : 1));
  }

  choose(i) {
    byId("budget").value = "";
    answer(HINT, "");
    this.show(clamp(i, 0, this.plans.count - 1));
  }

  spend(typed) {
    if (!typed.trim()) return answer(HINT, "");
    const budget = typedAmount(typed);
    if (Number.isNaN(budget)) return answer("Type an amount, such as 250000 or 250k.", "refusal");
    const i = countUpTo(this.data.costs, budget) - 1;
    if (i < 0) return answer(`No plan is that cheap. The cheapest costs ${amount(this.data.costs[0])}.`, "refusal");
    this.show(i);
    const left = Number((budget - this.plan.cost).toFixed(Math.max(0, 12 - Math.ceil(Math.log10(Math.min(budget, 1e15) + 1)))));
    answer(`The best plan here within ${amount(budget)} leaves ${amount(left)} unspent.`, "answer");
  }

  show(i) {
    this.plan = this.plans.plan(i);
    this.chart.show(i);
    this.network.show(this.plan, this.view === "order" && this.order);
    byId("slider").value = i;
    byId("slider").setAttribute("aria-valuetext", `cost ${amount(this.plan.cost)}, coverage ${percent(this.plan.coverage)}`);
    byId("budget").placeholder = amount(this.plan.cost);
    byId("previous").disabled = i === 0;
    byId("next").disabled = i === this.plans.count - 1;
    for (const mark of ["knee", "best"]) byId(mark).setAttribute("aria-pressed", i === this.data[mark]);
    showFigures(this.data, this.plan);
  }

  async showView(view) {
    this.view = view;
    const key = byId("order-key");
    key.hidden = view !== "order";
    byId("plan-key").hidden = view === "order";
    if (view === "order") {
      const progress = (share) => key.replaceChildren(keyItem(`Going through the plans: ${Math.round(100 * share)}%`));
      this.order = await (this.ordering ??= this.plans.servedFrom(progress).then(buildOrder));
      key.replaceChildren(...orderKey(this.order));
    }
    this.network.show(this.plan, this.view === "order" && this.order);
  }
}

function showFigures(data, plan) {
  const { i, cost, lost, revenue, profit, homes, split } = plan;
  const amounts = { cost, lost, revenue, profit, homes, ...split, open: plan.facilities.length, "all-homes": data.customers.length };
  for (const [id, value] of Object.entries(amounts)) byId(id).textContent = amount(value);
  for (const [id, value] of Object.entries(split)) {
    byId(`${id}-share`).hidden = !value;
    byId(`${id}-share`).style.flex = value / (cost || 1);
  }
  byId("coverage").textContent = percent(plan.coverage);
  byId("index").textContent = data.indices[i];
  const marks = [i === data.knee && "the knee", i === data.best && "the most profitable"];
  byId("standing").textContent = marks.filter(Boolean).join(", ");
  const excess = 1 - data.leastCosts[i] / cost;
  const bounded = data.leastCosts[i] > 0 ? `at most ${(Math.ceil(1000 * excess) / 10).toFixed(1)}% to be saved` : "";
  byId("floor").textContent = data.proofs[i] || data.leastCosts[i] >= cost ? "proved least" : bounded;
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

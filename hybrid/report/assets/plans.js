// Builds each plan from its recipe, as boconfl/instances/backbone.py and front.py do.

const REQUIRED_RATIO = -1;

function where(column, test = Boolean) {
  const found = [];
  for (let i = 0; i < column.length; i++) if (test(column[i])) found.push(i);
  return found;
}

class Plans {
  constructor(data) {
    const [edges, facilities, homes] = [data.edgeCosts.length, data.openingCosts.length, data.revenues.length];
    Object.assign(this, { data, count: data.costs.length, streets: new Streets(data), owner: -1, offersOwner: -1 });
    // A flag for each edge, facility, customer turned away and diverted assignment of the backbone `owner`.
    this.members = new Uint8Array(edges + facilities + homes + data.assignmentCosts.length);
    this.facilityOf = new Int32Array(data.assignmentCosts.length);
    for (let f = 0; f < facilities; f++) this.facilityOf.fill(f, data.assignmentStarts[f], data.assignmentStarts[f + 1]);
    this.offers = new Int32Array(homes);
    this.ratios = new Float64Array(homes);
  }

  cost(ticks) {
    return (ticks * this.data.costUnit[0]) / this.data.costUnit[1];
  }

  revenue(ticks) {
    return (ticks * this.data.revenueUnit[0]) / this.data.revenueUnit[1];
  }

  /** Each backbone came as its difference from the one before, which also leads back. */
  backbone(owner) {
    const { changes, changeStarts, edgeCosts, openingCosts, revenues } = this.data;
    const [first, end] = [Math.min(owner, this.owner), Math.max(owner, this.owner)].map((k) => changeStarts[k + 1]);
    for (let k = first; k < end; k++) this.members[changes[k]] ^= 1;
    this.owner = owner;
    let at = 0;
    const [edges, open, away] = [edgeCosts, openingCosts, revenues].map(({ length }) => this.members.subarray(at, (at += length)));
    return { edges, open, away, diverted: this.members.subarray(at) };
  }

  /** The edges of any plan. */
  builtEdges() {
    const built = Uint8Array.from(this.data.edgeCosts, (_, edge) => this.data.edgeStages[edge] > 0);
    for (const member of this.data.changes) if (member < built.length) built[member] = 1;
    return where(built);
  }

  /** Finds each customer's cheapest open assignment, the first of equals, unless the backbone diverts it. */
  makeOffers(owner) {
    if (owner === this.offersOwner) return;
    const { assignmentStarts, assignmentCustomers, assignmentCosts, revenues, required } = this.data;
    const { offers, ratios } = this;
    const { open, away, diverted } = this.backbone(owner);
    ratios.fill(Infinity);
    for (const facility of where(open)) {
      for (let a = assignmentStarts[facility], end = assignmentStarts[facility + 1]; a < end; a++) {
        const customer = assignmentCustomers[a];
        const price = diverted[a] ? -1 : assignmentCosts[a];
        if (price < ratios[customer]) {
          ratios[customer] = price;
          offers[customer] = a;
        }
      }
    }
    for (let customer = 0; customer < ratios.length; customer++) {
      if (away[customer] || ratios[customer] === Infinity) ratios[customer] = Infinity;
      else ratios[customer] = required[customer] ? REQUIRED_RATIO : assignmentCosts[offers[customer]] / revenues[customer];
    }
    this.offersOwner = owner;
  }

  /** For each customer, its assignment in plan `i`, or -1. */
  assignments(i, chosen = new Int32Array(this.offers.length)) {
    const { owners, pivots, exceptionStarts, exceptions, assignmentCustomers } = this.data;
    const { offers, ratios } = this;
    const pivot = pivots[i];
    chosen.fill(-1);
    if (pivot >= 0) {
      this.makeOffers(owners[i]);
      const last = ratios[pivot];
      for (let customer = 0; customer < chosen.length; customer++) {
        const ratio = ratios[customer];
        if (ratio < last || (ratio === last && customer <= pivot)) chosen[customer] = offers[customer];
      }
    }
    for (const exception of exceptions.subarray(exceptionStarts[i], exceptionStarts[i + 1])) {
      if (exception < 0) chosen[~exception] = -1;
      else chosen[assignmentCustomers[exception]] = exception;
    }
    return chosen;
  }

  plan(i) {
    const { edges, open } = this.backbone(this.data.owners[i]);
    const figures = this.figures(this.data.costs[i], this.data.losses[i]);
    return new Itemised(this, { i, edges: where(edges), facilities: where(open), assignments: this.assignments(i), ...figures });
  }

  /** Stages count from 1. */
  stage(stage) {
    const { edgeStages, facilityStages, homeStages, stageAssignments, stages } = this.data;
    const built = (first) => first > 0 && first <= stage;
    const assignments = stageAssignments.map((assignment, home) => (built(homeStages[home]) ? assignment : -1));
    const figures = this.figures(stages[stage - 1].cost, stages[stage - 1].lost);
    return new Itemised(this, { stage, edges: where(edgeStages, built), facilities: where(facilityStages, built), assignments, ...figures });
  }

  figures(cost, lost) {
    const { totalRevenue, costUnit, revenueUnit } = this.data;
    // A difference of decimals is a decimal with no more places; rounding there removes only the float's noise.
    const rounded = (value, ...units) => {
      const power = Math.max(...units.map((unit) => unit[1]));
      return units.every((unit) => unit[2]) ? Math.round(value * power) / power : value;
    };
    const revenue = rounded(totalRevenue - lost, revenueUnit);
    const profit = rounded(revenue - cost, costUnit, revenueUnit);
    return { cost, lost, revenue, profit, coverage: totalRevenue ? revenue / totalRevenue : 1 };
  }

  /** For each customer, the cost from which every dearer plan serves it, or Infinity. The page stays live meanwhile. */
  async servedFrom(onProgress) {
    const budgets = new Float64Array(this.offers.length);
    const chosen = new Int32Array(budgets.length);
    let paused = performance.now();
    budgets.fill(this.data.costs[0]);
    for (let i = 0; i < this.count; i++) {
      this.assignments(i, chosen);
      const next = this.data.costs[i + 1] ?? Infinity;
      for (let customer = 0; customer < chosen.length; customer++) if (chosen[customer] < 0) budgets[customer] = next;
      if (performance.now() - paused > 40) {
        onProgress(i / this.count);
        await new Promise((resume) => setTimeout(resume));
        paused = performance.now();
      }
    }
    return budgets;
  }
}

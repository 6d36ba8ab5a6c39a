// Builds each plan from its recipe, as boconfl/instances/front.py does.

function setBits(row, first, count) {
  const found = [];
  for (let bit = first; bit < first + count; bit++) if (row[bit >> 3] & (128 >> (bit & 7))) found.push(bit - first);
  return found;
}

class Plans {
  constructor(data) {
    this.data = data;
    this.count = data.costs.length;
    this.rowBytes = Math.ceil((data.edgeCosts.length + data.openingCosts.length) / 8);
    // Each backbone came as its difference from the one before.
    for (let i = this.rowBytes; i < data.backbones.length; i++) data.backbones[i] ^= data.backbones[i - this.rowBytes];
    this.offers = new Int32Array(data.revenues.length);
    this.prices = new Float64Array(data.revenues.length);
    this.offersOwner = -1;
  }

  cost(ticks) {
    return (ticks * this.data.costUnit[0]) / this.data.costUnit[1];
  }

  revenue(ticks) {
    return (ticks * this.data.revenueUnit[0]) / this.data.revenueUnit[1];
  }

  /** A backbone's bits: first one for each edge, then one for each facility. */
  row(owner) {
    return this.data.backbones.subarray(owner * this.rowBytes);
  }

  /** The edges of any plan. */
  builtEdges() {
    const { backbones, edgeCosts } = this.data;
    const union = new Uint8Array(this.rowBytes);
    for (let i = 0; i < backbones.length; i++) union[i % this.rowBytes] |= backbones[i];
    return setBits(union, 0, edgeCosts.length);
  }

  facilities(owner) {
    return setBits(this.row(owner), this.data.edgeCosts.length, this.data.openingCosts.length);
  }

  facilityOf(assignment) {
    return countUpTo(this.data.assignmentStarts, assignment) - 1;
  }

  /** Finds each customer's cheapest open assignment. Of equal ones, the first facility's. */
  makeOffers(owner) {
    if (owner === this.offersOwner) return;
    const { assignmentStarts, assignmentCustomers, assignmentCosts } = this.data;
    const { offers, prices } = this;
    prices.fill(Infinity);
    for (const facility of this.facilities(owner)) {
      for (let a = assignmentStarts[facility], end = assignmentStarts[facility + 1]; a < end; a++) {
        const customer = assignmentCustomers[a];
        if (assignmentCosts[a] < prices[customer]) {
          prices[customer] = assignmentCosts[a];
          offers[customer] = a;
        }
      }
    }
    this.offersOwner = owner;
  }

  /** For each customer, its assignment in plan `i`, or -1. */
  assignments(i, chosen = new Int32Array(this.offers.length)) {
    const { owners, pivots, revenues, exceptionStarts, exceptions, assignmentCustomers } = this.data;
    const { offers, prices } = this;
    const pivot = pivots[i];
    chosen.fill(-1);
    if (pivot >= 0) {
      this.makeOffers(owners[i]);
      const last = prices[pivot] / revenues[pivot];
      for (let customer = 0; customer < chosen.length; customer++) {
        const ratio = prices[customer] / revenues[customer];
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
    const { data } = this;
    const edges = setBits(this.row(data.owners[i]), 0, data.edgeCosts.length);
    const facilities = this.facilities(data.owners[i]);
    const assignments = this.assignments(i);
    let [homes, drops] = [0, 0];
    for (const assignment of assignments) {
      if (assignment < 0) continue;
      homes++;
      drops += data.assignmentCosts[assignment];
    }
    const total = (rows, costs) => this.cost(rows.reduce((sum, row) => sum + costs[row], 0));
    const split = { trench: total(edges, data.edgeCosts), cabinets: total(facilities, data.openingCosts), drops: this.cost(drops) };
    return { i, edges, facilities, assignments, homes, split, ...this.figures(i) };
  }

  figures(i) {
    const { costs, losses, totalRevenue, costUnit, revenueUnit } = this.data;
    // A difference of decimals is a decimal with no more places; rounding there removes only the float's noise.
    const tidy = (value, ...units) => {
      const power = Math.max(...units.map((unit) => unit[1]));
      return units.every((unit) => unit[2]) ? Math.round(value * power) / power : value;
    };
    const revenue = tidy(totalRevenue - losses[i], revenueUnit);
    const profit = tidy(revenue - costs[i], costUnit, revenueUnit);
    return { cost: costs[i], lost: losses[i], revenue, profit, coverage: totalRevenue ? revenue / totalRevenue : 1 };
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

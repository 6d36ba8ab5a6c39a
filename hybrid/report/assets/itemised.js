// A plan's items and their totals, as in boconfl/plans.

const tidy = (sum) => Number(sum.toPrecision(13));

class Itemised {
  /** `assignments` has one for each home, or -1. A plan of the front has its row `i`, and one of a roll-out its `stage`. */
  constructor(plans, { edges, facilities, assignments, ...figures }) {
    const { data } = plans;
    const [served, homesOf] = [where(assignments, (assignment) => assignment >= 0), new Map(facilities.map((facility) => [facility, []]))];
    const sites = assignments.map((assignment) => (assignment < 0 ? -1 : plans.facilityOf[assignment]));
    for (const home of served) homesOf.get(sites[home]).push(home);
    Object.assign(this, { plans, data, edges, facilities, assignments, sites, served, homesOf }, figures);
    this.drops = plans.streets.drops(this);
    const offices = this.offices();
    this.parts = {
      trench: {
        rows: edges,
        cost: (edge) => data.edgeCosts[edge],
        length: (edge) => (data.edgeLengths[edge] < 0 ? NaN : data.edgeLengths[edge]),
        office: (edge) => offices[data.edgeTails[edge]],
        existing: (edge) => Boolean(data.existingEdges[edge]),
        stage: (edge) => data.edgeStages[edge],
      },
      cabinets: {
        rows: facilities,
        cost: (facility) => data.openingCosts[facility],
        office: (facility) => offices[data.facilityNodes[facility]],
        existing: (facility) => Boolean(data.existingFacilities[facility]),
        stage: (facility) => data.facilityStages[facility],
      },
      drops: {
        rows: served,
        cost: (home) => data.assignmentCosts[assignments[home]],
        length: (home) => this.drops.lengths[home],
        office: (home) => offices[data.facilityNodes[sites[home]]],
        existing: (home) => Boolean(data.existingAssignments[assignments[home]]),
        stage: (home) => data.homeStages[home],
      },
    };
  }

  /** For each node of the forest, the office of its tree. */
  offices() {
    const { roots, nodes } = this.data;
    const offices = new Int32Array(nodes.length);
    const neighbours = roots.length > 1 && neighboursIn(this.data, this.edges);
    for (let k = 1; k < roots.length; k++) for (const { node } of walk(neighbours, roots[k])) offices[node] = k;
    return offices;
  }

  load(facility) {
    return tidy(this.homesOf.get(facility).reduce((sum, home) => sum + this.data.demands[home], 0));
  }

  /** In all, or for one value of "office", "existing" or "stage". Metres are NaN without positions. */
  totals(column, value) {
    const { plans, data, drops } = this;
    const totals = {};
    for (const [name, part] of Object.entries(this.parts)) {
      const rows = column ? part.rows.filter((row) => part[column](row) === value) : part.rows;
      const sum = (of) => rows.reduce((total, row) => total + of(row), 0);
      totals[name] = { count: rows.length, cost: plans.cost(sum(part.cost)), metres: part.length && data.map ? sum(part.length) / 100 : NaN };
      if (name !== "drops") continue;
      const [revenue, untrenched] = [sum((home) => data.revenues[home]), sum((home) => drops.untrenched[home])];
      Object.assign(totals.drops, { revenue: plans.revenue(revenue), untrenched: untrenched / 100, street: column ? 0 : drops.street / 100 });
    }
    return { ...totals, cost: tidy(totals.trench.cost + totals.cabinets.cost + totals.drops.cost) };
  }
}

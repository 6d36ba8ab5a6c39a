// The chosen plan on its map.

const MOST_CIRCLES = 6000;
const SLOW_FRAME_MS = 25;
const MOST_LABELS = 60;

class Network extends Surface {
  constructor(canvas, plans) {
    super(canvas, 2000);
    Object.assign(this, { plans, data: plans.data, layout: plans.data.map && mapLayout(plans) });
    [this.streets, this.picture, this.specks] = [0, 1, 2].map(() => document.createElement("canvas"));
  }

  show(plan, colouring) {
    Object.assign(this, { plan, colouring, order: colouring.order, pictured: null });
    this.hideTip();
    this.redraw();
  }

  resize() {
    this.pictured = this.streetsView = null;
    super.resize();
  }

  /** A place is drawn at `x0 + x * across`, `y0 - y * up`. */
  scales() {
    const { box, aspect, settled } = this.layout;
    const { zoom, x, y } = this.view;
    const top = 44; // Clear of the buttons.
    const fit = Math.min((this.width - 28) / aspect / (box.right - box.left), (this.height - top - 14) / (box.top - box.bottom));
    const [across, up] = [fit * zoom * aspect, fit * zoom];
    const x0 = (zoom * this.width - across * (box.left + box.right)) / 2 + x;
    const y0 = (zoom * (this.height + top - 14) + up * (box.top + box.bottom)) / 2 + y;
    const [wide, high] = [across * (box.right - box.left), up * (box.top - box.bottom)];
    // A single road has no area, but its marks need a size.
    const room = Math.sqrt(Math.max(settled * wide * high, Math.max(wide, high) ** 2 / 50));
    return { across, up, x0, y0, room };
  }

  /** While the view moves, a picture that is slow to draw is stretched instead, and drawn anew when it rests. */
  draw(context) {
    clearTimeout(this.resting);
    if (this.pictured && this.pictured !== this.view && this.slow) {
      this.resting = setTimeout(() => this.show(this.plan, this.colouring), 140);
    } else if (this.pictured !== this.view) {
      this.drawPicture(this.cleared(this.picture));
      this.pictured = this.view;
    }
    const grown = this.view.zoom / this.pictured.zoom;
    const corner = [this.view.x - this.pictured.x * grown, this.view.y - this.pictured.y * grown];
    context.drawImage(this.picture, ...corner, ...this.layerSize().map((size) => size * grown));
    if (this.data.map?.measured) this.drawScale(context);
  }

  layerSize() {
    return [this.canvas.width / this.density, this.canvas.height / this.density];
  }

  drawPicture(context) {
    const started = performance.now();
    if (!this.data.map) this.layout = radialLayout(this.plans, this.plan, clamp(this.width / this.height, 1, 1.9));
    const scales = this.scales();
    const { plan, order } = this;
    const edges = this.data.map ? this.data.edgeCosts : plan.edges;
    const thickness = clamp(scales.room / Math.sqrt(edges.length + 1) / 5, 0.6, this.data.map ? 3 : 2.2);
    if (this.data.map?.streets) context.drawImage(this.streetLayer(scales, thickness), 0, 0, ...this.layerSize());
    const homes = this.visible(this.layout.homeX, this.layout.homeY, scales);
    if (homes.length <= MOST_CIRCLES && !order) this.drawDrops(context, homes, scales, thickness);
    this.drawHomes(context, homes, scales);
    this.drawTrenches(context, scales, order ? thickness / 2 : thickness);
    this.drawCabinets(context, scales);
    this.drawOffices(context, scales);
    // A canvas draws later than it is asked to, so the clock alone would miss a large picture.
    this.slow = performance.now() - started > SLOW_FRAME_MS || homes.length + plan.edges.length > 2 * MOST_CIRCLES;
  }

  streetLayer(scales, thickness) {
    if (this.streetsView !== this.view) {
      this.strokeEdges(this.cleared(this.streets), this.data.edgeCosts.keys(), scales, colour("street"), thickness);
      this.streetsView = this.view;
    }
    return this.streets;
  }

  visible(xs, ys, { across, up, x0, y0 }) {
    const found = [];
    for (let i = 0; i < xs.length; i++) {
      const x = x0 + xs[i] * across;
      const y = y0 - ys[i] * up;
      if (x > -8 && y > -8 && x < this.width + 8 && y < this.height + 8) found.push(i);
    }
    return found;
  }

  /** Adds a straight line to the path, unless it lies wholly beyond one side of the canvas. */
  segment(context, x1, y1, x2, y2) {
    if (Math.max(x1, x2) < 0 || Math.max(y1, y2) < 0 || Math.min(x1, x2) > this.width || Math.min(y1, y2) > this.height) return;
    context.moveTo(x1, y1);
    context.lineTo(x2, y2);
  }

  strokeEdges(context, edges, { across, up, x0, y0 }, stroke, width) {
    const { nodeX, nodeY, bendX, bendY, bendStarts } = this.layout;
    const { edgeTails, edgeHeads } = this.data;
    let count = 0;
    context.lineCap = width > 1 ? "round" : "butt";
    for (const edge of edges) {
      let x = x0 + nodeX[edgeTails[edge]] * across;
      let y = y0 - nodeY[edgeTails[edge]] * up;
      for (let bend = bendStarts?.[edge]; bend < bendStarts?.[edge + 1]; bend++) {
        this.segment(context, x, y, (x = x0 + bendX[bend] * across), (y = y0 - bendY[bend] * up));
      }
      this.segment(context, x, y, x0 + nodeX[edgeHeads[edge]] * across, y0 - nodeY[edgeHeads[edge]] * up);
      // Many short paths draw far quicker than one long one.
      if (++count % 200 === 0) paint(context, { stroke, width });
    }
    paint(context, { stroke, width });
  }

  /** Each street that drops run along is drawn once, and then the last stretch of each drop in sight. */
  drawDrops(context, homes, { across, up, x0, y0 }, thickness) {
    const { nodeX, nodeY, homeX, homeY } = this.layout;
    const { drops, sites } = this.plan;
    const { streets } = this.plans;
    const trace = (places) => places.reduce((from, to) => {
      this.segment(context, x0 + from[0] * across, y0 - from[1] * up, x0 + to[0] * across, y0 - to[1] * up);
      return to;
    });
    drops.reach.forEach((length, arc) => length && trace(streets.line(arc, length)));
    paint(context, { stroke: colour("cable"), width: Math.max(thickness / 2, 0.7) });
    for (const home of homes.filter((home) => sites[home] >= 0)) {
      const site = this.data.facilityNodes[sites[home]];
      trace([drops.labels[home] ? streets.approach(drops, home).at(-1) : [nodeX[site], nodeY[site]], [homeX[home], homeY[home]]]);
    }
    paint(context, { stroke: colour(this.data.kerbEdges.length ? "cable" : "drop"), width: 0.7 });
  }

  drawTrenches(context, scales, width) {
    const { trench, colours } = this.colouring;
    for (const [k, edges] of grouped(this.plan.edges, trench ?? (() => 0))) {
      const stroke = trench ? colours[k] : colour(this.order ? "muted" : "trench");
      this.strokeEdges(context, edges, scales, stroke, width);
      if (!this.data.map) this.drawJunctions(context, edges, scales, stroke, width);
    }
    // What stands already is hollow, like a duct, or dark where there is no room for that.
    const existing = this.plan.edges.filter(this.plan.parts.trench.existing);
    this.strokeEdges(context, existing, scales, colour("ink"), width > 1.5 ? 1.4 * width : width);
    if (width > 1.5) this.strokeEdges(context, existing, scales, colour("card"), 0.6 * width);
  }

  drawHomes(context, homes, scales) {
    const { homeX, homeY } = this.layout;
    const { across, up, x0, y0, room } = scales;
    const colours = [colour("unserved"), ...this.colouring.colours];
    const groups = colours.map(() => []);
    for (const home of homes) groups[this.colouring.drops(home) + 1].push(home);
    const radius = clamp((room / Math.sqrt(homeX.length)) * (this.order ? 0.3 : 0.24), 0.5, 4.5);
    if (homes.length > MOST_CIRCLES) {
      if (!this.order) colours[0] += "80";
      return context.drawImage(this.speckLayer(groups, colours, radius, scales), 0, 0, ...this.layerSize());
    }
    groups.forEach((group, k) => {
      const style = k ? { fill: colours[k] } : { stroke: colours[0], width: clamp(radius / 2.4, 0.7, 1.3) };
      group.forEach((home, count) => {
        circle(context, x0 + homeX[home] * across, y0 - homeY[home] * up, k ? radius : 0.8 * radius);
        if (count % 100 === 99) paint(context, style);
      });
      paint(context, style);
    });
  }

  /** Homes as small squares written straight into pixels, which takes milliseconds for a city. */
  speckLayer(groups, colours, radius, { across, up, x0, y0 }) {
    const { homeX, homeY } = this.layout;
    const { density } = this;
    const image = new ImageData(this.canvas.width, this.canvas.height);
    const pixels = new Uint32Array(image.data.buffer);
    const side = Math.max(Math.round(1.7 * radius * density), 1);
    groups.forEach((group, k) => {
      const [pixel] = new Uint32Array(Uint8Array.from(channels(colours[k].padEnd(9, "f"))).buffer);
      for (const home of group) {
        const left = Math.round((x0 + homeX[home] * across) * density - side / 2);
        const top = Math.round((y0 - homeY[home] * up) * density - side / 2);
        if (left < 0 || top < 0 || left + side > image.width || top + side > image.height) continue;
        for (let y = top; y < top + side; y++) for (let x = left; x < left + side; x++) pixels[y * image.width + x] = pixel;
      }
    });
    this.cleared(this.specks).putImageData(image, 0, 0);
    return this.specks;
  }

  /** Without streets to follow, only these show where one edge ends and the next begins. */
  drawJunctions(context, edges, { across, up, x0, y0 }, fill, thickness) {
    const { nodeX, nodeY } = this.layout;
    for (const edge of edges) {
      for (const node of [this.data.edgeTails[edge], this.data.edgeHeads[edge]]) {
        circle(context, x0 + nodeX[node] * across, y0 - nodeY[node] * up, 1.2 * thickness);
      }
    }
    paint(context, { fill });
  }

  at(node, { across, up, x0, y0 }) {
    return [x0 + this.layout.nodeX[node] * across, y0 - this.layout.nodeY[node] * up];
  }

  /** Where few are in sight, each is labelled with its load if there is room. */
  drawCabinets(context, scales) {
    const { plan, order, colouring: { cabinets, colours }, data: { facilityNodes, capacities, map } } = this;
    const side = clamp(scales.room / Math.sqrt((map ? facilityNodes : plan.facilities).length + 1) / 3.5, 0.6, 10) * (order ? 0.7 : 1);
    const place = (facility) => this.at(facilityNodes[facility], scales);
    const inSight = ([x, y]) => x > -8 && y > -8 && x < this.width + 8 && y < this.height + 8;
    const visible = order && side <= 3 ? [] : plan.facilities.filter((facility) => inSight(place(facility)));
    for (const [k, facilities] of grouped(visible, cabinets ?? (() => 0))) {
      for (const facility of facilities) {
        const [x, y] = place(facility);
        if (plan.parts.cabinets.existing(facility)) polygon(context, x, y, 0.85 * side, 3);
        else context.rect(x - side / 2, y - side / 2, side, side);
      }
      const plain = { fill: colour(order ? "card" : "cabinet"), stroke: side > 3 && colour("ink"), width: side / 9 };
      paint(context, cabinets ? { fill: colour("card"), stroke: colours[k], width: side / 4 } : plain);
    }
    const labelled = [];
    for (const facility of order || visible.length > MOST_LABELS ? [] : visible) {
      const [x, y] = place(facility);
      if (labelled.some((other) => Math.abs(other[0] - x) < 46 && Math.abs(other[1] - y) < 15)) continue;
      labelled.push([x, y]);
      const text = [plan.load(facility), capacities[facility]].filter(Number.isFinite).map((value) => full.format(value)).join("/");
      write(context, text, x + side / 2 + 2, y - side / 2 - 4, "left", colour("ink"), colour("ground"));
    }
  }

  drawOffices(context, scales) {
    const sites = new Set(this.plan.facilities.map((facility) => this.data.facilityNodes[facility]));
    for (const root of this.data.roots) {
      const [x, y] = this.at(root, scales);
      polygon(context, x, y, 9, 4);
      paint(context, { fill: colour("ink"), stroke: colour("card"), width: 1.5 });
      // The office's mark would hide a cabinet in the same place.
      if (sites.has(root)) context.rect(x - 3, y - 3, 6, 6);
      paint(context, { fill: colour(this.order ? "card" : "cabinet") });
    }
  }

  drawScale(context) {
    const { left, bottom } = this.layout.box;
    const perMetre = (100 * this.scales().up) / this.plans.streets.centimetres([left, bottom], [left, bottom + 1]);
    const metres = roundStep(40 / perMetre);
    const y = this.height - 10;
    context.rect(12, y, metres * perMetre, 2);
    paint(context, { fill: colour("muted") });
    write(context, metres < 1000 ? `${full.format(metres)} m` : `${metres / 1000} km`, 12, y - 9, "left", colour("muted"), colour("ground"));
  }

  describe(x, y) {
    if (!this.pictured) return null;
    const { across, up, x0, y0 } = this.scales();
    const { nodeX, nodeY, homeX, homeY } = this.layout;
    const { facilityNodes, roots } = this.data;
    const near = (xs, ys, i) => (x0 + xs[i] * across - x) ** 2 + (y0 - ys[i] * up - y) ** 2;
    const site = this.plan.facilities.find((facility) => near(nodeX, nodeY, facilityNodes[facility]) < 30);
    if (site !== undefined) return this.describeCabinet(site);
    const office = roots.findIndex((root) => near(nodeX, nodeY, root) < 64);
    if (office >= 0) return this.describeOffice(office);
    let [home, least] = [-1, 120];
    for (let i = 0; i < homeX.length; i++) if (near(homeX, homeY, i) < least) [home, least] = [i, near(homeX, homeY, i)];
    return home < 0 ? null : this.describeHome(home);
  }

  describeOffice(office) {
    const { cabinets, drops, cost } = this.plan.totals("office", office);
    const name = this.data.nodes[this.data.roots[office]];
    return [`Office ${name}`, `Cost ${amount(cost)}`, `Cabinets: ${amount(cabinets.count)}`, `Homes served: ${amount(drops.count)}`];
  }

  describeCabinet(facility) {
    const { plans, plan, data } = this;
    const [load, homes, capacity] = [plan.load(facility), plan.homesOf.get(facility).length, data.capacities[facility]];
    return [
      `Cabinet ${siteName(data, facility)}`,
      ...this.standing(plan.parts.cabinets, facility),
      `Cost ${amount(plans.cost(data.openingCosts[facility]))}`,
      ...(capacity < Infinity ? [`Load ${amount(load)} of ${amount(capacity)}`] : load === homes ? [] : [`Load ${amount(load)}`]),
      `Homes served: ${amount(homes)}`,
    ];
  }

  describeHome(home) {
    const { plans, plan, data } = this;
    const part = plan.parts.drops;
    const lines = [`Home ${data.customers[home]}`, `Revenue ${amount(plans.revenue(data.revenues[home]))}`];
    if (data.demands[home] !== 1) lines.push(`Demand ${amount(data.demands[home])}`);
    if (data.required[home]) lines.push("Required");
    if (plan.sites[home] < 0) lines.push(plan.stage && data.homeStages[home] ? `Served from stage ${data.homeStages[home]}` : "Not served in this plan");
    else {
      const length = data.map?.measured ? `, ${distance(part.length(home) / 100)}` : "";
      lines.push(...this.standing(part, home), `Drop ${amount(plans.cost(part.cost(home)))}${length} from ${siteName(data, plan.sites[home])}`);
    }
    const budget = this.order?.budgets[home];
    if (Number.isFinite(budget)) lines.push(`Stays served from ${amount(budget)}`);
    return lines;
  }

  standing(part, row) {
    const { nodes, roots } = this.data;
    const office = roots.length > 1 && `Office ${nodes[roots[part.office(row)]]}`;
    return [part.existing(row) && "Existing", this.plan.stage && `Stage ${part.stage(row)}`, office].filter(Boolean);
  }
}

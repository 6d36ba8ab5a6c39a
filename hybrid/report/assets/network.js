// The chosen plan on its map.

const MOST_CIRCLES = 6000;
const SLOW_FRAME_MS = 25;
const METRES_A_DEGREE = 111195;

class Network extends Surface {
  constructor(canvas, plans) {
    super(canvas, 2000);
    Object.assign(this, { plans, data: plans.data, layout: plans.data.map && mapLayout(plans) });
    [this.streets, this.picture, this.specks] = [0, 1, 2].map(() => document.createElement("canvas"));
  }

  /** `order` colours the homes by when they are built; without it, by whether `plan` serves them. */
  show(plan, order) {
    Object.assign(this, { plan, order, pictured: null });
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
      this.resting = setTimeout(() => this.show(this.plan, this.order), 140);
    } else if (this.pictured !== this.view) {
      this.drawPicture(this.cleared(this.picture));
      this.pictured = this.view;
    }
    const grown = this.view.zoom / this.pictured.zoom;
    const corner = [this.view.x - this.pictured.x * grown, this.view.y - this.pictured.y * grown];
    context.drawImage(this.picture, ...corner, ...this.layerSize().map((size) => size * grown));
    if (this.data.map?.lonlat) this.drawScale(context);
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
    if (homes.length <= MOST_CIRCLES && !order) this.drawDrops(context, scales);
    this.drawHomes(context, homes, scales);
    this.strokeEdges(context, plan.edges, scales, colour(order ? "muted" : "trench"), order ? thickness / 2 : thickness);
    if (!this.data.map) this.drawJunctions(context, scales, order ? thickness / 2 : thickness);
    this.drawSites(context, scales);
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

  drawDrops(context, { across, up, x0, y0 }) {
    const { nodeX, nodeY, homeX, homeY } = this.layout;
    this.plan.assignments.forEach((assignment, home) => {
      const [x, y] = [x0 + homeX[home] * across, y0 - homeY[home] * up];
      if (assignment < 0 || Math.abs(x - this.width / 2) > this.width || Math.abs(y - this.height / 2) > this.height) return;
      const site = this.data.facilityNodes[this.plans.facilityOf(assignment)];
      this.segment(context, x, y, x0 + nodeX[site] * across, y0 - nodeY[site] * up);
    });
    paint(context, { stroke: colour("drop"), width: 0.7 });
  }

  drawHomes(context, homes, scales) {
    const { homeX, homeY } = this.layout;
    const { across, up, x0, y0, room } = scales;
    const colours = [colour("unserved"), ...(this.order ? orderColours(this.order) : [colour("blue")])];
    const groups = colours.map(() => []);
    const { assignments } = this.plan;
    for (const home of homes) groups[this.order ? this.order.classes[home] + 1 : +(assignments[home] >= 0)].push(home);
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
      const channels = colours[k].padEnd(9, "f").match(/\w\w/g).map((pair) => parseInt(pair, 16));
      const [pixel] = new Uint32Array(Uint8Array.from(channels).buffer);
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
  drawJunctions(context, { across, up, x0, y0 }, thickness) {
    const { nodeX, nodeY } = this.layout;
    for (const edge of this.plan.edges) {
      for (const node of [this.data.edgeTails[edge], this.data.edgeHeads[edge]]) {
        circle(context, x0 + nodeX[node] * across, y0 - nodeY[node] * up, 1.2 * thickness);
      }
    }
    paint(context, { fill: colour(this.order ? "muted" : "trench") });
  }

  drawSites(context, { across, up, x0, y0, room }) {
    const { nodeX, nodeY } = this.layout;
    const { facilityNodes, root } = this.data;
    const most = this.data.map ? facilityNodes.length : this.plan.facilities.length;
    const side = clamp(room / Math.sqrt(most + 1) / 3.5, 0.6, 10) * (this.order ? 0.7 : 1);
    const style = { fill: colour(this.order ? "card" : "cabinet"), stroke: side > 3 && colour("ink"), width: side / 9 };
    for (const facility of this.order && side <= 3 ? [] : this.plan.facilities) {
      const node = facilityNodes[facility];
      context.rect(x0 + nodeX[node] * across - side / 2, y0 - nodeY[node] * up - side / 2, side, side);
    }
    paint(context, style);
    const [x, y] = [x0 + nodeX[root] * across, y0 - nodeY[root] * up];
    polygon(context, x, y, 9, 4);
    paint(context, { fill: colour("ink"), stroke: colour("card"), width: 1.5 });
    // The office's mark would hide a cabinet in the same place.
    if (this.plan.facilities.some((facility) => facilityNodes[facility] === root)) context.rect(x - 3, y - 3, 6, 6);
    paint(context, { fill: style.fill });
  }

  drawScale(context) {
    const perMetre = (this.scales().up * this.data.map.perUnit) / METRES_A_DEGREE;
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
    const { nodes, facilityNodes, root, openingCosts } = this.data;
    const near = (xs, ys, i) => (x0 + xs[i] * across - x) ** 2 + (y0 - ys[i] * up - y) ** 2;
    const site = this.plan.facilities.find((facility) => near(nodeX, nodeY, facilityNodes[facility]) < 30);
    if (site !== undefined) {
      const [first, end] = this.data.assignmentStarts.subarray(site);
      const load = this.plan.assignments.filter((assignment) => assignment >= first && assignment < end).length;
      return [`Cabinet ${nodes[facilityNodes[site]]}`, `Cost ${amount(this.plans.cost(openingCosts[site]))}`, `Homes served: ${amount(load)}`];
    }
    if (near(nodeX, nodeY, root) < 64) return [`Office ${nodes[root]}`];
    let [home, least] = [-1, 120];
    for (let i = 0; i < homeX.length; i++) if (near(homeX, homeY, i) < least) [home, least] = [i, near(homeX, homeY, i)];
    return home < 0 ? null : this.describeHome(home);
  }

  describeHome(home) {
    const { plans, data } = this;
    const assignment = this.plan.assignments[home];
    const lines = [`Home ${data.customers[home]}`, `Revenue ${amount(plans.revenue(data.revenues[home]))}`];
    if (assignment < 0) lines.push("Not served in this plan");
    else lines.push(`Drop ${amount(plans.cost(data.assignmentCosts[assignment]))} from ${cabinetName(plans, assignment)}`);
    const budget = this.order && this.order.budgets[home];
    if (Number.isFinite(budget)) lines.push(`Stays served from ${amount(budget)}`);
    return lines;
  }
}

// The front, with its bound and its marked plans.

const AXIS_TITLES = { lost: "Lost revenue", revenue: "Revenue", coverage: "Coverage" };

class Chart extends Surface {
  constructor(canvas, plans, onChoose) {
    super(canvas, 1e6);
    Object.assign(this, { plans, onChoose, data: plans.data, hovered: null, gutter: 52 });
    const { costs, losses, stages } = plans.data;
    // With required customers the front starts far from nothing, and so do the axes.
    this.cheapest = costs.length > 1 ? Math.min(costs[0], stages[0]?.cost ?? Infinity) : 0;
    this.mostLost = Math.max(losses[0], stages[0]?.lost ?? 0) || plans.data.totalRevenue;
    this.dearest = Math.max(costs.at(-1), stages.at(-1)?.cost ?? 0);
    this.setAxis("lost");
  }

  setAxis(axis) {
    this.axis = axis;
    const { totalRevenue } = this.data;
    this.heightOf = {
      lost: (lost) => lost,
      revenue: (lost) => totalRevenue - lost,
      coverage: (lost) => (totalRevenue ? 100 - (100 * lost) / totalRevenue : 100),
    }[axis];
    this.canvas.closest(".card").classList.toggle("falling", axis === "lost");
    this.setView({ zoom: 1, x: 0, y: 0 });
  }

  /** Shows a plan as chosen, and pans to it if it is out of sight. */
  show(plan) {
    this.chosen = plan;
    if (this.width && this.view.zoom > 1) {
      const { left, right, top, bottom } = this.scales();
      const [x, y] = this.placeOf(plan);
      if (x < left || x > right || y < top || y > bottom) this.move(1, [x, y], [(left + right) / 2 - x, (top + bottom) / 2 - y]);
    }
    this.redraw();
  }

  focus() {
    const [x, y] = this.placeOf(this.chosen);
    return [clamp(x, 0, this.width), clamp(y, 0, this.height)];
  }

  scales() {
    const { zoom, x, y } = this.view;
    const box = { left: this.margin ?? 52, right: this.width - 6, top: 24, bottom: this.height - 40 };
    const across = (zoom * (this.width - this.gutter - 32)) / (this.dearest - this.cheapest || 1);
    const heights = [this.heightOf(0), this.heightOf(this.mostLost)];
    const up = (zoom * (box.bottom - box.top - 24)) / (Math.abs(heights[0] - heights[1]) || 1);
    const [x0, y0] = [(this.gutter + 12) * zoom + x - this.cheapest * across, (box.bottom - 12) * zoom + y + Math.min(...heights) * up];
    return { ...box, across, up, x0, y0 };
  }

  pixel(cost, lost, { x0, y0, across, up } = this.scales()) {
    return [x0 + cost * across, y0 - this.heightOf(lost) * up];
  }

  at(i, scales) {
    return this.pixel(this.data.costs[i], this.data.losses[i], scales);
  }

  placeOf({ cost, lost }, scales) {
    return this.pixel(cost, lost, scales);
  }

  draw(context) {
    const scales = this.drawAxes(context);
    context.save();
    context.rect(scales.left, scales.top, scales.right - scales.left, scales.bottom - scales.top);
    context.clip();
    context.beginPath();
    this.drawFocus(context, scales);
    this.drawBound(context, scales);
    for (const proved of [0, 1]) this.drawStretches(context, scales, proved);
    this.drawMarks(context, scales);
    context.restore();
  }

  drawAxes(context) {
    const { right, top, bottom, up, y0 } = this.scales();
    const muted = colour("muted");
    const heights = roundTicks((y0 - bottom) / up, (y0 - top) / up, (bottom - top) / 36).filter((tick) => tick >= 0);
    const labels = short(heights).map((label) => label + (this.axis === "coverage" ? "%" : ""));
    const left = (this.margin = Math.max(52, ...labels.map((label) => context.measureText(label).width + 10)));
    // Wide labels move the whole front aside. Once zoomed, they cover it instead, so that it does not jump.
    if (this.view.zoom === 1) this.gutter = left;
    const { across, x0 } = this.scales();
    heights.forEach((tick, k) => {
      const y = Math.round(y0 - tick * up);
      context.rect(left, y, right - left, 1);
      write(context, labels[k], left - 8, y, "right", muted);
    });
    const [low, high] = [(left - x0) / across, (right - x0) / across];
    const ticks = roundTicks(low, high, (right - left) / (this.view.zoom > 20 ? 100 : 50)).filter((cost) => cost >= 0);
    short(ticks).forEach((label, k) => {
      const x = Math.round(x0 + ticks[k] * across);
      context.rect(x, top, 1, bottom - top);
      write(context, label, Math.min(x, this.width - context.measureText(label).width / 2), bottom + 13, "center", muted);
    });
    paint(context, { fill: colour("grid") });
    write(context, AXIS_TITLES[this.axis], 0, 9, "left", colour("ink"));
    write(context, "Cost", (left + right) / 2, bottom + 32, "center", colour("ink"));
    return this.scales();
  }

  /** Adds a line to the path, leaving out what falls within a pixel. Both lines are monotone, so clamping keeps their shape. */
  trace(context, places) {
    let last = [NaN, NaN];
    places.forEach(([x, y], k) => {
      if (Math.abs(x - last[0]) + Math.abs(y - last[1]) < 0.8 && k < places.length - 1) return;
      context[k ? "lineTo" : "moveTo"](clamp(x, -9, this.width + 9), clamp(y, -9, this.height + 9));
      last = [x, y];
    });
  }

  /** A band over the costs, or the lost revenues, at which the front was searched closely. */
  drawFocus(context, scales) {
    const { budgets, losses } = this.data.focus;
    for (const [axis, span] of [budgets, losses].entries()) {
      if (!span) continue;
      const ends = [span[0], span[1] ?? Math.max(span[0], 2 * [this.dearest, this.mostLost][axis])];
      const [low, high] = ends.map((value) => clamp(this.pixel(value, value, scales)[axis], -9, 9 + [this.width, this.height][axis])).sort((a, b) => a - b);
      context.rect(...(axis ? [0, low - 2, this.width, high - low + 4] : [low - 2, 0, high - low + 4, this.height]));
      paint(context, { fill: colour("focus") });
    }
  }

  drawBound(context, scales) {
    const { boundCosts, boundLosses } = this.data;
    if (!boundCosts.length) return;
    const edge = Array.from(boundCosts, (cost, k) => this.pixel(cost, boundLosses[k], scales));
    this.trace(context, [this.pixel(0, boundLosses[0], scales), ...edge, this.pixel(0, boundLosses.at(-1), scales)]);
    paint(context, { fill: colour("shade") });
    this.trace(context, edge);
    paint(context, { stroke: colour("edge") });
  }

  /** The steps up to the proved points, or up to the others. Where there is room, the points too. */
  drawStretches(context, scales, proved) {
    const { costs, proofs } = this.data;
    const first = Math.max(countUpTo(costs, (scales.left - scales.x0) / scales.across) - 1, 0);
    const last = Math.min(countUpTo(costs, (scales.right - scales.x0) / scales.across), costs.length - 1);
    const ink = colour(proved ? "proved" : "blue");
    const dots = [];
    const stretch = [];
    for (let i = first; i <= last + 1; i++) {
      if (i <= last && proofs[i] === proved) {
        const [here, before] = [this.at(i, scales), this.at(Math.max(i - 1, 0), scales)];
        stretch.push(before, [here[0], before[1]], here);
        dots.push(here);
      } else this.trace(context, stretch.splice(0));
    }
    const sparse = last - first < this.width / 5;
    paint(context, { stroke: ink, width: proved ? (sparse ? 2.5 : 4) : sparse ? 1.2 : 2 });
    if (!sparse) return;
    for (const [x, y] of dots) circle(context, x, y, 3);
    paint(context, { fill: proved ? ink : colour("card"), stroke: ink, width: 1.2 });
  }

  drawMarks(context, scales) {
    const { knee, best } = this.data;
    const [card, ink] = [colour("card"), colour("ink")];
    const [x, y] = this.placeOf(this.chosen, scales);
    context.setLineDash([3, 4]);
    this.trace(context, [[scales.left, y], [x, y], [x, scales.bottom]]);
    paint(context, { stroke: colour("muted") });
    context.setLineDash([]);
    circle(context, x, y, 11);
    paint(context, { fill: colour("drop"), stroke: ink, width: 2 });
    circle(context, x, y, 3.5);
    paint(context, { fill: ink });
    for (const [i, corners, name] of [[best, 3, "trench"], [knee, 4, "knee"]]) {
      polygon(context, ...this.at(i, scales), corners === 3 ? 8.5 : knee === best ? 5 : 7.5, corners);
      paint(context, { fill: colour(name), stroke: card, width: 1.2 });
    }
    this.labelMarks(context, scales);
    const colours = ramp(this.data.stages.length);
    this.data.stages.forEach((stage, k) => {
      const place = this.placeOf(stage, scales);
      circle(context, ...place, 8.5);
      paint(context, { fill: card, stroke: colours[k], width: 2.5 });
      write(context, k + 1, place[0], place[1] + 0.5, "center", ink);
    });
    if (!this.hovered) return;
    circle(context, ...this.placeOf(this.hovered, scales), this.hovered.stage ? 11 : 6);
    paint(context, { stroke: ink, width: 1.5 });
  }

  labelMarks(context, scales) {
    const { knee, best } = this.data;
    const [[kneeX, kneeY], [bestX, bestY]] = [this.at(knee, scales), this.at(best, scales)];
    const close = Math.abs(kneeX - bestX) < 90 && Math.abs(kneeY - bestY) < 16;
    const together = knee <= best ? "Knee · Most profit" : "Most profit · Knee";
    const labels = close
      ? [[together, Math.max(kneeX, bestX), (kneeY + bestY) / 2]]
      : [["Knee", kneeX, kneeY], ["Most profit", bestX, bestY]];
    for (const [text, x, y] of labels.filter((label) => label[1] < scales.right)) {
      const start = Math.min(x + 15, scales.right - context.measureText(text).width - 2);
      const aside = (this.axis === "lost" ? -1 : 1) * (start < x + 15 ? 22 : 11);
      const top = y + aside < scales.top + 7 && y >= scales.top ? y + 1 : y + aside;
      write(context, text, start, top, "left", colour("ink"), colour("card"));
    }
  }

  /** The stage at a place, or the nearest plan. The marked ones draw a click from a few pixels away. */
  nearest(x, y) {
    const { costs, losses, stages, knee, best } = this.data;
    const scales = this.scales();
    const apart = (place) => Math.hypot(place[0] - x, place[1] - y);
    const stage = 1 + stages.findLastIndex((each) => apart(this.placeOf(each, scales)) < 10);
    if (stage) return { stage, ...stages[stage - 1] };
    let [i, least] = [0, Infinity];
    for (let k = 0; k < costs.length; k++) if (apart(this.at(k, scales)) < least) [i, least] = [k, apart(this.at(k, scales))];
    if (costs.length > (this.width * this.view.zoom) / 2) i = [knee, best].find((k) => apart(this.at(k, scales)) < 6) ?? i;
    return { i, cost: costs[i], lost: losses[i] };
  }

  click([x, y]) {
    this.onChoose(this.nearest(x, y));
  }

  describe(x, y) {
    this.hovered = this.nearest(x, y);
    this.redraw();
    const { cost, revenue, coverage } = this.plans.figures(this.hovered.cost, this.hovered.lost);
    const stage = this.hovered.stage ? [`Stage ${this.hovered.stage}`] : [];
    return [...stage, `Cost ${amount(cost)}`, `Revenue ${amount(revenue)}`, `Coverage ${percent(coverage)}`];
  }

  hideTip() {
    super.hideTip();
    this.hovered = null;
    this.redraw();
  }
}

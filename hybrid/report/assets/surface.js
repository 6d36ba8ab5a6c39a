// A canvas that zooms and pans by mouse, wheel, touch and buttons.

const byId = (id) => document.getElementById(id);
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const TURN = 2 * Math.PI;

/** A subclass gives `draw(context)` and `describe(x, y)`. What lies at `p` when all is shown lies at `p * zoom + shift`. */
class Surface {
  constructor(canvas, deepestZoom) {
    Object.assign(this, { canvas, deepestZoom, pointers: new Map(), view: { zoom: 1, x: 0, y: 0 } });
    const tools = byId("surface-tools").content.cloneNode(true);
    this.tip = tools.querySelector(".tip");
    for (const button of tools.querySelectorAll("button")) {
      const factor = { in: 2, out: 0.5, all: 0 }[button.value];
      button.onclick = () => (factor ? this.move(factor, this.focus()) : this.setView({ zoom: 1, x: 0, y: 0 }));
    }
    canvas.after(tools);
    canvas.onpointerdown = (event) => this.press(event);
    canvas.onpointermove = (event) => this.drag(event);
    canvas.onpointerup = canvas.onpointercancel = (event) => this.release(event);
    canvas.onpointerleave = (event) => event.pointerType === "mouse" && this.hideTip();
    canvas.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    new ResizeObserver(() => this.resize()).observe(canvas);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.resize());
  }

  resize() {
    const { width, height } = this.canvas.getBoundingClientRect();
    if (!width || !height) return;
    const { zoom, x, y } = this.view;
    this.view = { zoom, x: (x * width) / (this.width ?? 1), y: (y * height) / (this.height ?? 1) };
    Object.assign(this, { width, height, density: Math.min(devicePixelRatio, 2) });
    this.canvas.width = Math.round(width * this.density);
    this.canvas.height = Math.round(height * this.density);
    this.redraw();
  }

  /** Draws at the next frame, once, however often it is called until then. */
  redraw() {
    this.frame ||= requestAnimationFrame(() => {
      this.frame = 0;
      if (this.width) this.draw(this.cleared(this.canvas));
    });
  }

  cleared(canvas) {
    if (canvas.width !== this.canvas.width || canvas.height !== this.canvas.height) {
      Object.assign(canvas, { width: this.canvas.width, height: this.canvas.height });
    }
    const context = canvas.getContext("2d");
    context.setTransform(this.density, 0, 0, this.density, 0, 0);
    context.clearRect(0, 0, this.width + 1, this.height + 1);
    context.font = `12px ${getComputedStyle(document.body).fontFamily}`;
    return context;
  }

  focus() {
    return [this.width / 2, this.height / 2];
  }

  /** Zooms about a place, then pans. Half of the canvas always stays on the drawing. */
  move(factor, [x, y], [right, down] = [0, 0]) {
    const zoom = clamp(this.view.zoom * factor, 1, this.deepestZoom);
    const grown = zoom / this.view.zoom;
    const within = (shift, size) => clamp(shift, size * (0.5 - zoom), size / 2);
    if (zoom === 1 && grown < 1) return this.setView({ zoom, x: 0, y: 0 });
    this.setView({
      zoom,
      x: within(x - (x - this.view.x) * grown + right, this.width),
      y: within(y - (y - this.view.y) * grown + down, this.height),
    });
  }

  setView(view) {
    this.view = view;
    this.canvas.classList.toggle("zoomed", view.zoom > 1);
    this.hideTip();
    this.redraw();
  }

  wheel(event) {
    // With all in sight there is nothing to zoom out of, so the page scrolls.
    if (event.deltaY >= 0 && this.view.zoom === 1) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 4 : 1);
    this.move(Math.exp(-clamp(pixels, -300, 300) / 400), this.place(event));
  }

  place(event) {
    const { left, top } = this.canvas.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  press(event) {
    if (event.button) return;
    this.canvas.setPointerCapture(event.pointerId);
    this.pointers.set(event.pointerId, this.place(event));
    this.dragged = this.pointers.size > 1;
  }

  drag(event) {
    const [now, before] = [this.place(event), this.pointers.get(event.pointerId)];
    if (!before) return this.showTip(now);
    const step = [now[0] - before[0], now[1] - before[1]];
    if (!this.dragged && Math.hypot(...step) < 5) return;
    const other = [...this.pointers.values()].find((place) => place !== before);
    const apart = ([x, y]) => Math.hypot(x - other[0], y - other[1]) || 1;
    if (other) this.move(apart(now) / apart(before), [0, 1].map((k) => (before[k] + other[k]) / 2), step.map((s) => s / 2));
    else this.move(1, now, step);
    this.pointers.set(event.pointerId, now);
    this.dragged = true;
  }

  release(event) {
    if (!this.pointers.delete(event.pointerId) || this.dragged || event.type === "pointercancel") return;
    this.click(this.place(event));
  }

  click(place) {
    this.showTip(place);
  }

  showTip([x, y]) {
    const lines = this.describe(x, y);
    if (!lines) return this.hideTip();
    Object.assign(this.tip, { textContent: lines.join("\n"), hidden: false });
    const { style } = this.tip;
    style.left = style.top = 0;
    const beside = (at, size, room) => `${Math.max(0, at + 14 + size > room ? at - 14 - size : at + 14)}px`;
    [style.left, style.top] = [beside(x, this.tip.offsetWidth, this.width), beside(y, this.tip.offsetHeight, this.height)];
  }

  hideTip() {
    this.tip.hidden = true;
  }
}

function paint(context, { fill, stroke, width = 1 }) {
  Object.assign(context, { fillStyle: fill, strokeStyle: stroke, lineWidth: width, lineJoin: "round" });
  if (fill) context.fill();
  if (stroke) context.stroke();
  context.beginPath();
}

function circle(context, x, y, radius) {
  context.moveTo(x + radius, y);
  context.arc(x, y, radius, 0, TURN);
}

function polygon(context, x, y, radius, corners) {
  for (let k = 0; k <= corners; k++) {
    const turn = (TURN * k) / corners;
    context[k ? "lineTo" : "moveTo"](x + radius * Math.sin(turn), y - radius * Math.cos(turn));
  }
  context.closePath();
}

function write(context, text, x, y, align, fill, halo) {
  Object.assign(context, { textAlign: align, textBaseline: "middle", fillStyle: fill, strokeStyle: halo, lineWidth: 4 });
  if (halo) context.strokeText(text, x, y);
  context.fillText(text, x, y);
}

// What the map's colours tell apart: the budget from which a home stays served, the stages, or the offices.

// Viridis, whose lightness rises evenly: its order shows to any eye.
const ORDER_COLOURS = ["#440154", "#414487", "#2a788e", "#22a884", "#7ad151", "#ecd81b"];
const OFFICE_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
const MOST_KEYS = 12;

/** Round limits that put about as many homes in each class. Class -1 is for homes that do not stay served. */
function buildOrder(budgets) {
  const sorted = budgets.filter(Number.isFinite).sort();
  const limits = [];
  for (let k = 1; sorted.length && k <= ORDER_COLOURS.length; k++) {
    const budget = sorted[Math.ceil((k * sorted.length) / ORDER_COLOURS.length) - 1];
    const unit = budget && 10 ** (Math.floor(Math.log10(budget)) - 2);
    const limit = budget && Math.max(budget, Number((Math.ceil(budget / unit - 1e-9) * unit).toPrecision(4)));
    if (limit !== limits.at(-1)) limits.push(limit);
  }
  const classes = Int8Array.from(budgets, (budget) => limits.findIndex((limit) => budget <= limit));
  return { budgets, limits, classes };
}

/** The first class gets the colour that stands out most from the ground. */
function ramp(count) {
  const dark = matchMedia("screen and (prefers-color-scheme: dark)").matches;
  const stops = (dark ? [...ORDER_COLOURS.slice(1).reverse(), "#6b2a80"] : ORDER_COLOURS).map(channels);
  return Array.from({ length: count }, (_, k) => {
    const at = (k * (stops.length - 1)) / Math.max(count - 1, 1);
    const mixed = stops[Math.floor(at)].map((low, c) => Math.round(low + (at % 1) * (stops[Math.ceil(at)][c] - low)));
    return `#${mixed.map((channel) => channel.toString(16).padStart(2, "0")).join("")}`;
  });
}

const channels = (hex) => hex.match(/\w\w/g).map((pair) => parseInt(pair, 16));

/** `colours`, the legend's `keys`, and for each part a function from its row to a colour's position. */
function colouring(plan, view, order) {
  const { data, parts } = plan;
  if (view === "order" && order) {
    const colours = ramp(order.limits.length);
    const keys = short(order.limits).map((limit, k) => keyItem(`≤ ${limit}`, "home", colours[k]));
    if (order.classes.includes(-1)) keys.push(keyItem("never", "home unserved"));
    return { colours, order, keys: [keyItem("Stays served from a budget of"), ...keys], drops: (home) => order.classes[home] };
  }
  const column = view === "office" ? "office" : plan.stage && "stage";
  if (!column) return { colours: [colour("blue")], keys: [], drops: (home) => (plan.sites[home] < 0 ? -1 : 0) };
  const first = +(column === "stage");
  const colours = first ? ramp(data.stages.length) : data.roots.map((_, k) => OFFICE_COLOURS[k % OFFICE_COLOURS.length]);
  const keys = colours.slice(0, first ? plan.stage : MOST_KEYS).map((background, k) => {
    const { cost, drops } = plan.totals(column, k + first);
    const name = first ? `Stage ${k + 1}` : data.nodes[data.roots[k]];
    return keyItem(`${name}: ${amount(cost)} for ${amount(drops.count)} ${drops.count === 1 ? "home" : "homes"}`, "line", background);
  });
  const [trench, cabinets, drops] = Object.values(parts).map((part) => (row) => part[column](row) - first);
  return { colours, keys, trench, cabinets, drops: (home) => (plan.sites[home] < 0 ? -1 : drops(home)) };
}

/** The rows under each colour's position. */
function grouped(rows, groupOf) {
  const groups = new Map();
  for (const row of rows) {
    const group = groupOf(row);
    groups.get(group)?.push(row) ?? groups.set(group, [row]);
  }
  return [...groups].sort(([a], [b]) => a - b);
}

function keyItem(text, className, background = "") {
  const item = Object.assign(document.createElement("li"), { textContent: text });
  if (className) {
    item.prepend(Object.assign(document.createElement("i"), { className }));
    item.firstChild.style.background = background;
  }
  return item;
}

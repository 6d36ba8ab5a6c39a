// The homes in classes, by the budget from which they stay served.

// Viridis, whose lightness rises evenly: its order shows to any eye.
const ORDER_COLOURS = ["#440154", "#414487", "#2a788e", "#22a884", "#7ad151", "#ecd81b"];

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

/** The first homes get the colour that stands out most from the ground. */
function orderColours({ limits }) {
  const ramp = matchMedia("screen and (prefers-color-scheme: dark)").matches
    ? [...ORDER_COLOURS.slice(1).reverse(), "#6b2a80"]
    : ORDER_COLOURS;
  return limits.map((_, k) => ramp[Math.round((k * (ramp.length - 1)) / Math.max(limits.length - 1, 1))]);
}

function orderKey(order) {
  const colours = orderColours(order);
  const items = short(order.limits).map((limit, k) => keyItem(`≤ ${limit}`, "home", colours[k]));
  if (order.classes.includes(-1)) items.push(keyItem("never", "home unserved"));
  return [keyItem("Stays served from a budget of"), ...items];
}

function keyItem(text, className, background = "") {
  const item = Object.assign(document.createElement("li"), { textContent: text });
  if (className) {
    item.prepend(Object.assign(document.createElement("i"), { className }));
    item.firstChild.style.background = background;
  }
  return item;
}

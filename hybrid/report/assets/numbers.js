// Numbers as people read and type them.

const full = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 15 });
const cents = new Intl.NumberFormat("en-US", { minimumFractionDigits: 2, maximumFractionDigits: 2 });
const brief = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 7 });

function amount(value) {
  const text = full.format(value + 0);
  return (/\.\d$/.test(text) ? cents.format(value) : text).replace("-", "−");
}

const distance = (metres) => `${full.format(Math.round(metres))} m`;

/** Labels for round values, all in one style: 8K and 10K, or 8,000 and 8,050. */
function short(values) {
  const large = values.some((value) => value >= 1e4) && values.every((value) => value % 100 === 0 && +value.toPrecision(7) === value);
  return values.map((value) => (large ? brief : full).format(value + 0));
}

/** Only all is 100%, and only nothing is 0%. */
function percent(share) {
  if (share > 0.9995 && share < 1) return ">99.9%";
  if (share > 0 && share < 0.0005) return "<0.1%";
  return `${(100 * share).toFixed(1)}%`;
}

/** Reads 50000, 50,000, 50 000, 12,5, 1.234,50, 5e4, 50k and 1.2M. Anything else is NaN. */
function typedAmount(typed) {
  const [, digits, suffix] = typed.replace(/[\s'’_\p{Sc}]/gu, "").toLowerCase().match(/^(.*?)([kmb]?)$/);
  let plain = digits.replace(",", ".");
  if (/^[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(digits)) plain = digits.replaceAll(",", "");
  else if (/^\d{1,3}((\.\d{3}){2,}|(\.\d{3})+,\d*)$/.test(digits)) plain = digits.replaceAll(".", "").replace(",", ".");
  if (!/^-?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/.test(plain)) return NaN;
  return Number(plain + { "": "", k: "e3", m: "e6", b: "e9" }[suffix]);
}

/** The least of 1, 2 or 5 times a power of ten that is at least `least`. */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].find((factor) => factor * power >= least * (1 - 1e-9)) * power;
}

function roundTicks(low, high, most) {
  const step = roundStep((high - low) / Math.max(most, 2));
  const first = Math.ceil(low / step);
  const count = Math.floor(high / step) - first + 1;
  return Array.from({ length: count }, (_, i) => Number(((first + i) * step).toPrecision(15)));
}

/** How many of the rising `values` are at most `limit`. */
function countUpTo(values, limit) {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] <= limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

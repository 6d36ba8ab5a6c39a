// The chosen plan as a file, in the forms of boconfl/exports. The page does not hold the user's own columns.

const BILL_COLUMNS = `item id from to cabinet cost revenue metres untrenched_metres homes load capacity demand required
  office existing stage count total_cost total_revenue total_metres`.split(/\s+/);

const siteName = (data, facility) => data.nodes[data.facilityNodes[facility]];
const known = (value) => (Number.isFinite(value) ? value : null);

function planJson({ data, cost, lost, edges, facilities, served, sites }) {
  const { name, credit, nodes, customers, edgeTails, edgeHeads } = data;
  return JSON.stringify({
    format: "boconfl-plan",
    version: 1,
    instance: name,
    ...(credit && { credit }),
    cost,
    lost_revenue: lost,
    edges: edges.map((edge) => [nodes[edgeTails[edge]], nodes[edgeHeads[edge]]]),
    open_facilities: facilities.map((facility) => siteName(data, facility)),
    assignment: Object.fromEntries(served.map((home) => [customers[home], siteName(data, sites[home])])),
  });
}

/** A record for each row of each part. A home and its drop share one. */
function planRecords(plan) {
  const { plans, data } = plan;
  const particular = {
    trench: (edge) => ({ item: "trench", from: data.nodes[data.edgeTails[edge]], to: data.nodes[data.edgeHeads[edge]] }),
    cabinets: (facility) => ({
      item: "cabinet",
      id: siteName(data, facility),
      homes: plan.homesOf.get(facility).length,
      load: plan.load(facility),
      capacity: known(data.capacities[facility]),
    }),
    drops: (home) => ({
      item: "home",
      id: data.customers[home],
      cabinet: siteName(data, plan.sites[home]),
      revenue: plans.revenue(data.revenues[home]),
      demand: data.demands[home],
      required: Boolean(data.required[home]),
      untrenched_metres: known(plan.drops.lengths[home]) && plan.drops.untrenched[home] / 100,
    }),
  };
  return Object.entries(plan.parts).map(([name, part]) => part.rows.map((row) => ({
    ...particular[name](row),
    cost: plans.cost(part.cost(row)),
    ...(part.length && { metres: known(part.length(row) / 100) }),
    office: data.nodes[data.roots[part.office(row)]],
    existing: part.existing(row),
    ...(plan.stage && { stage: part.stage(row) }),
  })));
}

function totalRecords(plan) {
  const { roots, nodes, hasExisting } = plan.data;
  const groups = [
    [],
    ...(hasExisting ? [false, true] : []).map((flag) => ["existing", flag, flag]),
    ...(roots.length > 1 ? roots : []).map((root, k) => ["office", k, nodes[root]]),
    ...Array.from({ length: plan.stage ?? 0 }, (_, k) => ["stage", k + 1, k + 1]),
  ];
  return groups.flatMap(([column, value, label]) => {
    const { trench, cabinets, drops, cost } = plan.totals(column, value);
    const bare = [["untrenched drop", { metres: drops.untrenched }], ["untrenched street", { metres: drops.street }]];
    const rows = [["trench", trench], ["cabinet", cabinets], ["drop", drops], ...bare.filter(([, row]) => row.metres), ["all", { cost }]];
    return rows.map(([id, row]) => (
      { item: "total", id, [column]: label, count: row.count, total_cost: row.cost, total_revenue: row.revenue, total_metres: known(row.metres) }
    ));
  });
}

function planCsv(plan) {
  const columns = BILL_COLUMNS.filter((column) => plan.stage || column !== "stage");
  const cell = (value) => {
    if (typeof value !== "string") return value;
    value = value.replace(/([;\t\r\n])(?=[' "]*[=+\-@])/g, "$1'");
    const formula = /^'*[=+\-@]/.test(value) && !/^[+-](\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(value);
    const text = /^'*\s|\s'*$/.test(value) ? `'${value}'` : formula ? `'${value}` : value;
    return /[",;\t\r\n]|^0\d/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const records = [...planRecords(plan).flat(), ...totalRecords(plan)];
  if (plan.data.credit) records.push({ item: "credit", id: plan.data.credit });
  const rows = records.map((record) => columns.map((column) => cell(record[column])));
  return `\ufeff${[columns, ...rows].join("\r\n")}\r\n`;
}

function planGeojson(plan) {
  const { data, plans: { streets } } = plan;
  const [trenches, cabinets, homes] = planRecords(plan);
  const degrees = (place) => place.map((at) => Math.round(at) / data.map.perUnit);
  const line = (places) => ({ type: "LineString", coordinates: places.map(degrees) });
  const point = (xs, ys, i) => ({ type: "Point", coordinates: degrees([xs[i], ys[i]]) });
  const site = (k) => data.facilityNodes[plan.sites[plan.served[k]]];
  const office = (root, k) => {
    const { cabinets: { count }, drops, cost } = plan.totals("office", k);
    const load = tidy(cabinets.reduce((sum, cabinet) => sum + (cabinet.office === data.nodes[root] ? cabinet.load : 0), 0));
    return { item: "office", id: data.nodes[root], cabinets: count, homes: drops.count, load, total_cost: cost, total_revenue: drops.revenue };
  };
  const features = [
    ...homes.map(({ cost, revenue, demand, required, ...drop }, k) => [{ ...drop, item: "drop" }, line(streets.dropLine(plan.drops, site(k), plan.served[k]))]),
    ...trenches.map((trench, k) => [trench, line(streets.line(2 * plan.edges[k]))]),
    ...homes.map(({ metres, untrenched_metres, ...home }, k) => [home, point(data.homeX, data.homeY, plan.served[k])]),
    ...cabinets.map((cabinet, k) => [cabinet, point(data.nodeX, data.nodeY, data.facilityNodes[plan.facilities[k]])]),
    ...data.roots.map((root, k) => [office(root, k), point(data.nodeX, data.nodeY, root)]),
  ].map(([{ id, ...rest }, geometry]) => ({ type: "Feature", properties: { ...rest, name: id }, geometry }));
  return JSON.stringify({ type: "FeatureCollection", generator: "boconfl", ...(data.credit && { attribution: data.credit }), features });
}

function download(plan, kind) {
  const text = { json: planJson, csv: planCsv, geojson: planGeojson }[kind](plan);
  const href = URL.createObjectURL(new Blob([text], { type: kind === "csv" ? "text/csv" : "application/octet-stream" }));
  const name = plan.stage ? `stage-${plan.stage}` : `plan-${plan.data.indices[plan.i]}`;
  Object.assign(document.createElement("a"), { href, download: `${name}.${kind}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

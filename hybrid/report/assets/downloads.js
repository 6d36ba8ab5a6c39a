// The chosen plan as a file, in the forms of boconfl/exports.

function cabinetName(plans, assignment) {
  return plans.data.nodes[plans.data.facilityNodes[plans.facilityOf(assignment)]];
}

function servedHomes(plan) {
  return [...plan.assignments.keys()].filter((home) => plan.assignments[home] >= 0);
}

function planJson(plans, plan) {
  const { name, credit, nodes, customers, edgeTails, edgeHeads, facilityNodes } = plans.data;
  return JSON.stringify({
    format: "boconfl-plan",
    version: 1,
    instance: name,
    ...(credit && { credit }),
    cost: plan.cost,
    lost_revenue: plan.lost,
    edges: plan.edges.map((edge) => [nodes[edgeTails[edge]], nodes[edgeHeads[edge]]]),
    open_facilities: plan.facilities.map((facility) => nodes[facilityNodes[facility]]),
    assignment: Object.fromEntries(servedHomes(plan).map((home) => [customers[home], cabinetName(plans, plan.assignments[home])])),
  });
}

/** What is built, a record a thing, each with its place among the nodes, the edges or the homes. */
function planItems(plans, plan) {
  const { data } = plans;
  const trenches = plan.edges.map((edge) => {
    const [from, to] = [data.nodes[data.edgeTails[edge]], data.nodes[data.edgeHeads[edge]]];
    return [{ item: "trench", from, to, cost: plans.cost(data.edgeCosts[edge]) }, edge];
  });
  const cabinets = plan.facilities.map((facility) => {
    const node = data.facilityNodes[facility];
    return [{ item: "cabinet", id: data.nodes[node], cost: plans.cost(data.openingCosts[facility]) }, node];
  });
  const homes = servedHomes(plan).map((home) => {
    const assignment = plan.assignments[home];
    const [cost, revenue] = [plans.cost(data.assignmentCosts[assignment]), plans.revenue(data.revenues[home])];
    return [{ item: "home", id: data.customers[home], cabinet: cabinetName(plans, assignment), cost, revenue }, home];
  });
  return [...trenches, ...cabinets, ...homes];
}

function planCsv(plans, plan) {
  const columns = ["item", "id", "from", "to", "cabinet", "cost", "revenue"];
  const cell = (value = "") => {
    if (typeof value === "number") return value;
    const formula = /^'*[=+\-@]/.test(value) && !/^[+-](\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(value);
    const text = /^'*\s|\s'*$/.test(value) ? `'${value}'` : formula ? `'${value}` : value;
    return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const records = planItems(plans, plan).map(([record]) => record);
  if (plans.data.credit) records.push({ item: "credit", id: plans.data.credit });
  const rows = records.map((record) => columns.map((column) => cell(record[column])));
  return `\ufeff${[columns, ...rows].join("\r\n")}\r\n`;
}

function planGeojson(plans, plan) {
  const { data } = plans;
  const place = (xs, ys, i) => [xs[i] / data.map.perUnit, ys[i] / data.map.perUnit];
  const node = (i) => place(data.nodeX, data.nodeY, i);
  const shapes = {
    office: (i) => ({ type: "Point", coordinates: node(i) }),
    cabinet: (i) => shapes.office(i),
    home: (i) => ({ type: "Point", coordinates: place(data.homeX, data.homeY, i) }),
    trench: (edge) => {
      const [first, end] = data.bendStarts.subarray(edge);
      const bends = Array.from({ length: end - first }, (_, k) => place(data.bendX, data.bendY, first + k));
      return { type: "LineString", coordinates: [node(data.edgeTails[edge]), ...bends, node(data.edgeHeads[edge])] };
    },
  };
  const items = [[{ item: "office", id: data.nodes[data.root] }, data.root], ...planItems(plans, plan)];
  const features = items.map(([{ id, ...rest }, i]) => (
    { type: "Feature", properties: { ...rest, name: id }, geometry: shapes[rest.item](i) }
  ));
  return JSON.stringify({ type: "FeatureCollection", generator: "boconfl", ...(data.credit && { attribution: data.credit }), features });
}

function download(plans, plan, kind) {
  const text = { json: planJson, csv: planCsv, geojson: planGeojson }[kind](plans, plan);
  const href = URL.createObjectURL(new Blob([text], { type: kind === "csv" ? "text/csv" : "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: `plan-${plans.data.indices[plan.i]}.${kind}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

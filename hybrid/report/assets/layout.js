// Where things are drawn. A layout holds columns of x and y, and the box that they fill.

/** The box holds the homes and all that any plan builds. Streets that lead elsewhere may run out of it. */
function mapLayout(plans) {
  const { data } = plans;
  const { nodeX, nodeY, homeX, homeY, bendX, bendY, bendStarts } = data;
  const box = { left: Infinity, right: -Infinity, bottom: Infinity, top: -Infinity };
  const hold = (xs, ys, i) => {
    box.left = Math.min(box.left, xs[i]);
    box.right = Math.max(box.right, xs[i]);
    box.bottom = Math.min(box.bottom, ys[i]);
    box.top = Math.max(box.top, ys[i]);
  };
  for (const root of data.roots) hold(nodeX, nodeY, root);
  for (const home of homeX.keys()) hold(homeX, homeY, home);
  for (const edge of plans.builtEdges()) {
    for (const node of [data.edgeTails[edge], data.edgeHeads[edge]]) hold(nodeX, nodeY, node);
    for (let bend = bendStarts[edge]; bend < bendStarts[edge + 1]; bend++) hold(bendX, bendY, bend);
  }
  if (box.left === box.right && box.bottom === box.top) for (const node of nodeX.keys()) hold(nodeX, nodeY, node);
  return { nodeX, nodeY, homeX, homeY, bendX, bendY, bendStarts, box, aspect: data.map.aspect, settled: settledShare(homeX, homeY, box) };
}

/** How much of the box has homes on it. Villages far apart need smaller marks than a city that fills its box. */
function settledShare(xs, ys, { left, right, bottom, top }) {
  const side = Math.ceil(Math.sqrt(xs.length / 3 + 1));
  const cell = (value, low, high) => Math.min(Math.floor((side * (value - low)) / (high - low || 1)), side - 1);
  const settled = new Set();
  for (let i = 0; i < xs.length; i++) settled.add(side * cell(xs[i], left, right) + cell(ys[i], bottom, top));
  return settled.size / side ** 2 || 1;
}

/** The tree spread out from its middle, served homes round their cabinets, and the others on the rim, `wide` times as wide as high. */
function radialLayout(plans, plan, wide) {
  const { nodes, customers, facilityNodes } = plans.data;
  const [nodeX, nodeY] = [0, 1].map(() => new Float64Array(nodes.length));
  const [homeX, homeY] = [0, 1].map(() => new Float64Array(customers.length));
  for (const [node, radius, turn] of rings(plans.data, plan.edges)) {
    [nodeX[node], nodeY[node]] = [wide * radius * Math.cos(turn), radius * Math.sin(turn)];
  }
  const loads = new Int32Array(facilityNodes.length);
  const { sites } = plan;
  const ranks = sites.map((site) => (site < 0 ? 0 : loads[site]++));
  const fullest = loads.reduce((most, load) => Math.max(most, load), 0);
  const spacing = Math.min(0.05, 0.9 / Math.max(plan.facilities.length, 5) ** 0.75 / Math.sqrt(fullest + 3));
  const rows = Math.ceil(Math.sqrt(customers.length) / 12);
  sites.forEach((site, home) => {
    const [x, y] = site < 0 ? [0, 0] : [nodeX[facilityNodes[site]], nodeY[facilityNodes[site]]];
    const radius = site < 0 ? 1.33 + (0.1 * (home % rows)) / rows : spacing * Math.sqrt(ranks[home] + 3);
    const turn = site < 0 ? (TURN * home) / sites.length : ranks[home] * Math.PI * (3 - Math.sqrt(5));
    [homeX[home], homeY[home]] = [x + (site < 0 ? wide : 1) * radius * Math.cos(turn), y + radius * Math.sin(turn)];
  });
  return { nodeX, nodeY, homeX, homeY, box: { left: -1.42 * wide, right: 1.42 * wide, bottom: -1.42, top: 1.42 }, aspect: 1, settled: 0.5 };
}

/** Rows of node, radius and angle. The leaves lie evenly on the unit circle, and each other node amid its own. */
function rings(data, edges) {
  const { roots } = data;
  const neighbours = neighboursIn(data, edges);
  // From a root at the end of a long path, the branches would have to wrap round it and cross.
  const centroid = walk(neighbours, roots[0]).findLast(({ size }) => 2 * size > neighbours.size);
  // Several offices hang on one more node, which is not drawn.
  const visits = roots.length > 1 ? walk(neighbours.set(-1, roots), -1) : walk(neighbours, centroid.node);
  const leaves = visits[0].last + 1;
  return visits.map(({ node, depth, height, first, last }) => [node, depth && depth / (depth + height), (TURN * (first + last)) / 2 / leaves]);
}

function neighboursIn({ roots, edgeTails, edgeHeads }, edges) {
  const neighbours = new Map(roots.map((root) => [root, []]));
  const link = (from, to) => neighbours.get(from)?.push(to) ?? neighbours.set(from, [to]);
  for (const edge of edges) {
    link(edgeTails[edge], edgeHeads[edge]);
    link(edgeHeads[edge], edgeTails[edge]);
  }
  return neighbours;
}

/** The nodes depth first, each with the size and height of its subtree, and the numbers of its first and last leaf. */
function walk(neighbours, start) {
  const [visits, stack] = [[], [{ node: start, depth: 0 }]];
  let leaves = 0;
  while (stack.length) {
    const visit = stack.pop();
    const children = neighbours.get(visit.node).filter((node) => node !== visit.parent?.node);
    visits.push(Object.assign(visit, { size: 1, height: 0, first: leaves, last: leaves }));
    if (!children.length) leaves++;
    for (const node of children) stack.push({ node, parent: visit, depth: visit.depth + 1 });
  }
  for (const { parent, size, height, last } of visits.slice(1).reverse()) {
    parent.size += size;
    parent.height = Math.max(parent.height, height + 1);
    parent.last = Math.max(parent.last, last);
  }
  return visits;
}

// Where drops run and how long they are, in whole centimetres, by the rules of boconfl/plans/routes.py.

const ECCENTRICITY_SQUARED = 0.00669438;
const METRES_A_DEGREE = 111319.4908;

class Streets {
  /** Arc `2e` runs along edge `e`, and `2e + 1` against it. */
  constructor(data) {
    this.data = data;
    this.arcs = data.nodes.map(() => []);
    for (const edge of data.kerbEdges.length ? data.edgeLengths.keys() : []) {
      if (data.edgeLengths[edge] < 0) continue;
      this.arcs[data.edgeTails[edge]].push(2 * edge);
      this.arcs[data.edgeHeads[edge]].push(2 * edge + 1);
    }
  }

  tail(arc) {
    return (arc & 1 ? this.data.edgeHeads : this.data.edgeTails)[arc >> 1];
  }

  /** Dijkstra's search, as a function that carries it on until a node is settled and gives that node's label. */
  search(source) {
    const settled = new Map();
    const queue = [{ distance: 0, node: source, before: null, arc: -1 }];
    return (target) => {
      while (!settled.has(target) && queue.length) {
        const label = queue.pop();
        if (settled.has(label.node)) continue;
        settled.set(label.node, label);
        for (const arc of this.arcs[label.node]) {
          const [distance, node] = [label.distance + this.data.edgeLengths[arc >> 1], this.tail(arc ^ 1)];
          if (settled.has(node)) continue;
          // The rim of a search is short, so a sorted list does for a heap. Of equals, the first found leaves first.
          let at = queue.length;
          while (at && (queue[at - 1].distance - distance || queue[at - 1].node - node) <= 0) at--;
          queue.splice(at, 0, { distance, node, before: label, arc });
        }
      }
      return settled.get(target);
    };
  }

  /** For each home the length of its drop, the part of that without a trench, and its last label and arc. */
  drops({ edges, facilities, homesOf }) {
    const { kerbEdges, kerbAlong, setbacks, edgeLengths, facilityNodes, customers } = this.data;
    const [lengths, untrenched] = [0, 1].map(() => new Float64Array(customers.length));
    const [labels, lastArcs] = [new Array(customers.length).fill(null), new Int32Array(customers.length)];
    const bare = new Float64Array(edgeLengths).map((length) => Math.max(length, 0));
    const reach = new Float64Array(2 * bare.length);
    for (const edge of edges) bare[edge] = 0;
    for (const facility of facilities) {
      const labelOf = this.search(facilityNodes[facility]);
      for (const home of homesOf.get(facility)) {
        const edge = kerbEdges[home];
        let way = Infinity;
        let rest = 0;
        for (let arc = 2 * edge; edge >= 0 && arc < 2 * edge + 2; arc++) {
          const label = labelOf(this.tail(arc));
          const along = arc & 1 ? edgeLengths[edge] - kerbAlong[home] : kerbAlong[home];
          if (!label || label.distance + along >= way) continue;
          way = label.distance + along;
          rest = along;
          labels[home] = label;
          lastArcs[home] = arc;
        }
        lengths[home] = labels[home] ? way + setbacks[home] : this.straight(facilityNodes[facility], home);
        if (!labels[home]) continue;
        untrenched[home] = Math.min(rest, bare[edge]);
        reach[lastArcs[home]] = Math.max(reach[lastArcs[home]], rest);
        for (let label = labels[home]; label.before; label = label.before) {
          untrenched[home] += bare[label.arc >> 1];
          reach[label.arc] = Infinity;
        }
      }
    }
    const street = bare.reduce((sum, length, edge) => sum + Math.min(length, reach[2 * edge] + reach[2 * edge + 1]), 0);
    return { lengths, untrenched, labels, lastArcs, reach, street };
  }

  straight(node, home) {
    const { map, nodeX, nodeY, homeX, homeY } = this.data;
    return map?.placed ? Math.round(this.centimetres([nodeX[node], nodeY[node]], [homeX[home], homeY[home]])) : NaN;
  }

  centimetres([x1, y1], [x2, y2]) {
    const { degrees, perUnit } = this.data.map;
    if (!degrees) return (100 * Math.hypot(x2 - x1, y2 - y1)) / perUnit;
    const latitude = (TURN * (y1 + y2)) / 720 / perUnit;
    const squeeze = 1 - ECCENTRICITY_SQUARED * Math.sin(latitude) ** 2;
    const apart = Math.hypot((x2 - x1) * Math.cos(latitude), ((y2 - y1) * (1 - ECCENTRICITY_SQUARED)) / squeeze);
    return (100 * apart * METRES_A_DEGREE) / Math.sqrt(squeeze) / perUnit;
  }

  /** The places along an arc, as far as `length`. */
  line(arc, length = Infinity) {
    const { nodeX, nodeY, bendX, bendY, bendStarts } = this.data;
    const ends = [this.tail(arc & ~1), this.tail(arc | 1)].map((node) => [nodeX[node], nodeY[node]]);
    const places = [ends[0]];
    for (let bend = bendStarts[arc >> 1]; bend < bendStarts[(arc >> 1) + 1]; bend++) places.push([bendX[bend], bendY[bend]]);
    places.push(ends[1]);
    if (arc & 1) places.reverse();
    for (let k = 1; length < Infinity && k < places.length; k++) {
      const [from, to] = [places[k - 1], places[k]];
      const step = this.centimetres(from, to);
      if (length < step) return [...places.slice(0, k), from.map((at, axis) => at + ((to[axis] - at) * length) / step)];
      length -= step;
    }
    return places;
  }

  /** From the last node of a home's drop to its kerb. */
  approach(drops, home) {
    const [arc, along] = [drops.lastArcs[home], this.data.kerbAlong[home]];
    return this.line(arc, arc & 1 ? this.data.edgeLengths[arc >> 1] - along : along);
  }

  dropLine(drops, site, home) {
    const { nodeX, nodeY, homeX, homeY } = this.data;
    const places = drops.labels[home] ? this.approach(drops, home) : [[nodeX[site], nodeY[site]]];
    for (let label = drops.labels[home]; label?.before; label = label.before) places.unshift(...this.line(label.arc).slice(0, -1));
    return [...places, [homeX[home], homeY[home]]];
  }
}

"""Steiner tree files as instances: each terminal is a free facility with one customer of its own."""

from dataclasses import dataclass

import numpy as np

from boconfl.instances.formats.benchmarks.tokens import Tokens, node_positions
from boconfl.instances.formats.draft import Triple
from boconfl.instances.geography import Geography
from boconfl.instances.instance import Instance
from boconfl.instances.parsing import limits
from boconfl.instances.parsing.column import Column
from boconfl.instances.parsing.text import shown
from boconfl.instances.support.arrays import Floats, Longs
from boconfl.instances.support.errors import InputError


@dataclass
class SteinerProblem:
    """A graph on the nodes 1 to `size`, with terminals that have prizes or do not."""

    size: int
    edges: Triple
    terminals: Column
    prizes: Column | None = None
    root: Column | None = None
    #: Node, x and y.
    positions: Triple | None = None

    def instance(self, root: Column | None) -> Instance:
        """The instance, with this root in place of the file's."""
        tails, heads = (node_positions(end, self.size) for end in self.edges[:2])
        self.terminals.ids(distinct=True)
        sites = node_positions(self.terminals, self.size)
        root_index = self._root(root)
        # A header alone must not cost gigabytes, so a mostly unused range of nodes is not filled in.
        used = np.unique(np.concatenate([tails, heads, sites, [root_index]]))
        kept = np.arange(self.size) if self.size <= 2 * len(used) + 1000 else used
        each, free = np.arange(len(sites)), np.zeros(len(sites))
        return Instance.from_arrays(
            nodes=[str(node + 1) for node in kept.tolist()],
            root_index=int(kept.searchsorted(root_index)),
            edges=(kept.searchsorted(tails), kept.searchsorted(heads), self.edges[2].amounts()),
            facilities=(kept.searchsorted(sites), free),
            customers=[str(node + 1) for node in sites.tolist()],
            revenues=self.prizes.amounts() if self.prizes else np.ones(len(sites)),
            assignments=(each, each, free),
            geography=None if (at := self._places(kept)) is None else Geography(at, at[kept.searchsorted(sites)]),
        )

    def _root(self, named: Column | None) -> int:
        root = named or self.root or (None if self.prizes else self.terminals)
        if not root:
            example = self.terminals.cells[int(self.prizes.amounts().argmax())] if self.prizes else 1
            raise InputError(
                f"the file has no root; name a node with --root (root= in Python), such as {shown(example)}"
                + ", which has the largest prize" * bool(self.prizes)
            )
        return int(node_positions(root, self.size)[0])

    def _places(self, kept: Longs) -> Floats | None:
        if not self.positions or not self.positions[0]:
            return None
        nodes, x, y = self.positions
        placed, points = node_positions(nodes, self.size), np.column_stack([x.coordinates(), y.coordinates()])
        wanted = np.isin(placed, kept)
        places = np.full((len(kept), 2), np.nan)
        places[kept.searchsorted(placed[wanted])] = points[wanted]
        return places


def orlib_length(tokens: Tokens) -> int | None:
    """How many words an OR-Library Steiner file with this beginning has, if it can be one."""
    after_edges = 2 + 3 * tokens.count(1, "edges or customers", limits.MOST_ROWS)
    word = tokens.words[after_edges] if after_edges < len(tokens.words) else ""
    return after_edges + 1 + int(word) if word.isdecimal() and len(word) < 18 else None


def orlib_problem(tokens: Tokens) -> SteinerProblem:
    """The OR-Library layout: the counts of nodes and edges, the edges, the count of terminals, and those."""
    size, edges = tokens.count(0, "nodes"), tokens.count(1, "edges", limits.MOST_ROWS)
    starts = 2 + 3 * np.arange(edges)
    return SteinerProblem(
        size,
        (tokens.column(starts, "node"), tokens.column(starts + 1, "node"), tokens.column(starts + 2, "cost")),
        tokens.column(np.arange(3 + 3 * edges, len(tokens.words)), "terminal"),
    )

"""Undirected graphs."""

import hashlib
import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, quoted, whole_number


@dataclass(frozen=True, eq=False)
class Graph:
    size: int
    edges: Array  # (count, 2), each edge once with its smaller node first, in sorted order
    labels: tuple[str, ...] = ()  # the nodes' names, if they have any

    @classmethod
    def from_pairs(cls, size: int, pairs: Array, labels: tuple[str, ...] = ()) -> "Graph":
        """Pairs may come in either order or both; a node paired with itself is no edge."""
        pairs = np.sort(np.asarray(pairs, dtype=np.int64).reshape(-1, 2), axis=1)
        codes = np.unique((pairs[:, 0] * size + pairs[:, 1])[pairs[:, 0] != pairs[:, 1]])
        if not 1 <= size <= limits.NODES or len(codes) > limits.EDGES:
            raise InputError(
                f"The graph has {size:,} nodes and {len(codes):,} edges; "
                f"it may have 1 to {limits.NODES:,} nodes and up to {limits.EDGES:,} edges."
            )
        return cls(size, np.column_stack(np.divmod(codes, size)), labels)

    @classmethod
    def from_matrix(cls, matrix: Any) -> "Graph":
        try:
            adjacency = sparse.coo_array(
                matrix if sparse.issparse(matrix) else np.asarray(matrix, dtype=float)
            ).astype(float)
        except (TypeError, ValueError):
            raise InputError(
                f"graph must be a square matrix of 0 and 1, not {quoted(matrix)}."
            ) from None
        if adjacency.ndim != 2 or adjacency.shape[0] != adjacency.shape[1]:
            raise InputError(f"graph must be a square matrix, not one of shape {adjacency.shape}.")
        adjacency.sum_duplicates()
        adjacency.eliminate_zeros()
        if (weighted := adjacency.data != 1).any():
            raise InputError(
                f"graph must hold only 0 and 1, not the weight {adjacency.data[weighted][0]:g}."
            )
        if (loops := adjacency.row == adjacency.col).any():
            raise InputError(
                f"graph must have a zero diagonal, but node {adjacency.row[loops][0]} is its own "
                "neighbour."
            )
        if (lopsided := sparse.coo_array(adjacency > adjacency.T)).nnz:
            i = lopsided.row[0]
            j = lopsided.col[0]
            raise InputError(
                f"graph must be symmetric, but entry ({i}, {j}) is 1 and ({j}, {i}) is 0."
            )
        return cls.from_pairs(adjacency.shape[0], np.column_stack([adjacency.row, adjacency.col]))

    def with_isolated(self, count: int) -> "Graph":
        extra = whole_number("isolated", count, 0, limits.NODES - self.size)
        return Graph(self.size + extra, self.edges, self.labels) if extra else self

    def restricted_to(self, kept: Array) -> "Graph":
        """The nodes for which `kept` is true, and the edges between them."""
        numbers = np.cumsum(kept) - 1
        labels = tuple(itertools.compress(self.labels, kept))
        return Graph(int(kept.sum()), numbers[self.edges[kept[self.edges].all(axis=1)]], labels)

    @cached_property
    def matrix(self) -> sparse.csr_array:
        both = np.vstack([self.edges, self.edges[:, ::-1]])
        return sparse.csr_array(
            (np.ones(len(both), dtype=np.int64), both.T), shape=(self.size, self.size)
        )

    @cached_property
    def links(self) -> tuple[Array, Array, Array]:
        """Node i's neighbours are `neighbours[starts[i]:starts[i + 1]]`, reached along the same
        slice of `edge_ids`.
        """
        both = np.vstack([self.edges, self.edges[:, ::-1]])
        order = np.lexsort(both.T[::-1])
        starts = np.searchsorted(both[order, 0], np.arange(self.size + 1))
        return (
            starts.astype(np.uint32),
            both[order, 1].astype(np.uint32),
            (order % max(len(self.edges), 1)).astype(np.uint32),
        )

    @cached_property
    def by_degree(self) -> tuple["Graph", Array]:
        """This graph with its nodes renumbered in order of degree, and each node's new number."""
        numbers = np.argsort(np.argsort(np.diff(self.links[0]), kind="stable"))
        return Graph.from_pairs(self.size, numbers[self.edges]), numbers

    @cached_property
    def most_neighbours(self) -> int:
        return int(np.diff(self.links[0]).max())

    @cached_property
    def sha256(self) -> str:
        """A fingerprint of the graph itself, whatever file it was written in."""
        return hashlib.sha256(np.append(self.edges, self.size).astype("<i8").tobytes()).hexdigest()

"""SciPy's k-d tree, as the peers in Python use it."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree  # type: ignore[import]  # SciPy has no stubs

Floats = NDArray[np.float64]
Indexes = NDArray[np.intp]


class Tree:
    def __init__(self, points: Floats, side: float = 0) -> None:
        """A side above 0 is that of a periodic cube."""
        self.points = points
        self.tree = cKDTree(
            points,
            leafsize=16,
            balanced_tree=False,
            compact_nodes=False,
            boxsize=side or None,
        )

    def pairs(self, radius: float) -> Indexes:
        """Returns a row for each pair within radius, the lower index first."""
        pairs: Indexes = self.tree.query_pairs(radius, output_type="ndarray")
        return pairs

    def distances(self, pairs: Indexes) -> Floats:
        gaps = self.points.take(pairs[:, 0], 0) - self.points.take(pairs[:, 1], 0)
        distances: Floats = np.sqrt(np.einsum("ij,ij->i", gaps, gaps))
        return distances

    def nearest(self) -> tuple[Indexes, Floats]:
        """Returns each point's nearest other, and its distance. No two may coincide."""
        order = self.tree.indices  # Queries in this order find the tree in cache.
        found = self.tree.query(self.points.take(order, 0), k=[2], workers=-1)
        others, distances = np.empty_like(order), np.empty(len(order))
        distances[order], others[order] = found[0][:, 0], found[1][:, 0]
        return others, distances

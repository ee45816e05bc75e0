"""Pairs by SciPy: scipy_pairs.py DIM RADIUS K SIDE FILE.

With K = 0 it finds the pairs within RADIUS. Otherwise it finds the K closest,
and RADIUS is a first guess at a distance that holds them. A SIDE above 0 is
that of a periodic cube. For each line of input it prints the seconds taken,
the number of pairs and their digest.
"""

import sys
import time

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree  # type: ignore[import]  # SciPy has no stubs

Points = NDArray[np.float64]
Pairs = NDArray[np.intp]


def find(points: Points, radius: float, k: int, side: float) -> Pairs:
    tree = cKDTree(
        points,
        leafsize=16,
        balanced_tree=False,
        compact_nodes=False,
        boxsize=side or None,
    )
    pairs: Pairs = tree.query_pairs(radius, output_type="ndarray")
    if k == 0:
        return pairs
    while len(pairs) < k:
        radius *= 1.5
        pairs = tree.query_pairs(radius, output_type="ndarray")
    gaps = points[pairs[:, 0]] - points[pairs[:, 1]]
    closest: Pairs = pairs[np.argsort((gaps * gaps).sum(axis=1))[:k]]
    return closest


def main() -> None:
    dim, radius, k, side, path = sys.argv[1:]
    points = np.fromfile(path).reshape(-1, int(dim))
    for _ in sys.stdin:
        start = time.perf_counter()
        pairs = find(points, float(radius), int(k), float(side))
        taken = time.perf_counter() - start
        digest = (pairs + 1).astype(np.uint64).prod(axis=1).sum()
        print(taken, len(pairs), digest, flush=True)


main()

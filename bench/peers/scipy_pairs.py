"""Pairs by SciPy: scipy_pairs.py DIM|geo RADIUS K SIDE FILE.

With K = 0 it finds the pairs within RADIUS, which on the globe is in radians.
Otherwise it finds the K closest, and RADIUS is a first guess at a distance that
holds them. A SIDE above 0 is that of a periodic cube. For each line of input it
prints the seconds taken, the number of pairs and their digest.
"""

import math
import sys
import time

import numpy as np
from kdtree import Floats, Indexes, Tree


def unit_vectors(degrees: Floats) -> Floats:
    lon, lat = np.radians(degrees).T
    across = np.cos(lat)
    return np.column_stack((across * np.cos(lon), across * np.sin(lon), np.sin(lat)))


def find(points: Floats, geo: bool, radius: float, k: int, side: float) -> Indexes:
    if geo:
        points, radius = unit_vectors(points), 2 * math.sin(radius / 2)
    tree = Tree(points, side)
    pairs = tree.pairs(radius)
    if k == 0:
        return pairs
    while len(pairs) < k:
        radius *= 1.5
        pairs = tree.pairs(radius)
    closest: Indexes = pairs[np.argsort(tree.distances(pairs))[:k]]
    return closest


def main() -> None:
    space, radius, k, side, path = sys.argv[1:]
    geo = space == "geo"
    points = np.fromfile(path).reshape(-1, 2 if geo else int(space))
    for _ in sys.stdin:
        start = time.perf_counter()
        pairs = find(points, geo, float(radius), int(k), float(side))
        taken = time.perf_counter() - start
        ends = (pairs + 1).astype(np.uint64, copy=False)
        print(taken, len(pairs), ends[:, 0] @ ends[:, 1], flush=True)
        del pairs, ends  # The next run gets their memory.


main()

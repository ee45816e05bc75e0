"""Two of cpdb's commands, by pandas and SciPy.

    pandas_commands.py neighbors FILE
    pandas_commands.py pairs --within EPS FILE

FILE has the columns id, x and y. The output is CSV, with a, b and distance.
"""

import sys

import pandas as pd  # type: ignore[import]  # Debian has no stubs for pandas
from kdtree import Tree


def main() -> None:
    verb, *flags, path = sys.argv[1:]
    table = pd.read_csv(path, dtype={"id": object}, na_filter=False)
    ids = table["id"].to_numpy()
    tree = Tree(table[["x", "y"]].to_numpy().copy(order="C"))
    if verb == "neighbors":
        others, distances = tree.nearest()
        a, b = ids, ids[others]
    else:
        pairs = tree.pairs(float(flags[1]))
        a, b, distances = ids[pairs[:, 0]], ids[pairs[:, 1]], tree.distances(pairs)
    all_ids = "".join(ids)
    if any(mark in all_ids for mark in ',"\r\n'):
        found = pd.DataFrame({"a": a, "b": b, "distance": distances})
        found.to_csv(sys.stdout, index=False)
    else:  # With nothing to quote, this takes a third of the time.
        rows = map(",".join, zip(a, b, map(repr, distances.tolist())))
        print("a,b,distance", "\n".join(rows), sep="\n")


main()

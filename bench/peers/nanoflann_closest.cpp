// The closest pair by nanoflann: nanoflann_closest 2|3|8|geo FILE.
// For each line of input it prints the seconds taken and the pair's indexes.

#include <limits>

#include "cloud.hpp"

// Best is one result set for all the queries, so each starts from the
// smallest distance that any has found.
struct Best {
    using DistanceType = double;
    using IndexType = uint32_t;

    double squared = std::numeric_limits<double>::max();
    uint32_t from = 0, i = 0, j = 0;

    bool addPoint(double distance, uint32_t to) {
        if (to != from && distance < squared) {
            squared = distance;
            i = from;
            j = to;
        }
        return true;
    }
    double worstDist() const { return squared; }
    bool full() const { return true; }
    void sort() {}
};

std::ostream& operator<<(std::ostream& out, const Best& best) { return out << best.i << ' ' << best.j; }

template <int Dim>
Best closest(const Coords& coords) {
    constexpr size_t leaf_size = Dim <= 3 ? 32 : 16;  // about the fastest, from 10 to 64

    const Cloud<Dim> cloud{&coords[0], coords.size() / Dim};
    const Tree<Dim> tree(Dim, cloud, nanoflann::KDTreeSingleIndexAdaptorParams(leaf_size));
#if NANOFLANN_VERSION < 0x150
    const auto& tree_order = tree.vAcc;
#else
    const auto& tree_order = tree.vAcc_;
#endif
    Best best;
    for (const uint32_t i : tree_order) {
        best.from = i;
        tree.findNeighbors(best, &coords[size_t{i} * Dim], {});
    }
    return best;
}

int main(int argc, char** argv) {
    const char* const synopsis = "nanoflann_closest 2|3|8|geo FILE";
    if (argc != 3) return usage(synopsis);
    const std::string space = argv[1];
    const Coords coords = read_coords(argv[2]);
    if (space == "2") return serve([&] { return closest<2>(coords); });
    if (space == "3") return serve([&] { return closest<3>(coords); });
    if (space == "8") return serve([&] { return closest<8>(coords); });
    if (space == "geo") return serve([&] { return closest<3>(unit_vectors(coords)); });
    return usage(synopsis);
}

// The nearest of every point by nanoflann: nanoflann_nearest 2|3|geo K FILE [OTHERS].
// For each line of input it prints the seconds taken, the tally of the
// neighbours, and the sum of their distances, which on the globe are in radians.

#include "cloud.hpp"
#include "zcurve.hpp"

struct Neighbor {
    uint32_t index;
    double distance;
};

// Neighbors are the k nearest of each point, in the order of the input.
using Neighbors = Buffer<Neighbor>;

std::ostream& operator<<(std::ostream& out, const Neighbors& neighbors) {
    Tally tally;
    double sum = 0;
    for (size_t position = 0; position < neighbors.size(); position++) {
        tally.add(position, neighbors[position].index);
        sum += neighbors[position].distance;
    }
    return out << tally << ' ' << sum;
}

// A Ranking is the result set of one query. Its indexes are along the curve.
template <int K>
struct Ranking {
    using DistanceType = double;
    using IndexType = uint32_t;

    std::array<double, K> squared;
    std::array<uint32_t, K> indexes{};
    uint32_t self;        // is no neighbour
    uint32_t offset = 0;  // of the tree that is being searched

    explicit Ranking(uint32_t excluded) : self(excluded) { squared.fill(std::numeric_limits<double>::max()); }

    bool addPoint(double distance, uint32_t in_tree) {
        if (offset + in_tree == self || distance >= worstDist()) return true;
        int rank = K - 1;
        for (; rank > 0 && squared[rank - 1] > distance; rank--) {
            squared[rank] = squared[rank - 1];
            indexes[rank] = indexes[rank - 1];
        }
        squared[rank] = distance;
        indexes[rank] = offset + in_tree;
        return true;
    }
    double worstDist() const { return squared[K - 1]; }
    bool full() const { return true; }
    void sort() {}
};

// A Stretch is a tree over part of the curve. nanoflann 1.4 builds a tree on one
// thread, so each core builds its own.
template <int Dim>
struct Stretch {
    static constexpr size_t leaf_size = 16;  // about the fastest, from 8 to 32

    uint32_t offset;
    Box<Dim> box;
    Cloud<Dim> cloud;
    Tree<Dim> tree;

    Stretch(const Coords& coords, size_t from, size_t to)
        : offset(from),
          box(coords, from, to),
          cloud{&coords[from * Dim], to - from},
          tree(Dim, cloud, nanoflann::KDTreeSingleIndexAdaptorParams(leaf_size)) {}

    // Reports whether it found a point nearer than all that best had.
    template <int K>
    bool search(const double* point, Ranking<K>& best) const {
        if (box.squared_distance(point) >= best.worstDist()) return false;
        const double before = best.squared[0];
        best.offset = offset;
        tree.findNeighbors(best, point, {});
        return best.squared[0] < before;
    }
};

// Finds the neighbours of queries among points, which may be the same object.
template <int Dim, int K, class Measure>
Neighbors nearest(const Curve<Dim>& queries, const Curve<Dim>& points, Measure distance_of) {
    std::vector<std::unique_ptr<Stretch<Dim>>> stretches(cores);
    in_parts(points.size(), stretches.size(), [&](size_t part, size_t from, size_t to) {
        stretches[part] = std::make_unique<Stretch<Dim>>(points.coords, from, to);
    });

    Neighbors neighbors(K * queries.size());
    in_parts(queries.size(), 32 * cores, [&](size_t, size_t from, size_t to) {
        const Stretch<Dim>* likeliest = stretches[0].get();  // held the last query's nearest
        for (size_t i = from; i < to; i++) {
            Neighbor* const found = &neighbors[size_t{K} * queries.indexes[i]];
            __builtin_prefetch(found, 1);
            const double* const point = &queries.coords[i * Dim];
            Ranking<K> best(&queries == &points ? i : points.size());
            const Stretch<Dim>* const first = likeliest;
            first->search(point, best);
            for (const auto& stretch : stretches) {
                if (stretch.get() != first && stretch->search(point, best)) likeliest = stretch.get();
            }
            for (int rank = 0; rank < K; rank++) {
                found[rank] = {points.indexes[best.indexes[rank]], distance_of(best.squared[rank])};
            }
        }
    });
    return neighbors;
}

template <int Dim, int K, class Measure>
Neighbors nearest_in_one_set(const Coords& coords, Measure distance_of) {
    const Curve<Dim> curve(coords);
    return nearest<Dim, K>(curve, curve, distance_of);
}

int main(int argc, char** argv) {
    const char* const synopsis = "nanoflann_nearest 2|3|geo 1 FILE, or 3 10 FILE, or 2 1 FILE OTHERS";
    if (argc != 4 && argc != 5) return usage(synopsis);
    const std::string space = argv[1], k = argv[2];
    const Coords coords = read_coords(argv[3]);
    const auto line = [](double squared) { return std::sqrt(squared); };
    const auto arc = [](double squared) { return 2 * std::asin(std::sqrt(squared) / 2); };

    if (argc == 5) {
        if (space != "2" || k != "1") return usage(synopsis);
        const Coords others = read_coords(argv[4]);
        return serve([&] { return nearest<2, 1>(Curve<2>(coords), Curve<2>(others), line); });
    }
    if (space == "2" && k == "1") return serve([&] { return nearest_in_one_set<2, 1>(coords, line); });
    if (space == "3" && k == "1") return serve([&] { return nearest_in_one_set<3, 1>(coords, line); });
    if (space == "3" && k == "10") return serve([&] { return nearest_in_one_set<3, 10>(coords, line); });
    if (space == "geo" && k == "1") return serve([&] { return nearest_in_one_set<3, 1>(unit_vectors(coords), arc); });
    return usage(synopsis);
}

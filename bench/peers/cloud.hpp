// Points as nanoflann takes them.
#pragma once

#include <cmath>

#include <nanoflann.hpp>

#include "peer.hpp"

template <int Dim>
struct Cloud {
    const double* coords;
    size_t size;

    size_t kdtree_get_point_count() const { return size; }
    double kdtree_get_pt(size_t i, size_t axis) const { return coords[i * Dim + axis]; }
    template <class Box>
    bool kdtree_get_bbox(Box&) const { return false; }
};

template <int Dim>
using Tree = nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<double, Cloud<Dim>>, Cloud<Dim>, Dim>;

// Turns longitudes and latitudes into unit vectors, whose chords rank as the arcs do.
inline Coords unit_vectors(const Coords& degrees) {
    const size_t n = degrees.size() / 2;
    Coords vectors(3 * n);
    in_parts(n, cores, [&](size_t, size_t from, size_t to) {
        for (size_t i = from; i < to; i++) {
            const double lon = degrees[2 * i] * (M_PI / 180), lat = degrees[2 * i + 1] * (M_PI / 180);
            vectors[3 * i] = std::cos(lat) * std::cos(lon);
            vectors[3 * i + 1] = std::cos(lat) * std::sin(lon);
            vectors[3 * i + 2] = std::sin(lat);
        }
    });
    return vectors;
}

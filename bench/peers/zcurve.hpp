// Sorts points along a Z curve, so that those near in space are near in memory.
#pragma once

#include <array>
#include <limits>
#include <utility>

#include "peer.hpp"

template <int Dim>
struct Box {
    std::array<double, Dim> low, high;

    Box() {
        low.fill(std::numeric_limits<double>::max());
        high.fill(std::numeric_limits<double>::lowest());
    }
    Box(const Coords& coords, size_t from, size_t to) : Box() {
        for (size_t i = from; i < to; i++) include(&coords[i * Dim]);
    }
    void include(const double* point) {
        for (int axis = 0; axis < Dim; axis++) {
            low[axis] = std::min(low[axis], point[axis]);
            high[axis] = std::max(high[axis], point[axis]);
        }
    }
    double squared_distance(const double* point) const {
        double sum = 0;
        for (int axis = 0; axis < Dim; axis++) {
            const double gap = point[axis] - std::min(std::max(point[axis], low[axis]), high[axis]);
            sum += gap * gap;
        }
        return sum;
    }
};

// A key has a point's place on the curve in its high bits, and its index in the rest.
constexpr int digit_bits = 11, curve_bits = 3 * digit_bits, index_bits = 64 - curve_bits;

template <int Dim>
Buffer<uint64_t> curve_keys(const Coords& coords) {
    constexpr int axis_bits = curve_bits / Dim;
    const size_t n = coords.size() / Dim;

    std::vector<Box<Dim>> boxes(cores);
    in_parts(n, cores, [&](size_t part, size_t from, size_t to) { boxes[part] = Box<Dim>(coords, from, to); });
    Box<Dim> box;
    for (const Box<Dim>& part : boxes) {
        box.include(part.low.data());
        box.include(part.high.data());
    }
    double side = 0;
    for (int axis = 0; axis < Dim; axis++) side = std::max(side, box.high[axis] - box.low[axis]);
    const double scale = ((1 << axis_bits) - 1) / side;

    std::array<uint64_t, 256> spread{};  // a byte's bits, Dim apart
    for (size_t byte = 1; byte < spread.size(); byte++) spread[byte] = spread[byte / 2] << Dim | byte % 2;

    Buffer<uint64_t> keys(n);
    in_parts(n, cores, [&](size_t, size_t from, size_t to) {
        for (size_t i = from; i < to; i++) {
            uint64_t place = 0;
            for (int axis = 0; axis < Dim; axis++) {
                const auto cell = static_cast<uint32_t>((coords[i * Dim + axis] - box.low[axis]) * scale);
                place |= (spread[cell / 256] << 8 * Dim | spread[cell % 256]) << axis;
            }
            keys[i] = place << index_bits | i;
        }
    });
    return keys;
}

// A radix sort by place on the curve, lowest digit first.
inline Buffer<uint64_t> sorted(Buffer<uint64_t> keys) {
    constexpr size_t digits = 1 << digit_bits;
    Buffer<uint64_t> moved(keys.size());
    for (int shift = index_bits; shift < 64; shift += digit_bits) {
        const auto digit_of = [shift](uint64_t key) { return (key >> shift) % digits; };
        std::vector<std::array<uint32_t, digits>> next(cores);  // counts, then where each part writes
        in_parts(keys.size(), cores, [&](size_t part, size_t from, size_t to) {
            for (size_t i = from; i < to; i++) next[part][digit_of(keys[i])]++;
        });
        uint32_t start = 0;
        for (size_t digit = 0; digit < digits; digit++) {
            for (auto& part : next) start += std::exchange(part[digit], start);
        }
        in_parts(keys.size(), cores, [&](size_t part, size_t from, size_t to) {
            for (size_t i = from; i < to; i++) moved[next[part][digit_of(keys[i])]++] = keys[i];
        });
        std::swap(keys, moved);
    }
    return keys;
}

// A Curve is a copy of some points in the curve's order, with the index that each had.
template <int Dim>
struct Curve {
    Coords coords;
    Buffer<uint32_t> indexes;

    explicit Curve(const Coords& input) : coords(input.size()), indexes(input.size() / Dim) {
        const Buffer<uint64_t> keys = sorted(curve_keys<Dim>(input));
        in_parts(size(), cores, [&](size_t, size_t from, size_t to) {
            for (size_t i = from; i < to; i++) {
                const size_t index = keys[i] % (uint64_t{1} << index_bits);
                indexes[i] = index;
                for (int axis = 0; axis < Dim; axis++) coords[i * Dim + axis] = input[index * Dim + axis];
            }
        });
    }
    size_t size() const { return indexes.size(); }
};

// Near unit vectors by a matrix product: openblas_pairs DIM EPS|closest FILE.
// For each line of input it prints the seconds taken and the tally of the pairs
// within EPS, or of the closest pair.

#include <cmath>
#include <limits>
#include <mutex>

#include <cblas.h>

#include "peer.hpp"

// The side of a tile: about the fastest, from 32 to 512. Its products stay in the
// first-level cache, and OpenBLAS multiplies matrices so small without copying them.
constexpr size_t side = 64;

// Has no early exit, so that it is vectorised.
bool any_reaches(const float* products, size_t count, float least) {
    int any = 0;
    for (size_t i = 0; i < count; i++) any |= -(products[i] >= least);
    return any != 0;
}

struct Vectors {
    const Coords& coords;
    size_t dim;

    double distance(size_t i, size_t j) const {
        double sum = 0;
        for (size_t axis = 0; axis < dim; axis++) {
            const double gap = coords[i * dim + axis] - coords[j * dim + axis];
            sum += gap * gap;
        }
        return std::sqrt(sum);
    }

    // No pair within reach has a smaller product in float32. Rounding the inputs
    // and the bound costs three half epsilons, and the sum one for each axis. This allows twice that.
    float least_product(double reach) const {
        return 1 - reach * reach / 2 - (dim + 3) * std::numeric_limits<float>::epsilon();
    }

    // Calls keep(i, j, distance) for each pair within reach, one call at a time. keep may lower reach.
    template <class Keep>
    void join(const std::atomic<double>& reach, Keep keep) const {
        const size_t n = coords.size() / dim, bands = (n + side - 1) / side;
        Buffer<float> rounded(coords.size()), transposed(coords.size());  // band by band
        in_parallel(bands, [&](size_t band) {
            const size_t rows = std::min(side, n - band * side), start = band * side * dim;
            std::copy_n(&coords[start], rows * dim, &rounded[start]);
            cblas_somatcopy(CblasRowMajor, CblasTrans, rows, dim, 1, &rounded[start], dim, &transposed[start], rows);
        });

        std::mutex keeping;
        const auto recheck = [&](size_t i, size_t j) {
            const double exact = distance(i, j);
            const std::lock_guard<std::mutex> lock(keeping);
            if (exact <= reach) keep(i, j, exact);
        };
        in_parallel(bands, [&](size_t band) {
            const size_t top = band * side, rows = std::min(side, n - top);
            Buffer<float> products(side * side);
            for (size_t left = top; left < n; left += side) {
                const size_t columns = std::min(side, n - left);
                cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, rows, columns, dim, 1, &rounded[top * dim], dim,
                            &transposed[left * dim], columns, 0, &products[0], columns);
                const float least = least_product(reach);
                if (!any_reaches(&products[0], rows * columns, least)) continue;
                for (size_t i = top; i < top + rows; i++) {
                    for (size_t j = std::max(left, i + 1); j < left + columns; j++) {
                        if (products[(i - top) * columns + (j - left)] >= least) recheck(i, j);
                    }
                }
            }
        });
    }
};

Tally within(const Vectors& vectors, double eps) {
    Tally tally;
    vectors.join(eps, [&](size_t i, size_t j, double) { tally.add(i, j); });
    return tally;
}

Tally closest(const Vectors& vectors) {
    Tally tally;
    std::atomic<double> reach{vectors.distance(0, 1)};
    vectors.join(reach, [&](size_t i, size_t j, double distance) {
        reach = distance;
        tally = {};
        tally.add(i, j);
    });
    return tally;
}

int main(int argc, char** argv) {
    if (argc != 4) return usage("openblas_pairs DIM EPS|closest FILE");
    openblas_set_num_threads(1);  // Each core has tiles of its own.
    const Coords coords = read_coords(argv[3]);
    const Vectors vectors{coords, std::stoul(argv[1])};
    const std::string eps = argv[2];
    return serve([&] { return eps == "closest" ? closest(vectors) : within(vectors, std::stod(eps)); });
}

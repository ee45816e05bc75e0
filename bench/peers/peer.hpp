// What the C++ peers share: their input, their threads, and how they are asked.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <fstream>
#include <iostream>
#include <memory>
#include <new>
#include <string>
#include <thread>
#include <vector>

// A Buffer is an aligned array that starts unwritten, so no peer pays for clearing it.
template <class T>
class Buffer {
public:
    explicit Buffer(size_t size) : items_(static_cast<T*>(::operator new(size * sizeof(T), cache_line))), size_(size) {}

    size_t size() const { return size_; }
    T& operator[](size_t i) { return items_[i]; }
    const T& operator[](size_t i) const { return items_[i]; }

private:
    static constexpr std::align_val_t cache_line{64};
    struct Free {
        void operator()(T* items) const { ::operator delete(items, cache_line); }
    };

    std::unique_ptr<T[], Free> items_;
    size_t size_;
};

// Coords are flat: x0 y0 x1 y1 and so on.
using Coords = Buffer<double>;

inline Coords read_coords(const char* path) {
    std::ifstream file;
    file.exceptions(std::ios::failbit | std::ios::badbit);
    file.open(path, std::ios::binary | std::ios::ate);
    Coords coords(file.tellg() / sizeof(double));
    file.seekg(0).read(reinterpret_cast<char*>(&coords[0]), coords.size() * sizeof(double));
    return coords;
}

inline const size_t cores = std::max(1u, std::thread::hardware_concurrency());

// Calls work(task) for each task below tasks, on all cores.
template <class Work>
void in_parallel(size_t tasks, Work work) {
    std::atomic<size_t> next{0};
    const auto take_tasks = [&] {
        for (size_t task = next++; task < tasks; task = next++) work(task);
    };
    std::vector<std::thread> threads;
    while (threads.size() + 1 < std::min(cores, tasks)) threads.emplace_back(take_tasks);
    take_tasks();
    for (std::thread& thread : threads) thread.join();
}

// Cuts the numbers below n into even parts, and calls work(part, from, to) for each, on all cores.
template <class Work>
void in_parts(size_t n, size_t parts, Work work) {
    in_parallel(parts, [&](size_t part) { work(part, n * part / parts, n * (part + 1) / parts); });
}

// A Tally sums up pairs in any order, as answer.addPair does in Go.
struct Tally {
    uint64_t count = 0, digest = 0;

    void add(uint64_t i, uint64_t j) {
        count++;
        digest += (i + 1) * (j + 1);
    }
};

inline std::ostream& operator<<(std::ostream& out, const Tally& tally) {
    return out << tally.count << ' ' << tally.digest;
}

// For each line of input, prints the seconds that solve took and then, off the clock, its result.
template <class Solve>
int serve(Solve solve) {
    std::cout.precision(17);
    for (std::string line; std::getline(std::cin, line);) {
        const auto start = std::chrono::steady_clock::now();
        const auto result = solve();
        const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
        std::cout << taken.count() << ' ' << result << std::endl;
    }
    return 0;
}

inline int usage(const char* synopsis) {
    std::cerr << "usage: " << synopsis << '\n';
    return 2;
}

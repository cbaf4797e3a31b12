// What one core can do at best, on doubles in its widest vectors. Each returns its count of them.
#include <string.h>

#if defined(__AVX512F__)
enum { lanes = 8 };
#elif defined(__AVX2__)
enum { lanes = 4 };
#else
enum { lanes = 2 };
#endif
typedef double Vector __attribute__((vector_size(lanes * sizeof(double))));

enum { rounds = 20000, cached = 1024, chains = 12 };
static _Alignas(64) double values[cached + 64];
static _Alignas(64) double results[cached];
volatile Vector sink;

static Vector load(const double* from) {
  Vector loaded;
  memcpy(&loaded, from, sizeof loaded);
  return loaded;
}

double multiply_adds(void) {
  Vector sums[chains];
  const Vector factor = sink;
  for (int k = 0; k < chains; ++k) sums[k] = sink;
  for (long i = 0; i < 100L * rounds; ++i) {
#pragma GCC unroll 12
    for (int k = 0; k < chains; ++k) sums[k] = sums[k] * factor + factor;
  }
  for (int k = 0; k < chains; ++k) sink = sums[k];
  return 100.0 * rounds * chains * lanes;
}

// Loads from the first-level cache at every alignment in turn, with one store for every three.
double loads(void) {
  for (int round = 0; round < rounds; ++round) {
    const double* middle = values + 32;
    const int reach = 1 + round % 32;
#pragma GCC unroll 8
    for (int i = 0; i < cached; i += lanes) {
      const Vector sum = load(middle + i - reach) + load(middle + i + reach) + load(middle + i);
      memcpy(results + i, &sum, sizeof sum);
    }
    __asm__ volatile("" : : "r"(values), "r"(results) : "memory");
  }
  return 3.0 * rounds * cached;
}

#include "linear.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* Taylor's series is exact to rounding with this many terms where |A| t is within REACH. */
enum { TERMS = 11 };
static const double REACH = 0.25;

/* GCC for Windows does not align the stack for AVX. */
#if defined(__x86_64__) && defined(__GNUC__) && (defined(__clang__) || !defined(_WIN32))
#include <cpuid.h>
#define CHOOSES_AVX
#define INLINED __attribute__((always_inline))
#else
#define INLINED
#endif

INLINED static inline void product(const double *matrix, size_t rows, size_t columns, const double *x,
                                   double *restrict y) {
    size_t j = 0;
    memset(y, 0, rows * sizeof *y);
    /* Four columns a pass, so that y is loaded and stored a quarter as often. */
    for (; j + 4 <= columns; j += 4) {
        const double *a = matrix + j * rows, *b = a + rows, *c = b + rows, *d = c + rows;
        const double xa = x[j], xb = x[j + 1], xc = x[j + 2], xd = x[j + 3];
        if (xa == 0 && xb == 0 && xc == 0 && xd == 0) continue;
        for (size_t i = 0; i < rows; i++) y[i] += (a[i] * xa + b[i] * xb) + (c[i] * xc + d[i] * xd);
    }
    for (; j < columns; j++)
        for (size_t i = 0; i < rows; i++) y[i] += matrix[j * rows + i] * x[j];
}

INLINED static inline double inner(const double *a, const double *b, size_t count) {
    double sums[4] = {0, 0, 0, 0};
    size_t i = 0;
    for (; i + 4 <= count; i += 4)
        for (size_t k = 0; k < 4; k++) sums[k] += a[i + k] * b[i + k];
    for (; i < count; i++) sums[0] += a[i] * b[i];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

#ifdef CHOOSES_AVX
/* The same operations in the same order, four at a time, so the results are the same to the last bit. */
__attribute__((target("avx"))) static void wide_product(const double *matrix, size_t rows, size_t columns,
                                                        const double *x, double *restrict y) {
    product(matrix, rows, columns, x, y);
}

__attribute__((target("avx"))) static double wide_inner(const double *a, const double *b, size_t count) {
    return inner(a, b, count);
}

static bool has_avx(void) {
    static _Atomic int known; /* 1 for no, 2 for yes; asking the processor takes microseconds */
    if (!known) {
        unsigned a, b, features = 0, d, saved_registers = 0;
        __get_cpuid(1, &a, &b, &features, &d);
        if (features & bit_AVX && features & bit_OSXSAVE)
            __asm__ volatile("xgetbv" : "=a"(saved_registers), "=d"(d) : "c"(0));
        known = 1 + ((saved_registers & 6) == 6);
    }
    return known == 2;
}
#define FASTEST(kernel) (has_avx() ? wide_##kernel : kernel)
#else
#define FASTEST(kernel) kernel
#endif

void multiply(const double *matrix, size_t rows, size_t columns, const double *x, double *y) {
    FASTEST(product)(matrix, rows, columns, x, y);
}

void add_scaled(double weight, const double *values, size_t count, double *sum) {
    for (size_t i = 0; i < count; i++) sum[i] += weight * values[i];
}

double dot(const double *a, const double *b, size_t count) { return FASTEST(inner)(a, b, count); }

static int halvings(const double *rates, size_t size, double dt) {
    double norm = 0;
    int exponent;
    for (size_t i = 0; i < size; i++) {
        double sum = 0;
        for (size_t j = 0; j < size; j++) sum += fabs(rates[j * size + i]);
        norm = fmax(norm, sum);
    }
    frexp(norm * dt / REACH, &exponent);
    return exponent;
}

/* change = (exp(A dt) - I) x, for a short dt. `work` has `size` entries. */
static void taylor(const double *rates, size_t size, double dt, const double *x, double *change, double *work) {
    memcpy(work, x, size * sizeof *x);
    for (int order = TERMS; order > 0; order--) {
        multiply(rates, size, size, work, change);
        for (size_t i = 0; i < size; i++) work[i] = x[i] + (change[i] *= dt / order);
    }
}

/* `work` has 2 `size` entries. */
static void first_change(const double *rates, size_t size, double dt, double *change, double *work) {
    for (size_t j = 0; j < size; j++) {
        memset(work, 0, size * sizeof *work);
        work[j] = 1;
        taylor(rates, size, dt, work, change + j * size, work + size);
    }
}

static void doubled(const double *change, size_t size, double *out) {
    for (size_t j = 0; j < size; j++) multiply(change, size, size, change + j * size, out + j * size);
    for (size_t i = 0; i < size * size; i++) {
        out[i] += 2 * change[i];
        if (fabs(out[i]) < 1e-100) out[i] = 0; /* subnormal numbers would slow every later product */
    }
}

bool exponential(const double *rates, size_t size, double dt, double *out) {
    double *work = malloc((size + 2) * size * sizeof *work);
    if (!work) return false;
    const int needed = halvings(rates, size, dt), count = needed > 0 ? needed : 0;
    first_change(rates, size, ldexp(dt, -count), out, work);
    for (int k = 0; k < count; k++) {
        doubled(out, size, work);
        memcpy(out, work, size * size * sizeof *out);
    }
    for (size_t i = 0; i < size; i++) out[i * size + i] += 1;
    free(work);
    return true;
}

bool ladder_start(Ladder *ladder, double *rates, size_t size) {
    *ladder = (Ladder){.rates = rates, .size = size, .shortest = ldexp(1.0, -halvings(rates, size, 1.0))};
    ladder->work = malloc(2 * size * sizeof(double));
    ladder->rungs[0] = malloc(size * size * sizeof(double));
    if (!ladder->work || !ladder->rungs[0]) return false;
    first_change(rates, size, ladder->shortest, ladder->rungs[0], ladder->work);
    return true;
}

void ladder_clear(Ladder *ladder) {
    free(ladder->rates);
    free(ladder->work);
    for (int k = 0; k < MOST_RUNGS; k++) free(ladder->rungs[k]);
    memset(ladder, 0, sizeof *ladder);
}

bool ladder_advance(Ladder *ladder, double dt, double *x) {
    const size_t size = ladder->size;
    const double whole = floor(dt / ladder->shortest), rest = dt - whole * ladder->shortest;
    double *change = ladder->work;
    if (whole >= ldexp(1.0, MOST_RUNGS)) return false;
    uint64_t digits = (uint64_t)whole;
    for (int k = 0; digits; k++, digits >>= 1) {
        if (!ladder->rungs[k]) {
            if (!(ladder->rungs[k] = malloc(size * size * sizeof(double)))) return false;
            doubled(ladder->rungs[k - 1], size, ladder->rungs[k]);
        }
        if (!(digits & 1)) continue;
        multiply(ladder->rungs[k], size, size, x, change);
        for (size_t i = 0; i < size; i++) x[i] += change[i];
    }
    if (rest > 0) {
        taylor(ladder->rates, size, rest, x, change, change + size);
        for (size_t i = 0; i < size; i++) x[i] += change[i];
    }
    return true;
}

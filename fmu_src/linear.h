/* Exact steps of dx/dt = A x, as in gshp_fmi/solvers/linear.py. Matrices are stored column by column. */
#ifndef GSHP_LINEAR_H
#define GSHP_LINEAR_H

#include <stdbool.h>
#include <stddef.h>

/* y = M x */
void multiply(const double *matrix, size_t rows, size_t columns, const double *x, double *y);

/* A matrix in strips has its first STRIP rows column by column, then the next; the last is padded, and
   followed by room for READ_AHEAD more numbers. */
enum { STRIP = 8, READ_AHEAD = 128 };
static inline size_t in_strips(size_t row, size_t column, size_t columns) {
    return (row / STRIP * columns + column) * STRIP + row % STRIP;
}
/* y = A x + weight (B x - A x), for matrices in strips. */
void multiply_between(const double *a, const double *b, double weight, size_t rows, size_t columns, const double *x,
                      double *y);

/* out = a + weight (b - a) */
void blend(const double *a, const double *b, double weight, size_t count, double *out);
double dot(const double *a, const double *b, size_t count);

/* out = exp(A dt). False if memory is short. */
bool exponential(const double *rates, size_t size, double dt, double *out);

enum { MOST_RUNGS = 62 };

/* exp(A 2^k shortest) - I for each k, made when first needed. */
typedef struct {
    double *rates, *work, *rungs[MOST_RUNGS];
    size_t size;
    double shortest;
} Ladder;

/* Takes over `rates`, also when it fails. */
bool ladder_start(Ladder *ladder, double *rates, size_t size);
void ladder_clear(Ladder *ladder);
/* x = exp(A dt) x. False if memory is short or dt is beyond the last rung. */
bool ladder_advance(Ladder *ladder, double dt, double *x);

#endif

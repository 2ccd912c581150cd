#include "steps.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "linear.h"

enum { BLENDS = 2, SINGLES = 128, LADDERS = 40, GROUND_TERMS = 4, CACHE_LINE = 64 };

/* What a cache's slot holds. The slot that was used longest ago is the next to be filled. */
typedef struct {
    uint64_t used;
    double dt, weight;
    size_t direction, node;
} Key;

struct Steps {
    size_t size, entry_count, flow_count, term_count;
    const double *entries, *terms, *flows;
    double scales[GROUND_TERMS], *work;
    double *undriven_from, *undriven; /* the last product of steps_steady, less its last column */
    Key undriven_key;
    uint64_t clock;
    Key blend_keys[BLENDS], single_keys[SINGLES], ladder_keys[LADDERS];
    double *blends[BLENDS], *singles[SINGLES];
    Ladder ladders[LADDERS];
};

Steps *steps_create(const Records *records, size_t size, double conductivity_ratio, double capacity_ratio) {
    Steps *s = calloc(1, sizeof *s);
    if (!s) return NULL;
    s->size = size;
    s->entries = records_array(records, "entries", &s->entry_count);
    s->flows = records_array(records, "flows", &s->flow_count);
    s->terms = records_array(records, "terms", &s->term_count);
    s->entry_count /= 4;
    s->term_count /= 2 * s->flow_count;
    const double scales[] = {1, 1 / conductivity_ratio, conductivity_ratio / capacity_ratio, 1 / capacity_ratio};
    memcpy(s->scales, scales, sizeof scales);
    if (!(s->work = calloc(3 * (size + READINGS), sizeof(double)))) {
        free(s);
        return NULL;
    }
    s->undriven_from = s->work + size + READINGS;
    s->undriven = s->undriven_from + size + READINGS;
    return s;
}

void steps_free(Steps *s) {
    if (!s) return;
    for (size_t i = 0; i < BLENDS; i++) free(s->blends[i]);
    for (size_t i = 0; i < SINGLES; i++) free(s->singles[i]);
    for (size_t i = 0; i < LADDERS; i++) ladder_clear(&s->ladders[i]);
    free(s->work);
    free(s);
}

bool steps_locate(const Steps *s, double flow, Place *place) {
    size_t low = 0, high = s->flow_count - 1;
    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        if (s->flows[middle] <= fabs(flow)) low = middle;
        else high = middle;
    }
    *place = (Place){flow < 0, low, (fabs(flow) - s->flows[low]) / (s->flows[high] - s->flows[low])};
    return place->weight <= 1;
}

/* True if `slot` holds the key. Otherwise `slot` is emptied, for the caller to fill and then `keep`. */
static bool look_up(Steps *s, Key *keys, size_t count, Key key, size_t *slot) {
    *slot = 0;
    for (size_t i = 0; i < count; i++) {
        Key *k = &keys[i];
        if (k->used && k->node == key.node && k->direction == key.direction && k->dt == key.dt &&
            k->weight == key.weight) {
            k->used = ++s->clock;
            *slot = i;
            return true;
        }
        if (k->used < keys[*slot].used) *slot = i;
    }
    keys[*slot] = key;
    return false;
}

static void keep(Steps *s, Key *key) { key->used = ++s->clock; }

/* The square matrix of rates, followed by the READINGS x size matrix that reads the outputs. */
static double *assemble(const Steps *s, size_t direction, size_t node) {
    const size_t size = s->size;
    const double *terms = s->terms + (direction * s->flow_count + node) * s->term_count;
    double *system = calloc((size + READINGS) * size, sizeof *system);
    for (size_t e = 0; system && e < s->entry_count; e++) {
        const double *entry = s->entries + 4 * e;
        const size_t row = (size_t)entry[0], column = (size_t)entry[1], term = (size_t)entry[2];
        const size_t at = row < size ? column * size + row : size * size + column * READINGS + row - size;
        system[at] += entry[3] * (term < GROUND_TERMS ? s->scales[term] : terms[term]);
    }
    return system;
}

/* Loads that straddle two cache lines are slow. */
static double *on_cache_line(double *memory) { return memory + (0 - (uintptr_t)memory) % CACHE_LINE / sizeof *memory; }

/* The step matrix at a tabulated flow, in strips. */
static const double *single(Steps *s, double dt, size_t direction, size_t node) {
    const size_t size = s->size, rows = size + READINGS;
    size_t slot;
    if (look_up(s, s->single_keys, SINGLES, (Key){0, dt, 0, direction, node}, &slot))
        return on_cache_line(s->singles[slot]);
    const size_t room = (rows + STRIP) * size + READ_AHEAD + CACHE_LINE / sizeof(double);
    if (!s->singles[slot] && !(s->singles[slot] = calloc(room, sizeof(double)))) return NULL;
    double *strips = on_cache_line(s->singles[slot]);
    double *system = assemble(s, direction, node), *square = malloc(size * size * sizeof *square);
    const bool made = system && square && exponential(system, size, dt, square);
    for (size_t j = 0; made && j < size; j++) {
        memcpy(s->work, square + j * size, size * sizeof *square);
        multiply(system + size * size, READINGS, size, square + j * size, s->work + size);
        for (size_t i = 0; i < rows; i++) strips[in_strips(i, j, size)] = s->work[i];
    }
    free(system);
    free(square);
    if (!made) return NULL;
    keep(s, &s->single_keys[slot]);
    return strips;
}

static bool either_side(Steps *s, double dt, Place place, const double *sides[2]) {
    sides[0] = single(s, dt, place.direction, place.node);
    sides[1] = place.weight > 0 ? single(s, dt, place.direction, place.node + 1) : sides[0];
    return sides[0] && sides[1];
}

static void blend_column(const Steps *s, const double *sides[2], double weight, size_t j, double *column) {
    const size_t rows = s->size + READINGS;
    for (size_t i = 0; i < rows; i += STRIP) {
        const size_t at = in_strips(i, j, s->size);
        blend(sides[0] + at, sides[1] + at, weight, rows - i < STRIP ? rows - i : STRIP, column + i);
    }
}

static const double *blended(Steps *s, double dt, Place place) {
    const size_t size = s->size, rows = size + READINGS;
    const double *sides[2];
    size_t slot;
    if (look_up(s, s->blend_keys, BLENDS, (Key){0, dt, place.weight, place.direction, place.node}, &slot))
        return s->blends[slot];
    if (!s->blends[slot] && !(s->blends[slot] = malloc(rows * size * sizeof(double)))) return NULL;
    if (!either_side(s, dt, place, sides)) return NULL;
    for (size_t j = 0; j < size; j++) blend_column(s, sides, place.weight, j, s->blends[slot] + j * rows);
    keep(s, &s->blend_keys[slot]);
    return s->blends[slot];
}

const double *steps_steady(Steps *s, double dt, Place place, const double *x, double *after) {
    const size_t rows = s->size + READINGS, last = s->size - 1;
    const double *matrix = blended(s, dt, place);
    size_t slot;
    if (!matrix) return NULL;
    /* A prediction is followed by the real step, which differs only in its drive. */
    if (!look_up(s, &s->undriven_key, 1, (Key){0, dt, place.weight, place.direction, place.node}, &slot) ||
        memcmp(s->undriven_from, x, last * sizeof *x)) {
        multiply(matrix, rows, last, x, s->undriven);
        memcpy(s->undriven_from, x, last * sizeof *x);
        keep(s, &s->undriven_key);
    }
    const double *column = matrix + last * rows, *undriven = s->undriven, drive = x[last];
    for (size_t i = 0; i < rows; i++) after[i] = undriven[i] + column[i] * drive;
    return matrix;
}

bool steps_repeat(Steps *s, double dt, Place place, const double *x, double *after, double *column) {
    const double *sides[2];
    if (!either_side(s, dt, place, sides)) return false;
    multiply_between(sides[0], sides[1], place.weight, s->size + READINGS, s->size, x, after);
    if (column) blend_column(s, sides, place.weight, s->size - 1, column);
    return true;
}

static bool climb(Steps *s, double dt, size_t direction, size_t node, const double *x, double *after) {
    const size_t size = s->size;
    size_t slot;
    if (!look_up(s, s->ladder_keys, LADDERS, (Key){0, 0, 0, direction, node}, &slot)) {
        ladder_clear(&s->ladders[slot]);
        double *system = assemble(s, direction, node);
        if (!system || !ladder_start(&s->ladders[slot], system, size)) return false;
        keep(s, &s->ladder_keys[slot]);
    }
    memcpy(after, x, size * sizeof *x);
    if (!ladder_advance(&s->ladders[slot], dt, after)) return false;
    multiply(s->ladders[slot].rates + size * size, READINGS, size, after, after + size);
    return true;
}

bool steps_apply(Steps *s, double dt, Place place, const double *x, double *after) {
    if (!climb(s, dt, place.direction, place.node, x, after)) return false;
    if (place.weight == 0) return true;
    if (!climb(s, dt, place.direction, place.node + 1, x, s->work)) return false;
    blend(after, s->work, place.weight, s->size + READINGS, after);
    return true;
}

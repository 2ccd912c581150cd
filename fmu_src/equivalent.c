#include "equivalent.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "linear.h"

/* The outputs: these, then for the outlet and for the film a point at the anchor and at each flow from zero up. */
enum { HEAT_RECEIVED, ANCHOR_FLOW, WALL_FREE, WALL_CARRY, WALL_GAIN, POINTS };
enum { SOURCE, RESISTANCE, SHIFT, CARRY, POINT };
enum { TABULATED = FILM + 1 };

void equivalent_clear(Equivalent *e) {
    free(e->rows);
    memset(e, 0, sizeof *e);
}

bool equivalent_start(Equivalent *e, const Borefield *f, const Records *records) {
    equivalent_clear(e);
    e->state[ANCHOR] = records_number(records, "design_flow");
    e->zone_step = records_number(records, "zone_step");
    e->standstill = records_array(records, "standstill", NULL);
    e->point_rows = records_array(records, "point_rows", &e->points);
    e->points /= TABULATED * 2 * f->size;
    return (e->rows = malloc((READINGS + TABULATED) * f->size * sizeof(double))) != NULL;
}

/* The anchor's rows for the three readings, then for the first two after a standstill. */
static void cache_rows(Equivalent *e, size_t size, const double *matrix) {
    for (size_t reading = 0; reading < READINGS; reading++)
        for (size_t j = 0; j < size; j++) e->rows[reading * size + j] = matrix[j * (size + READINGS) + size + reading];
    for (size_t reading = 0; reading < TABULATED; reading++)
        for (size_t j = 0; j < size; j++)
            e->rows[(READINGS + reading) * size + j] = dot(e->rows + reading * size, e->standstill + j * size, size - 1);
    e->rows_flow = e->state[ANCHOR];
}

static bool predict(Equivalent *e, Borefield *f, double *outputs) {
    const size_t size = f->size, kept = size - 1;
    const double heat = e->state[LAST_HEAT], per_metre = 1 / f->total_length;
    Place place;
    steps_locate(f->steps, e->state[ANCHOR] / f->boreholes, &place);

    /* The vector after the unseen step, if that is like the last one, and its change per W/m in that step. */
    double *usual = f->after;
    f->x[size - 2] = 0;
    f->x[size - 1] = heat * per_metre;
    const double *matrix = steps_steady(f->steps, e->zone_step, place, f->x, usual);
    if (!matrix) return false;
    if (e->rows_flow != e->state[ANCHOR]) cache_rows(e, size, matrix);
    const double *fed = matrix + kept * (size + READINGS), *wall = e->rows + WALL * size;

    outputs[HEAT_RECEIVED] = heat;
    outputs[ANCHOR_FLOW] = e->state[ANCHOR];
    outputs[WALL_CARRY] = dot(wall, fed, kept) * per_metre;
    outputs[WALL_FREE] = f->temperature + dot(wall, usual, kept) - outputs[WALL_CARRY] * heat;
    outputs[WALL_GAIN] = wall[kept] * per_metre;
    for (size_t reading = 0; reading < TABULATED; reading++) {
        const double level = reading == OUTLET ? f->temperature : 0, *row = e->rows + reading * size;
        double *anchor = outputs + POINTS + reading * (e->points + 1) * POINT;
        anchor[SOURCE] = level + dot(row, usual, kept);
        anchor[RESISTANCE] = row[kept] * per_metre;
        anchor[CARRY] = dot(row, fed, kept) * per_metre;
        anchor[SHIFT] = -anchor[CARRY] * heat;
        for (size_t k = 0; k < e->points; k++) {
            const double *once = e->point_rows + (reading * e->points + k) * 2 * size, *twice = once + size;
            double *point = anchor + (k + 1) * POINT;
            point[SOURCE] = level + dot(once, usual, kept);
            point[RESISTANCE] = once[kept] * per_metre;
            /* A standstill is followed by the anchor's flow, not by another standstill. */
            const double *before = k ? twice : e->rows + (READINGS + reading) * size;
            point[SHIFT] = level + dot(before, f->x, kept) - (k ? point : anchor)[SOURCE];
            point[CARRY] = k ? twice[kept] * per_metre : anchor[CARRY];
        }
    }
    return true;
}

bool equivalent_step(Equivalent *e, Borefield *f, double dt, const double *inputs, double *outputs, Message *message) {
    double own[BOREFIELD_OUTPUTS], *state = e->state;
    if (dt > 0 && fabs(dt - e->zone_step) > 1e-6)
        return fail(message, "this unit was built for steps of %g s, not %g s. Couple the model again.", e->zone_step, dt);
    if (dt == 0 && state[STARTED] == 0) return true; /* the outputs' start values are the first step's answer */
    if (dt > 0 && state[STARTED] != 0) {
        if (!borefield_step(f, e->zone_step, inputs[0], inputs[1], own, message)) return false;
        state[LAST_HEAT] = inputs[0];
        if (inputs[1] > 0) state[ANCHOR] = inputs[1];
    }
    state[STARTED] = 1;
    return predict(e, f, outputs) || fail(message, "out of memory.");
}

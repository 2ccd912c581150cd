#include "equivalent.h"

#include <string.h>

#include "linear.h"

/* The outputs: these, then the four numbers of the anchor, and of each tabulated flow from zero up. */
enum { HEAT_RECEIVED, ANCHOR_FLOW, FILM_FORM, WALL_FORM = FILM_FORM + 3, POINTS = WALL_FORM + 3 };
enum { SOURCE, RESISTANCE, SHIFT, CARRY, POINT };

/* A reading after the coming step is free + carry q_previous + gain q. */
typedef struct {
    double free, carry, gain;
} Form;

/* Reads a step matrix after `free`, the unheated vector before it, and `fed`, that vector's change per W/m. */
static Form form(const Borefield *f, const double *matrix, size_t reading, const double *free, const double *fed) {
    const size_t rows = f->size + READINGS;
    const double *row = matrix + f->size + reading;
    Form sum = {0, 0, row[(f->size - 1) * rows] / f->total_length};
    for (size_t j = 0; j < f->size - 1; j++) {
        sum.free += row[j * rows] * free[j];
        sum.carry += row[j * rows] * fed[j];
    }
    sum.carry /= f->total_length;
    return sum;
}

static bool predict(Borefield *f, const Records *records, const double *state, double dt, double *outputs) {
    const size_t size = f->size, rows = size + READINGS, kept = size - 1;
    const double heat = state[LAST_HEAT], per_metre = 1 / f->total_length;
    size_t count;
    Place place;
    steps_locate(f->steps, state[ANCHOR] / f->boreholes, &place);
    const double *matrix = steps_matrix(f->steps, dt, place), *tables = records_array(records, "point_rows", &count);
    if (!matrix) return false;

    double *free = f->after, *last = f->after + rows;
    const double *fed = matrix + kept * rows;
    f->x[size - 2] = f->x[size - 1] = 0;
    multiply(matrix, rows, size, f->x, free);
    for (size_t j = 0; j < kept; j++) last[j] = free[j] + heat * per_metre * fed[j];

    const Form outlet = form(f, matrix, OUTLET, free, fed), film = form(f, matrix, FILM, free, fed);
    const Form wall = form(f, matrix, WALL, free, fed);
    const double head[] = {heat, state[ANCHOR], film.free, film.carry, film.gain,
                           f->temperature + wall.free, wall.carry, wall.gain,
                           f->temperature + outlet.free + outlet.carry * heat, outlet.gain,
                           -outlet.carry * heat, outlet.carry};
    memcpy(outputs, head, sizeof head);

    /* Each tabulated flow has the outlet's row after one step, then after two steps at that flow. */
    for (size_t k = 0; k < count / (2 * size); k++) {
        const double *once = tables + 2 * k * size, *twice = once + size;
        double *point = outputs + POINTS + (k + 1) * POINT;
        point[SOURCE] = f->temperature + dot(once, last, kept);
        point[RESISTANCE] = once[kept] * per_metre;
        point[SHIFT] = f->temperature + dot(twice, f->x, kept) - point[SOURCE];
        point[CARRY] = twice[kept] * per_metre;
    }

    /* A standstill is followed by the anchor's flow, not by another standstill. */
    const double *still = records_array(records, "standstill", NULL);
    multiply(still, size, size, f->x, last);
    outputs[POINTS + POINT + SHIFT] =
        f->temperature + form(f, matrix, OUTLET, last, fed).free - outputs[POINTS + SOURCE];
    outputs[POINTS + POINT + CARRY] = outlet.carry;
    return true;
}

bool equivalent_step(Borefield *f, const Records *records, double *state, double dt, const double *inputs,
                     double *outputs, Message *message) {
    const double zone_step = records_number(records, "zone_step");
    double own[BOREFIELD_OUTPUTS];
    if (dt > 0 && (dt < zone_step - 1e-6 || dt > zone_step + 1e-6))
        return fail(message, "this unit was built for steps of %g s, not %g s. Couple the model again.", zone_step, dt);
    if (dt == 0 && state[STARTED] == 0) return true; /* the outputs' start values are the first step's answer */
    if (dt > 0 && state[STARTED] != 0) {
        if (!borefield_step(f, zone_step, inputs[0], inputs[1], own, message)) return false;
        state[LAST_HEAT] = inputs[0];
        if (inputs[1] > 0) state[ANCHOR] = inputs[1];
    }
    state[STARTED] = 1;
    return predict(f, records, state, zone_step, outputs) || fail(message, "out of memory.");
}

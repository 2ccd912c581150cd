#include "borefield.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double FREEZING_MARGIN = 2, WIDEST_SPREAD = 100, MOST_AWAY = 3;
enum { STEADY = 6 }; /* steps alike, after which their matrix is worth making */
enum { STANDING = 1, COLD = 2, FROZEN = 4, HOT = 8, PAST_HORIZON = 16 };

/* A place in the property tables, which have one entry a kelvin. */
typedef struct {
    size_t index;
    double part;
} Cell;

bool borefield_start(Borefield *f, const Records *records, const double *ground, Message *message) {
    size_t count;
    const double *start = records_array(records, "vector", &count), *built = records_array(records, "ground", NULL);
    if (!ground) ground = built;
    if (!(ground[0] >= 0.05 && ground[0] <= 20 && ground[1] >= 1e4 && ground[1] <= 2e7 && ground[2] >= -30 &&
          ground[2] <= 80))
        return fail(message, "ground.conductivity must be 0.05 to 20 W/(m.K), ground.heat_capacity 1e4 to 2e7 "
                             "J/(m3.K) and ground.temperature -30 to 80 degC; they are %g, %g and %g.",
                    ground[0], ground[1], ground[2]);
    borefield_clear(f);
    f->size = count - LAST_FLOW;
    f->by_heat = records_number(records, "by_heat") != 0;
    f->correction = records_array(records, "correction", NULL);
    f->friction = records_array(records, "friction", NULL);
    f->density = records_array(records, "density", NULL);
    f->specific_heat = records_array(records, "specific_heat", &f->temperatures);
    f->boreholes = records_number(records, "boreholes");
    f->total_length = records_number(records, "total_length");
    f->temperature = records_number(records, "temperature") + (ground[2] - built[2]);
    f->network_specific_heat = records_number(records, "network_specific_heat");
    f->lowest_temperature = records_number(records, "lowest_temperature");
    f->freezing_point = records_number(records, "freezing_point");
    f->highest_temperature = records_number(records, "highest_temperature");
    f->horizon = records_number(records, "horizon") * (ground[1] / built[1]) / (ground[0] / built[0]);
    f->pump_efficiency = records_number(records, "pump_efficiency");
    f->header_loss = records_number(records, "header_loss");
    f->steps = steps_create(records, f->size, ground[0] / built[0], ground[1] / built[1]);
    f->x = calloc(f->size + LEDGER, sizeof(double));
    f->after = calloc(3 * (f->size + READINGS), sizeof(double));
    if (!f->steps || !f->x || !f->after) return fail(message, "out of memory.");
    memcpy(f->x, start, count * sizeof(double));
    return true;
}

void borefield_clear(Borefield *f) {
    steps_free(f->steps);
    free(f->x);
    free(f->after);
    memset(f, 0, sizeof *f);
}

static double at_cell(const double *values, Cell cell) {
    return values[cell.index] + cell.part * (values[cell.index + 1] - values[cell.index]);
}

static double at_flow(const Borefield *f, const double *table, Place place, Cell cell) {
    const double *row = table + place.node * f->temperatures;
    return (1 - place.weight) * at_cell(row, cell) + place.weight * at_cell(row + f->temperatures, cell);
}

static Cell cell_of(const Borefield *f, double position) {
    if (!(position > 0)) return (Cell){0, 0};
    if (position >= (double)(f->temperatures - 1)) return (Cell){f->temperatures - 2, 1};
    return (Cell){(size_t)position, position - floor(position)};
}

/* Solves p = position + heat correction(p), by walking to the first cell with a root. */
static Cell settle(const Borefield *f, Place place, double position, double heat) {
    for (size_t i = cell_of(f, position).index;;) {
        const double below = position + heat * at_flow(f, f->correction, place, (Cell){i, 0}) - (double)i;
        const bool is_last = i == f->temperatures - 2;
        const Cell next = is_last ? (Cell){i, 1} : (Cell){i + 1, 0};
        const double above = position + heat * at_flow(f, f->correction, place, next) - (double)(i + 1);
        if (above > 0) {
            if (is_last) return (Cell){i, 1};
            i++;
        } else if (below <= 0) {
            if (i == 0) return (Cell){0, 0};
            i--;
        } else {
            return (Cell){i, below / (below - above)};
        }
    }
}

static double limited(double shift, double heat, double excess) {
    if (heat * excess <= 0) return 0;
    return excess * fmin(fmax(shift / excess, -1), MOST_AWAY);
}

/* Feeds the network the inlet that, with the shift and the true specific heat, is the given one. */
static double correct_inlet(Borefield *f, Place place, const double *column, Cell *cell) {
    const double *y = f->after + f->size, *gain = column + f->size, inlet = f->x[f->size - 1];
    double change = 0, shift = 0;
    for (int pass = 0; pass < 20; pass++) {
        const double before = shift;
        const double mean = (inlet + y[OUTLET] + gain[OUTLET] * change + shift) / 2;
        *cell = cell_of(f, f->temperature - f->lowest_temperature + mean);
        const double resistance = at_flow(f, f->correction, place, *cell);
        const double ratio = at_cell(f->specific_heat, *cell) / f->network_specific_heat;
        const double wanted = (ratio - 1) * (inlet - y[OUTLET]), scale = 1 + (ratio - 1) * gain[OUTLET];
        change = (wanted - ratio * resistance * y[FILM]) / fmax(scale + ratio * resistance * gain[FILM], 0.1);
        const double heat = y[FILM] + gain[FILM] * change;
        shift = limited(resistance * heat, heat, y[OUTLET] - y[WALL] + (gain[OUTLET] - gain[WALL]) * change);
        change = (wanted - ratio * shift) / scale;
        if (fabs(shift - before) < 1e-5) break;
    }
    for (size_t i = 0; i < f->size + READINGS; i++) f->after[i] += change * column[i];
    return shift;
}

/* Leaves the stepped vector in `after`. Returns its change per unit of drive, or NULL if memory is short. */
static const double *propagate(Borefield *f, double dt, Place place, bool is_steady) {
    const size_t rows = f->size + READINGS;
    double *column = f->after + rows, *unit = column + rows;
    /* The route depends on the state, never on what is cached, so a restored unit repeats itself exactly. */
    if (is_steady) {
        const double *matrix = steps_steady(f->steps, dt, place, f->x, f->after);
        return matrix ? matrix + (f->size - 1) * rows : NULL;
    }
    if (dt > 0 && dt == f->x[f->size + LAST_DT])
        return steps_repeat(f->steps, dt, place, f->x, f->after, f->by_heat ? NULL : column) ? column : NULL;
    unit[f->size - 1] = 1;
    const bool done = steps_apply(f->steps, dt, place, f->x, f->after) &&
                      (f->by_heat || steps_apply(f->steps, dt, place, unit, column));
    return done ? column : NULL;
}

static void warn(Borefield *f, unsigned kind, Message *message, const char *text) {
    if (f->warned & kind) return;
    f->warned |= kind;
    const size_t used = strlen(message->text);
    snprintf(message->text + used, sizeof message->text - used, "%s (after %.6g h).\n", text,
             f->x[f->size + AGE] / 3600);
}

bool borefield_step(Borefield *f, double dt, double drive, double flow, double *outputs, Message *message) {
    const size_t size = f->size;
    const double *y = f->after + size;
    Place place;
    Cell cell;
    if (f->by_heat && fabs(drive) > WIDEST_SPREAD * fabs(flow) * f->network_specific_heat) {
        warn(f, STANDING, message, "heat_rate is more than mass_flow can carry, and went into the standing fluid");
        flow = 0;
    }
    if (!steps_locate(f->steps, flow / f->boreholes, &place))
        return fail(message, "mass_flow = %g kg/s is more than the limit of 32 kg/s a borehole. Check its unit.", flow);
    const double signed_flow = flow, *ledger = f->x + size;
    const double repeats = dt > 0 && dt == ledger[LAST_DT] && flow == ledger[LAST_FLOW] ? ledger[REPEATS] + 1 : 0;
    flow = fabs(flow);
    f->x[size - 2] = 0;
    f->x[size - 1] = f->by_heat ? drive / f->total_length : drive - f->temperature;
    const double *column = propagate(f, dt, place, repeats >= STEADY);
    if (!column) return fail(message, "out of memory, or a step of %g s is too long.", dt);

    double inlet = drive, outlet;
    if (f->by_heat) {
        const double spread = flow > 0 ? drive / flow : 0;
        const double mean = f->temperature + y[OUTLET] + spread / (2 * f->network_specific_heat);
        cell = settle(f, place, mean - f->lowest_temperature, y[FILM]);
        const double shift = y[FILM] * at_flow(f, f->correction, place, cell);
        outlet = f->temperature + y[OUTLET] + limited(shift, y[FILM], y[OUTLET] - y[WALL]);
        outputs[0] = inlet = outlet + spread / at_cell(f->specific_heat, cell);
    } else {
        const double shift = correct_inlet(f, place, column, &cell);
        outlet = f->temperature + y[OUTLET] + shift;
        outputs[0] = dt > 0 ? f->after[size - 2] * f->total_length / dt
                            : flow * at_cell(f->specific_heat, cell) * (inlet - outlet);
    }
    const double volumes[] = {1 / f->density[cell.index], 1 / f->density[cell.index + 1]};
    outputs[1] = outlet;
    outputs[2] = (inlet + outlet) / 2;
    outputs[3] = f->temperature + y[WALL];
    outputs[4] = flow * (at_flow(f, f->friction, place, cell) / f->boreholes + f->header_loss * flow);
    outputs[5] = outputs[4] * flow * at_cell(volumes, (Cell){0, cell.part}) / f->pump_efficiency;
    if (dt == 0) return true;

    memcpy(f->x, f->after, size * sizeof(double));
    f->x[size + LAST_DT] = dt;
    f->x[size + AGE] += dt;
    f->x[size + LAST_FLOW] = signed_flow;
    f->x[size + REPEATS] = repeats;
    const double margin = (flow > 0 ? fmin(inlet, outlet) : outlet) - f->freezing_point;
    if (margin <= FREEZING_MARGIN) warn(f, COLD, message, "The fluid is within 2 K of freezing");
    if (margin <= 0) warn(f, FROZEN, message, "The fluid is below its freezing point; the model keeps it liquid");
    if ((flow > 0 ? fmax(inlet, outlet) : outlet) >= f->highest_temperature)
        warn(f, HOT, message, "The fluid is hotter than its table; its properties are held from there");
    if (f->x[size + AGE] >= f->horizon) warn(f, PAST_HORIZON, message, "The g-function has ended");
    return true;
}

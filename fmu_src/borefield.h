/* The borefield of gshp_fmi/ground/vertical/borefield.py, from the arrays that it prepared. */
#ifndef GSHP_BOREFIELD_H
#define GSHP_BOREFIELD_H

#include "steps.h"

enum { BOREFIELD_OUTPUTS = 6 };
/* What follows the network's vector in the state. A built unit brings the first two. */
enum { LAST_DT, AGE, LAST_FLOW, REPEATS, LEDGER };

typedef struct {
    size_t size, temperatures;
    bool by_heat;
    const double *correction, *friction, *specific_heat, *density;
    double boreholes, total_length, temperature, network_specific_heat, lowest_temperature;
    double highest_temperature, freezing_point, horizon, pump_efficiency, header_loss;
    Steps *steps;
    double *x;     /* the network's vector, then the ledger */
    double *after; /* work: three vectors with readings */
    unsigned warned;
} Borefield;

/* `ground` is NULL, or the conductivity, heat capacity and temperature to use. */
bool borefield_start(Borefield *field, const Records *records, const double *ground, Message *message);
void borefield_clear(Borefield *field);

/* A step of no length changes nothing. */
bool borefield_step(Borefield *field, double dt, double drive, double flow, double *outputs, Message *message);

#endif

/* A borefield's equivalent source for EnergyPlus, as in gshp_fmi/systems/equivalent.py. */
#ifndef GSHP_EQUIVALENT_H
#define GSHP_EQUIVALENT_H

#include "borefield.h"

/* The state, as doubles, so that it is saved with the borefield's. */
enum { STARTED, ANCHOR, LAST_HEAT, EQUIVALENT_STATE };

/* Receives the last zone step's heat and flow, and answers for the next but one. */
bool equivalent_step(Borefield *field, const Records *records, double *state, double dt, const double *inputs,
                     double *outputs, Message *message);

#endif

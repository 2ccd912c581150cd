/* The borehole network's step at any flow and length, as in gshp_fmi/ground/vertical/stepping.py. */
#ifndef GSHP_STEPS_H
#define GSHP_STEPS_H

#include "records.h"

/* The rows after the vector's own: outlet temperature, heat through the film, wall temperature. */
enum { OUTLET, FILM, WALL, READINGS };

typedef struct Steps Steps;

/* A flow, between the tabulated flow `node` and the next. */
typedef struct {
    size_t direction, node;
    double weight;
} Place;

/* The ground's conductivity and heat capacity are scaled by the two ratios. */
Steps *steps_create(const Records *records, size_t size, double conductivity_ratio, double capacity_ratio);
void steps_free(Steps *steps);

/* False if the flow through one borehole is beyond the table. */
bool steps_locate(const Steps *steps, double flow, Place *place);

/* after = matrix x, for a dt and a flow that both repeat. Returns that matrix, which has size + READINGS rows and
   lasts until two others were used, or NULL if memory is short. */
const double *steps_steady(Steps *steps, double dt, Place place, const double *x, double *after);

/* after = matrix x, for a dt that repeats and a flow that may not. `column`, unless NULL, becomes the
   matrix's last. */
bool steps_repeat(Steps *steps, double dt, Place place, const double *x, double *after, double *column);

/* after = matrix x, without that matrix, for a dt that may not come again. */
bool steps_apply(Steps *steps, double dt, Place place, const double *x, double *after);

#endif

/* What computes a unit's outputs. A library links one of worker.c and portable.c. */
#ifndef GSHP_BACKEND_H
#define GSHP_BACKEND_H

#include "records.h"

typedef struct Backend Backend;

/* A unit's variables are its inputs, its outputs and its parameters, in that order. */
typedef struct {
    size_t inputs, outputs, parameters;
} Counts;

/* `records` outlives the backend. */
Backend *backend_create(const Records *records, Counts counts, Message *message);
void backend_free(Backend *backend);

/* Takes the parameters and goes to the initial state. */
bool backend_initialise(Backend *backend, const double *parameters, Message *message);

/* A step of no length gives the outputs at this instant and changes nothing. */
bool backend_step(Backend *backend, double dt, const double *inputs, double *outputs, Message *message);

/* The caller frees `state->data`. */
bool backend_save(Backend *backend, Bytes *state, Message *message);
bool backend_restore(Backend *backend, const unsigned char *state, size_t size, Message *message);

#endif

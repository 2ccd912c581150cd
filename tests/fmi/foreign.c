/* A ground exchanger as another tool would export it: kelvin, its own names, value references from 0,
   and the standard's headers. The fluid exchanges heat with one mass, which leaks to the far ground:

       C dT/dt = e m cp (T_in - T) + G (T_far - T),    e = 1 - exp(-UA / (m cp))

   With EMPTY defined a step does nothing, which is the baseline of the benchmarks. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "fmi2Functions.h"

enum { INLET, FLOW, OUTLET, HEAT_TO_FLUID, MASS, FAR, UA, CAPACITY, LEAK, CP, LIMIT, REALS };

typedef struct {
    double real[REALS];
    int circuits, insulated;
} State;

typedef struct {
    State state;
    fmi2CallbackFunctions host;
    char name[100];
} Unit;

static const State START = {{283.15, 0, 283.15, 0, 283.15, 283.15, 12000, 4e8, 3000, 4180, 373.15}, 1, 0};

static fmi2Status say(Unit *u, fmi2Status status, const char *format, double value) {
    u->host.logger(u->host.componentEnvironment, u->name, status, "log", format, value);
    return status;
}

static void solve(State *s, double dt) {
    double *r = s->real;
    const double rate = fabs(r[FLOW]) * r[CP], leak = s->insulated ? 0 : r[LEAK];
    const double effectiveness = rate > 0 ? -expm1(-s->circuits * r[UA] / rate) : 1;
    const double fluid = effectiveness * rate, decay = (fluid + leak) * dt / r[CAPACITY];
    double mean = r[MASS];
    if (decay > 0) {
        const double steady = (fluid * r[INLET] + leak * r[FAR]) / (fluid + leak);
        mean = steady - (r[MASS] - steady) * expm1(-decay) / decay;
        r[MASS] = steady + (r[MASS] - steady) * exp(-decay);
    }
    r[OUTLET] = r[INLET] + effectiveness * (r[MASS] - r[INLET]);
    r[HEAT_TO_FLUID] = fluid * (mean - r[INLET]);
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *host, fmi2Boolean visible, fmi2Boolean logging) {
    Unit *u = calloc(1, sizeof *u);
    u->state = START;
    u->host = *host;
    strncpy(u->name, name, sizeof u->name - 1);
    return u;
}

void fmi2FreeInstance(fmi2Component c) { free(c); }

fmi2Status fmi2ExitInitializationMode(fmi2Component c) {
    State *s = &((Unit *)c)->state;
    if (s->real[CAPACITY] <= 0) return say(c, fmi2Error, "soil.C is %g", s->real[CAPACITY]);
    s->real[MASS] = s->real[FAR];
    solve(s, 0);
    return fmi2OK;
}

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real dt, fmi2Boolean no_rollback) {
#ifndef EMPTY
    State *s = &((Unit *)c)->state;
    if (s->real[INLET] > s->real[LIMIT]) return say(c, fmi2Error, "the inlet boils at %g K", s->real[INLET]);
    solve(s, dt);
    if (s->real[INLET] < 243.15) return say(c, fmi2Warning, "the inlet freezes at %g K", s->real[INLET]);
#endif
    return fmi2OK;
}

fmi2Status fmi2GetReal(fmi2Component c, const fmi2ValueReference r[], size_t n, fmi2Real values[]) {
    for (size_t i = 0; i < n; i++) values[i] = ((Unit *)c)->state.real[r[i]];
    return fmi2OK;
}

fmi2Status fmi2SetReal(fmi2Component c, const fmi2ValueReference r[], size_t n, const fmi2Real values[]) {
    for (size_t i = 0; i < n; i++) ((Unit *)c)->state.real[r[i]] = values[i];
    return fmi2OK;
}

fmi2Status fmi2SetInteger(fmi2Component c, const fmi2ValueReference r[], size_t n, const fmi2Integer values[]) {
    if (n) ((Unit *)c)->state.circuits = values[0];
    return fmi2OK;
}

fmi2Status fmi2SetBoolean(fmi2Component c, const fmi2ValueReference r[], size_t n, const fmi2Boolean values[]) {
    if (n) ((Unit *)c)->state.insulated = values[0];
    return fmi2OK;
}

fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *state) {
    if (!CAN_RESTORE) return fmi2Error;
    *state = memcpy(*state ? *state : malloc(sizeof(State)), c, sizeof(State));
    return fmi2OK;
}

fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate state) {
    memcpy(c, state, sizeof(State));
    return fmi2OK;
}

fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *state) {
    free(*state);
    *state = NULL;
    return fmi2OK;
}

fmi2Status fmi2SerializedFMUstateSize(fmi2Component c, fmi2FMUstate state, size_t *size) {
    *size = sizeof(State);
    return fmi2OK;
}

fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate state, fmi2Byte bytes[], size_t size) {
    memcpy(bytes, state, sizeof(State));
    return fmi2OK;
}

/* Like many exporters' own, this trusts the bytes. */
fmi2Status fmi2DeSerializeFMUstate(fmi2Component c, const fmi2Byte bytes[], size_t size, fmi2FMUstate *state) {
    *state = memcpy(malloc(sizeof(State)), bytes, sizeof(State));
    return fmi2OK;
}

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return fmi2Version; }

#define ANSWERS(status, name, ...) fmi2Status name(__VA_ARGS__) { return status; }
#define VALUES(type) fmi2Component c, const fmi2ValueReference r[], size_t n, type values[]
ANSWERS(fmi2OK, fmi2SetDebugLogging, fmi2Component c, fmi2Boolean on, size_t n, const fmi2String categories[])
ANSWERS(fmi2OK, fmi2SetupExperiment, fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance, fmi2Real start,
        fmi2Boolean has_stop, fmi2Real stop)
ANSWERS(fmi2OK, fmi2EnterInitializationMode, fmi2Component c)
ANSWERS(fmi2OK, fmi2Terminate, fmi2Component c)
ANSWERS(fmi2Error, fmi2Reset, fmi2Component c)
ANSWERS(fmi2Error, fmi2CancelStep, fmi2Component c)
ANSWERS(fmi2Error, fmi2GetInteger, VALUES(fmi2Integer))
ANSWERS(fmi2Error, fmi2GetBoolean, VALUES(fmi2Boolean))
ANSWERS(fmi2Error, fmi2GetString, VALUES(fmi2String))
ANSWERS(fmi2Error, fmi2SetString, VALUES(const fmi2String))
ANSWERS(fmi2Discard, fmi2GetStatus, fmi2Component c, const fmi2StatusKind kind, fmi2Status *value)
ANSWERS(fmi2Discard, fmi2GetRealStatus, fmi2Component c, const fmi2StatusKind kind, fmi2Real *value)
ANSWERS(fmi2Discard, fmi2GetIntegerStatus, fmi2Component c, const fmi2StatusKind kind, fmi2Integer *value)
ANSWERS(fmi2Discard, fmi2GetBooleanStatus, fmi2Component c, const fmi2StatusKind kind, fmi2Boolean *value)
ANSWERS(fmi2Discard, fmi2GetStringStatus, fmi2Component c, const fmi2StatusKind kind, fmi2String *value)
ANSWERS(fmi2Error, fmi2SetRealInputDerivatives, fmi2Component c, const fmi2ValueReference r[], size_t n,
        const fmi2Integer orders[], const fmi2Real values[])
ANSWERS(fmi2Error, fmi2GetRealOutputDerivatives, fmi2Component c, const fmi2ValueReference r[], size_t n,
        const fmi2Integer orders[], fmi2Real values[])
ANSWERS(fmi2Error, fmi2GetDirectionalDerivative, fmi2Component c, const fmi2ValueReference unknowns[], size_t m,
        const fmi2ValueReference knowns[], size_t n, const fmi2Real seeds[], fmi2Real values[])

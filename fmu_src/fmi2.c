/* FMI 2.0 for co-simulation. The types are those of the standard's default platform: its Boolean and
   enumerations are int, and a value reference is unsigned. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "snapshot.h"

/* A host that compiles the sources into itself may ask for a prefix. */
#ifdef FMI2_FUNCTION_PREFIX
#define GSHP_PASTE(a, b) a##b
#define GSHP_PREFIXED(a, b) GSHP_PASTE(a, b)
#define NAMED(name) GSHP_PREFIXED(FMI2_FUNCTION_PREFIX, name)
#else
#define NAMED(name) name
#endif

typedef struct {
    Logger logger;
    void *(*allocate_memory)(size_t, size_t);
    void (*free_memory)(void *);
    void (*step_finished)(void *, Status);
    void *environment;
} Callbacks2;

enum { CO_SIMULATION = 1, TERMINATED_STATUS = 3 };

GSHP_EXPORT const char *NAMED(fmi2GetTypesPlatform)(void) { return "default"; }

GSHP_EXPORT const char *NAMED(fmi2GetVersion)(void) { return "2.0"; }

GSHP_EXPORT void *NAMED(fmi2Instantiate)(const char *name, int type, const char *guid, const char *location,
                                         const Callbacks2 *callbacks, int visible, int logging) {
    (void)visible;
    Instance *c = instance_create(name, guid, location, callbacks ? callbacks->logger : NULL,
                                  callbacks ? callbacks->environment : NULL, false, logging);
    if (!c || type == CO_SIMULATION) return c;
    instance_error(c, __func__, "this unit is for co-simulation, not model exchange.");
    instance_free(c);
    return NULL;
}

GSHP_EXPORT void NAMED(fmi2FreeInstance)(void *c) { instance_free(c); }

/* Errors are always logged. */
GSHP_EXPORT Status NAMED(fmi2SetDebugLogging)(void *c, int on, size_t count, const char *const categories[]) {
    Instance *instance = c;
    if (!instance_allows(c, __func__, ANY_MODE)) return STATUS_ERROR;
    if (!count) instance->logs_calls = instance->logs_warnings = on;
    for (size_t i = 0; i < count; i++) {
        const char *category = categories && categories[i] ? categories[i] : "";
        if (!strcmp(category, "logAll")) instance->logs_calls = instance->logs_warnings = on;
        else if (!strcmp(category, "logStatusWarning")) instance->logs_warnings = on;
        else if (strcmp(category, "logStatusError"))
            return instance_error(c, __func__, "there is no log category '%.60s'.", category);
    }
    return STATUS_OK;
}

GSHP_EXPORT Status NAMED(fmi2SetupExperiment)(void *c, int has_tolerance, double tolerance, double start,
                                              int has_stop, double stop) {
    (void)has_tolerance, (void)tolerance;
    return instance_set_times(c, __func__, start, has_stop ? stop : (double)INFINITY);
}

GSHP_EXPORT Status NAMED(fmi2EnterInitializationMode)(void *c) {
    return instance_enter(c, __func__, INSTANTIATED, INITIALISING);
}

GSHP_EXPORT Status NAMED(fmi2ExitInitializationMode)(void *c) {
    return instance_enter(c, __func__, INITIALISING, STEPPING);
}

GSHP_EXPORT Status NAMED(fmi2Terminate)(void *c) { return instance_enter(c, __func__, STEPPING, TERMINATED); }

GSHP_EXPORT Status NAMED(fmi2Reset)(void *c) { return instance_reset(c, __func__); }

GSHP_EXPORT Status NAMED(fmi2DoStep)(void *c, double time, double dt, int no_rollback) {
    (void)no_rollback;
    return instance_step(c, __func__, time, dt);
}

GSHP_EXPORT Status NAMED(fmi2GetReal)(void *c, const unsigned references[], size_t count, double values[]) {
    return instance_get(c, __func__, REAL, references, count, values);
}

GSHP_EXPORT Status NAMED(fmi2GetInteger)(void *c, const unsigned references[], size_t count, int values[]) {
    return instance_get(c, __func__, INTEGER, references, count, values);
}

GSHP_EXPORT Status NAMED(fmi2GetBoolean)(void *c, const unsigned references[], size_t count, int values[]) {
    return instance_get(c, __func__, NO_SUCH_TYPE, references, count, values);
}

GSHP_EXPORT Status NAMED(fmi2GetString)(void *c, const unsigned references[], size_t count, const char *values[]) {
    return instance_get(c, __func__, NO_SUCH_TYPE, references, count, (void *)values);
}

GSHP_EXPORT Status NAMED(fmi2SetReal)(void *c, const unsigned references[], size_t count, const double values[]) {
    return instance_set(c, __func__, REAL, references, count, values);
}

GSHP_EXPORT Status NAMED(fmi2SetInteger)(void *c, const unsigned references[], size_t count, const int values[]) {
    return instance_set(c, __func__, INTEGER, references, count, values);
}

GSHP_EXPORT Status NAMED(fmi2SetBoolean)(void *c, const unsigned references[], size_t count, const int values[]) {
    return instance_set(c, __func__, NO_SUCH_TYPE, references, count, values);
}

GSHP_EXPORT Status NAMED(fmi2SetString)(void *c, const unsigned references[], size_t count,
                                        const char *const values[]) {
    return instance_set(c, __func__, NO_SUCH_TYPE, references, count, values);
}

static bool given(void *c, const char *function, unsigned modes, bool pointers_are_set) {
    return instance_allows(c, function, modes) &&
           (pointers_are_set || !instance_error(c, function, "a pointer is NULL."));
}

GSHP_EXPORT Status NAMED(fmi2GetFMUstate)(void *c, void **state) {
    if (!given(c, __func__, ANY_MODE & ~FAILED, state)) return STATUS_ERROR;
    Bytes *snapshot = *state ? *state : calloc(1, sizeof *snapshot);
    if (!snapshot) return instance_error(c, __func__, "out of memory.");
    const Status status = snapshot_take(c, __func__, snapshot);
    if (status == STATUS_OK) *state = snapshot;
    else if (!*state) free(snapshot);
    return status;
}

GSHP_EXPORT Status NAMED(fmi2SetFMUstate)(void *c, void *state) {
    return given(c, __func__, ANY_MODE, state) ? snapshot_restore(c, __func__, state) : STATUS_ERROR;
}

GSHP_EXPORT Status NAMED(fmi2FreeFMUstate)(void *c, void **state) {
    if (!instance_allows(c, __func__, ANY_MODE)) return STATUS_ERROR;
    if (state && *state) {
        free(((Bytes *)*state)->data);
        free(*state);
        *state = NULL;
    }
    return STATUS_OK;
}

GSHP_EXPORT Status NAMED(fmi2SerializedFMUstateSize)(void *c, void *state, size_t *size) {
    if (!given(c, __func__, ANY_MODE, state && size)) return STATUS_ERROR;
    *size = ((Bytes *)state)->size;
    return STATUS_OK;
}

GSHP_EXPORT Status NAMED(fmi2SerializeFMUstate)(void *c, void *state, char bytes[], size_t size) {
    const Bytes *snapshot = state;
    if (!given(c, __func__, ANY_MODE, state && bytes)) return STATUS_ERROR;
    if (size < snapshot->size) return instance_error(c, __func__, "the buffer is too small for the state.");
    memcpy(bytes, snapshot->data, snapshot->size);
    return STATUS_OK;
}

GSHP_EXPORT Status NAMED(fmi2DeSerializeFMUstate)(void *c, const char bytes[], size_t size, void **state) {
    if (!given(c, __func__, ANY_MODE, state) || snapshot_check(c, __func__, (const unsigned char *)bytes, size))
        return STATUS_ERROR;
    Bytes *snapshot = malloc(sizeof *snapshot);
    unsigned char *data = snapshot ? malloc(size) : NULL;
    if (!data) {
        free(snapshot);
        return instance_error(c, __func__, "out of memory.");
    }
    *snapshot = (Bytes){memcpy(data, bytes, size), size};
    *state = snapshot;
    return STATUS_OK;
}

GSHP_EXPORT Status NAMED(fmi2GetRealStatus)(void *c, int kind, double *value) {
    return instance_real_status(c, __func__, kind, value);
}

GSHP_EXPORT Status NAMED(fmi2GetBooleanStatus)(void *c, int kind, int *value) {
    if (!given(c, __func__, STEPPING | TERMINATED | FAILED, value)) return STATUS_ERROR;
    if (kind != TERMINATED_STATUS) return STATUS_DISCARD;
    *value = false;
    return STATUS_OK;
}

/* A step is never pending or discarded, so there is nothing for these to report. */
GSHP_EXPORT Status NAMED(fmi2GetStatus)(void *c, int kind, Status *value) {
    (void)kind, (void)value;
    return c ? STATUS_DISCARD : STATUS_ERROR;
}

GSHP_EXPORT Status NAMED(fmi2GetIntegerStatus)(void *c, int kind, int *value) {
    (void)kind, (void)value;
    return c ? STATUS_DISCARD : STATUS_ERROR;
}

GSHP_EXPORT Status NAMED(fmi2GetStringStatus)(void *c, int kind, const char **value) {
    (void)kind, (void)value;
    return c ? STATUS_DISCARD : STATUS_ERROR;
}

/* The model description says that these are not offered. */
GSHP_EXPORT Status NAMED(fmi2CancelStep)(void *c) { return instance_unsupported(c, __func__); }

GSHP_EXPORT Status NAMED(fmi2SetRealInputDerivatives)(void *c, const unsigned references[], size_t count,
                                                      const int orders[], const double values[]) {
    (void)references, (void)orders, (void)values;
    return c && !count ? STATUS_OK : instance_unsupported(c, __func__);
}

GSHP_EXPORT Status NAMED(fmi2GetRealOutputDerivatives)(void *c, const unsigned references[], size_t count,
                                                       const int orders[], double values[]) {
    (void)references, (void)orders, (void)values;
    return c && !count ? STATUS_OK : instance_unsupported(c, __func__);
}

GSHP_EXPORT Status NAMED(fmi2GetDirectionalDerivative)(void *c, const unsigned unknowns[], size_t unknown_count,
                                                       const unsigned knowns[], size_t known_count,
                                                       const double seeds[], double values[]) {
    (void)unknowns, (void)unknown_count, (void)knowns, (void)known_count, (void)seeds, (void)values;
    return instance_unsupported(c, __func__);
}

#include "snapshot.h"

#include <stdlib.h>
#include <string.h>

/* Followed by every variable's value, then the backend's bytes. */
typedef struct {
    char signature[8];
    uint64_t checksum; /* of everything after it */
    char guid[40];
    uint64_t mode;
    double time;
} Header;

static const char SIGNATURE[8] = {'G', 'S', 'H', 'P', 'S', 'T', 'A', '1'};
enum { UNCHECKED = offsetof(Header, guid) };

Status snapshot_take(Instance *instance, const char *function, Bytes *snapshot) {
    Message message = {""};
    Bytes own = {NULL, 0};
    if (instance_refresh(instance, function) ||
        instance_report(instance, function, backend_save(instance->backend, &own, &message), &message))
        return STATUS_ERROR;

    const size_t values = instance->variables * sizeof(double), size = sizeof(Header) + values + own.size;
    unsigned char *data = realloc(snapshot->data, size);
    if (data) {
        Header header = {.mode = instance->mode, .time = instance->time};
        memcpy(header.signature, SIGNATURE, sizeof SIGNATURE);
        snprintf(header.guid, sizeof header.guid, "%s", records_text(&instance->records, "guid"));
        memcpy(data, &header, sizeof header);
        memcpy(data + sizeof header, instance->values, values);
        memcpy(data + sizeof header + values, own.data, own.size);
        header.checksum = checksum(data + UNCHECKED, size - UNCHECKED);
        memcpy(data, &header, sizeof header);
        *snapshot = (Bytes){data, size};
    }
    free(own.data);
    return data ? STATUS_OK : instance_error(instance, function, "out of memory.");
}

Status snapshot_check(Instance *instance, const char *function, const unsigned char *data, size_t size) {
    Header header;
    if (!data || size < sizeof header || memcmp(data, SIGNATURE, sizeof SIGNATURE))
        return instance_error(instance, function, "these bytes are not a state of a gshp-fmi unit.");
    memcpy(&header, data, sizeof header);
    if (header.checksum != checksum(data + UNCHECKED, size - UNCHECKED))
        return instance_error(instance, function, "the state is damaged: its checksum is wrong.");
    if (strncmp(header.guid, records_text(&instance->records, "guid"), sizeof header.guid) ||
        size < sizeof header + instance->variables * sizeof(double))
        return instance_error(instance, function, "the state was saved by another FMU.");
    return STATUS_OK;
}

Status snapshot_restore(Instance *instance, const char *function, const Bytes *snapshot) {
    Header header;
    Message message = {""};
    if (snapshot_check(instance, function, snapshot->data, snapshot->size)) return STATUS_ERROR;
    memcpy(&header, snapshot->data, sizeof header);
    const size_t ports = instance->counts.inputs + instance->counts.outputs;
    const unsigned char *values = snapshot->data + sizeof header;
    const unsigned char *own = values + instance->variables * sizeof(double);

    const bool same_model = instance->backend_is_current &&
                            !memcmp(instance->values + ports, values + ports * sizeof(double),
                                    instance->counts.parameters * sizeof(double));
    memcpy(instance->values, values, instance->variables * sizeof(double));
    const bool restored =
        (same_model || backend_initialise(instance->backend, instance->values + ports, &message)) &&
        backend_restore(instance->backend, own, snapshot->size - (size_t)(own - snapshot->data), &message);
    instance->backend_is_current = instance->outputs_are_current = restored;
    instance->mode = (Mode)header.mode;
    instance->time = header.time;
    return instance_report(instance, function, restored, &message);
}

/* resources/unit.bin: named records of doubles or text, as gshp_fmi/fmi/records.py writes them. */
#ifndef GSHP_RECORDS_H
#define GSHP_RECORDS_H

#include <stddef.h>
#include <stdint.h>

#include "message.h"

typedef struct {
    unsigned char *data;
    size_t size;
} Bytes;

typedef struct {
    Bytes file;
    char *folder; /* the FMU's resources, in UTF-8 */
} Records;

/* `location` is a file URI or a path, of the unpacked FMU or of its resources. */
bool records_open(Records *records, const char *location, Message *message);
void records_close(Records *records);

/* NULL, with a count of 0, where there is no such record. */
const double *records_array(const Records *records, const char *name, size_t *count);
/* NaN or "" where there is no such record. */
double records_number(const Records *records, const char *name);
const char *records_text(const Records *records, const char *name);

/* The CRC-32 of zlib. */
uint32_t checksum(const unsigned char *data, size_t size);

#endif

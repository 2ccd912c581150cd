#include "records.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "location.h"

/* The file is a signature, a checksum of the rest (8 bytes each), then the records. A record is a name,
   the size of its content, and the content, padded with zeros to a multiple of 8 bytes. */
enum { HEADER = 16, NAME = 32, RECORD_HEADER = NAME + 8 };

uint32_t checksum(const unsigned char *data, size_t size) {
    uint32_t table[256], sum = 0xFFFFFFFFu;
    for (uint32_t byte = 0; byte < 256; byte++) {
        table[byte] = byte;
        for (int bit = 0; bit < 8; bit++) table[byte] = (table[byte] >> 1) ^ (table[byte] & 1 ? 0xEDB88320u : 0);
    }
    for (size_t i = 0; i < size; i++) sum = (sum >> 8) ^ table[(sum ^ data[i]) & 0xFF];
    return ~sum;
}

static Bytes read_whole(FILE *file) {
    Bytes bytes = {NULL, 0};
    long size = fseek(file, 0, SEEK_END) == 0 ? ftell(file) : -1;
    if (size > 0 && fseek(file, 0, SEEK_SET) == 0 && (bytes.data = malloc((size_t)size)))
        bytes.size = fread(bytes.data, 1, (size_t)size, file);
    return bytes;
}

static bool intact(Bytes file) {
    uint64_t sum;
    if (file.size < HEADER || file.size % 8 || memcmp(file.data, "GSHPUNT1", 8)) return false;
    memcpy(&sum, file.data + 8, sizeof sum);
    return sum == checksum(file.data + HEADER, file.size - HEADER);
}

bool records_open(Records *records, const char *location, Message *message) {
    FILE *file = location_open(location, "unit.bin", &records->folder);
    if (!file)
        return fail(message, "The FMU's resources are not at '%.400s'. The host must unpack the whole FMU.",
                    location ? location : "");
    records->file = read_whole(file);
    fclose(file);
    return intact(records->file) || fail(message, "resources/unit.bin is damaged. Build the FMU again.");
}

void records_close(Records *records) {
    free(records->file.data);
    free(records->folder);
}

static Bytes find(const Records *records, const char *name) {
    const Bytes file = records->file;
    for (size_t at = HEADER; at + RECORD_HEADER <= file.size;) {
        uint64_t size;
        memcpy(&size, file.data + at + NAME, sizeof size);
        if (size > file.size - at - RECORD_HEADER) break;
        if (!strncmp((const char *)file.data + at, name, NAME))
            return (Bytes){file.data + at + RECORD_HEADER, (size_t)size};
        at += RECORD_HEADER + ((size_t)size + 7) / 8 * 8;
    }
    return (Bytes){NULL, 0};
}

const double *records_array(const Records *records, const char *name, size_t *count) {
    Bytes content = find(records, name);
    if (count) *count = content.size / sizeof(double);
    return (const double *)(void *)content.data;
}

double records_number(const Records *records, const char *name) {
    size_t count;
    const double *values = records_array(records, name, &count);
    return count ? values[0] : (double)NAN;
}

const char *records_text(const Records *records, const char *name) {
    Bytes content = find(records, name);
    return content.size && !content.data[content.size - 1] ? (const char *)content.data : "";
}

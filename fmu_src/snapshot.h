/* An instance's whole state as bytes, which another process can restore. */
#ifndef GSHP_SNAPSHOT_H
#define GSHP_SNAPSHOT_H

#include "instance.h"

/* Replaces the content of `snapshot`, whose data the caller frees. */
Status snapshot_take(Instance *instance, const char *function, Bytes *snapshot);
/* Refuses bytes that are damaged, or another FMU's. */
Status snapshot_check(Instance *instance, const char *function, const unsigned char *data, size_t size);
Status snapshot_restore(Instance *instance, const char *function, const Bytes *snapshot);

#endif

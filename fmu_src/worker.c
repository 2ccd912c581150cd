/* The backend that asks a Python process; gshp_fmi/fmi/worker.py is the other end.

   A frame is a code and a size (32 bits each), then that many bytes. A request's code is its command.
   A reply is DONE with the answer or REFUSED with the cause, after any number of NOTE frames. */
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "backend.h"
#include "location.h"
#include "process.h"

enum { INITIALISE = 1, STEP, SAVE, RESTORE };
enum { DONE = 0x47530000, REFUSED, NOTE };
enum { FRAME_HEADER = 8, LARGEST_FRAME = 1 << 30, SECONDS_TO_START = 120 };

#define VARIABLE "GSHP_FMI_PYTHON"

struct Backend {
    Process *process; /* NULL once it has gone */
    Counts counts;
    Bytes buffer;
    size_t start, end; /* of what is received and not yet read */
    char guid[64];     /* empty unless the worker may serve a later instance of that unit */
};

/* EnergyPlus frees a unit and makes it anew after each warm-up day. A unit that was built for it leaves its worker
   here in between, until the library is unloaded. */
static _Atomic(Backend *) idle;

static void discard(Backend *b) {
    if (!b) return;
    if (b->process) process_stop(b->process);
    free(b->buffer.data);
    free(b);
}

__attribute__((destructor)) static void discard_idle(void) { discard(atomic_exchange(&idle, NULL)); }

static bool reserve(Backend *b, size_t size) {
    unsigned char *data = size <= b->buffer.size ? b->buffer.data : realloc(b->buffer.data, size);
    if (data) b->buffer = (Bytes){data, size > b->buffer.size ? size : b->buffer.size};
    return data != NULL;
}

/* The next `size` bytes from the worker. One read usually brings a whole reply. */
static const unsigned char *take(Backend *b, size_t size) {
    if (!reserve(b, b->start + size + 4096)) return NULL;
    while (b->end < b->start + size) {
        const size_t count = process_receive(b->process, b->buffer.data + b->end, b->buffer.size - b->end);
        if (!count) return NULL;
        b->end += count;
    }
    b->start += size;
    return b->buffer.data + b->start - size;
}

static bool lost(Backend *b, Message *message) {
    if (b->process) process_stop(b->process);
    b->process = NULL;
    return fail(message, "the Python worker has ended. Free this instance and make a new one.");
}

/* `answer` points into the buffer until the next request. */
static bool receive(Backend *b, Bytes *answer, Message *message) {
    uint32_t header[2];
    b->start = b->end = 0;
    do {
        const unsigned char *data = take(b, FRAME_HEADER);
        if (!data) return lost(b, message);
        memcpy(header, data, FRAME_HEADER);
        if (header[0] < DONE || header[0] > NOTE || header[1] > LARGEST_FRAME || !(data = take(b, header[1])))
            return lost(b, message);
        *answer = (Bytes){(unsigned char *)data, header[1]};
        if (header[0] != DONE) fail(message, "%.*s", (int)header[1], (const char *)data);
    } while (header[0] == NOTE);
    return header[0] == DONE;
}

static bool ask(Backend *b, uint32_t command, const double *dt, const void *data, size_t size, Bytes *answer,
                Message *message) {
    const size_t lead = FRAME_HEADER + (dt ? sizeof *dt : 0);
    const uint32_t header[2] = {command, (uint32_t)(lead + size - FRAME_HEADER)};
    if (size > LARGEST_FRAME || !reserve(b, lead + size)) return fail(message, "out of memory.");
    memcpy(b->buffer.data, header, FRAME_HEADER);
    if (dt) memcpy(b->buffer.data + FRAME_HEADER, dt, sizeof *dt);
    if (size) memcpy(b->buffer.data + lead, data, size);
    if (!b->process || !process_send(b->process, b->buffer.data, lead + size)) return lost(b, message);
    return receive(b, answer, message);
}

/* The worker speaks first: DONE once it has loaded the model. `found` says whether it got that far at all. */
static bool start_with(Backend *b, const char *python, const char *script, bool *found, Message *why) {
    Bytes answer;
    *found = false;
    if (!(b->process = process_start(python, script))) return fail(why, "it cannot be started");
    const bool answered = process_answers(b->process, SECONDS_TO_START);
    if (answered && receive(b, &answer, why)) return true;
    *found = answered && b->process;
    lost(b, &(Message){""});
    return !*found && fail(why, "it is missing, or is no working Python");
}

static bool start_worker(Backend *b, const Records *records, const char *script, Message *message) {
    char chosen[4096];
    const bool is_chosen = environment_text(VARIABLE, chosen, sizeof chosen);
    const char *candidates[] = {is_chosen ? chosen : records_text(records, "python"), "python3", "python"};
    bool explained = false;
    /* The user's own choice is never passed over for another Python. */
    for (int i = 0; i < (is_chosen ? 1 : 3); i++) {
        Message why = {""};
        bool found;
        if (start_with(b, candidates[i], script, &found, &why)) return true;
        if (i == 0 || (found && !explained))
            fail(message, "No Python can run this FMU. Install gshp-fmi %.20s or later in a Python and set " VARIABLE
                          " to that interpreter. Tried '%s': %s",
                 records_text(records, "version"), candidates[i], why.text);
        explained = explained || found;
    }
    return false;
}

Backend *backend_create(const Records *records, Counts counts, Message *message) {
    const char *guid = records_text(records, "guid");
    Backend *b = atomic_exchange(&idle, NULL);
    if (b && !strcmp(b->guid, guid)) return b;
    discard(b);
    b = calloc(1, sizeof *b);
    char *script = path_join(records->folder, "launch.py");
    const bool started = b && script ? start_worker(b, records, script, message) : fail(message, "Out of memory.");
    free(script);
    if (started) {
        b->counts = counts;
        if (records_number(records, "keeps_worker") == 1) snprintf(b->guid, sizeof b->guid, "%s", guid);
        return b;
    }
    discard(b);
    return NULL;
}

void backend_free(Backend *b) { discard(b->process && b->guid[0] ? atomic_exchange(&idle, b) : b); }

bool backend_initialise(Backend *b, const double *parameters, Message *message) {
    Bytes answer;
    return ask(b, INITIALISE, NULL, parameters, b->counts.parameters * sizeof(double), &answer, message);
}

bool backend_step(Backend *b, double dt, const double *inputs, double *outputs, Message *message) {
    Bytes answer;
    if (!ask(b, STEP, &dt, inputs, b->counts.inputs * sizeof(double), &answer, message)) return false;
    if (answer.size != b->counts.outputs * sizeof(double)) return fail(message, "the model's outputs have changed.");
    memcpy(outputs, answer.data, answer.size);
    return true;
}

bool backend_save(Backend *b, Bytes *state, Message *message) {
    Bytes answer;
    if (!ask(b, SAVE, NULL, NULL, 0, &answer, message)) return false;
    if (!(state->data = malloc(answer.size + 1))) return fail(message, "out of memory.");
    memcpy(state->data, answer.data, state->size = answer.size);
    return true;
}

bool backend_restore(Backend *b, const unsigned char *state, size_t size, Message *message) {
    Bytes answer;
    return ask(b, RESTORE, NULL, state, size, &answer, message);
}

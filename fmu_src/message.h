/* Text for the host's log. After a failure it is the cause; after a success, warnings, one a line. */
#ifndef GSHP_MESSAGE_H
#define GSHP_MESSAGE_H

#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>

typedef struct {
    char text[2000];
} Message;

/* Sets the text and returns false, for `return fail(...)`. */
static inline bool fail(Message *message, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message->text, sizeof message->text, format, arguments);
    va_end(arguments);
    return false;
}

#endif

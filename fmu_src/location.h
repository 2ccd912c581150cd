/* From what a host says about where the FMU lies, to an open file. Paths are UTF-8. */
#ifndef GSHP_LOCATION_H
#define GSHP_LOCATION_H

#include <stdio.h>

/* Opens the resource `name`, and sets `folder` to the folder it is in, for the caller to free.
   If it is not at `location`, which may be NULL, it is looked for beside the library's folder. */
FILE *location_open(const char *location, const char *name, char **folder);

/* "folder/name", for the caller to free; NULL if memory is short. */
char *path_join(const char *folder, const char *name);

#ifdef _WIN32
#include <wchar.h>
/* For the caller to free. */
wchar_t *widen(const char *text);
#endif

#endif

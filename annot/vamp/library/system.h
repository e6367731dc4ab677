/* What differs between posix.c and windows.c: running the worker, and telling the user. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct Child Child;

/* Whether the Python that annot was installed in is still there. */
bool python_exists(void);

/* Starts the worker, with no shell. Its output and its errors come back as one stream. Null if it cannot start. */
Child *child_start(void);

/* False once the child has gone. */
bool child_write(Child *, const void *bytes, size_t size);

/* How many bytes were read, which is 0 once the child has gone. */
size_t child_read(Child *, void *bytes, size_t size);

/* Ends it at once, and frees it. */
void child_stop(Child *);

/* Writes a line of UTF-8 to the host's standard error. */
void say(const char *line);

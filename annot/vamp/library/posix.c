#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "command.h"
#include "system.h"

#ifdef __APPLE__
#include <crt_externs.h>
#define environ (*_NSGetEnviron())
#define SOCK_CLOEXEC 0
#endif

struct Child {
    pid_t pid;
    int socket; /* not a pipe: writing to a dead child's would end the host with SIGPIPE */
};

bool python_exists(void) { return access(COMMAND[0], X_OK) == 0; }

/* The host's, but with the loader's variables as they were at installation: an AppImage points them at its own
   libraries, which Python's must not be mixed with. */
static char **child_environment(void) {
    size_t count = sizeof LOADER_VARIABLES / sizeof *LOADER_VARIABLES;
    for (char **entry = environ; entry && *entry; entry++) count++;
    char **chosen = malloc(count * sizeof *chosen), **next = chosen;
    if (!chosen) return NULL;
    for (char **entry = environ; entry && *entry; entry++)
        if (strncmp(*entry, "LD_", 3) && strncmp(*entry, "DYLD_", 5)) *next++ = *entry;
    memcpy(next, LOADER_VARIABLES, sizeof LOADER_VARIABLES);
    return chosen;
}

static bool spawn(pid_t *pid, int socket) {
    char **environment = child_environment();
    posix_spawn_file_actions_t actions;
    bool started = false;
    if (environment && posix_spawn_file_actions_init(&actions) == 0) {
        started = posix_spawn_file_actions_adddup2(&actions, socket, STDIN_FILENO) == 0 &&
                  posix_spawn_file_actions_adddup2(&actions, socket, STDOUT_FILENO) == 0 &&
                  posix_spawn_file_actions_adddup2(&actions, socket, STDERR_FILENO) == 0 &&
                  posix_spawn(pid, COMMAND[0], &actions, NULL, COMMAND, environment) == 0;
        posix_spawn_file_actions_destroy(&actions);
    }
    free(environment);
    return started;
}

/* Clear of the standard streams, which a host may have closed, and hidden from its other children. */
static int made_private(int socket) {
    int moved = fcntl(socket, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    close(socket);
#ifdef SO_NOSIGPIPE
    setsockopt(moved, SOL_SOCKET, SO_NOSIGPIPE, &(int){1}, sizeof(int));
#endif
    return moved;
}

Child *child_start(void) {
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0) return NULL;
    int ours = made_private(ends[0]), theirs = made_private(ends[1]);
    Child *child = malloc(sizeof *child);
    bool started = child && ours >= 0 && theirs >= 0 && spawn(&child->pid, theirs);
    close(theirs);
    if (!started) {
        close(ours);
        free(child);
        return NULL;
    }
    child->socket = ours;
    return child;
}

bool child_write(Child *child, const void *bytes, size_t size) {
    for (size_t sent = 0; sent < size;) {
        ssize_t count = send(child->socket, (const char *)bytes + sent, size - sent, MSG_NOSIGNAL);
        if (count < 0 && errno != EINTR) return false;
        if (count > 0) sent += (size_t)count;
    }
    return true;
}

size_t child_read(Child *child, void *bytes, size_t size) {
    ssize_t count;
    do count = recv(child->socket, bytes, size, 0);
    while (count < 0 && errno == EINTR);
    return count > 0 ? (size_t)count : 0;
}

void child_stop(Child *child) {
    /* Where the host has reaped it, its number may be another process's by now. */
    if (waitpid(child->pid, NULL, WNOHANG) == 0) {
        kill(child->pid, SIGKILL);
        while (waitpid(child->pid, NULL, 0) < 0 && errno == EINTR) continue;
    }
    close(child->socket);
    free(child);
}

void say(const char *line) { fprintf(stderr, "%s\n", line); }

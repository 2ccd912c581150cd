/* The channel is a socket pair on the child's standard input. Unlike a pipe, it can be written to after
   the child's death without a SIGPIPE that would end the host. */
#ifndef _WIN32
#define _GNU_SOURCE
#define _DARWIN_C_SOURCE
#include "process.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#ifdef __APPLE__
#include <crt_externs.h>
#define environ (*_NSGetEnviron())
#endif
#ifndef MSG_NOSIGNAL
#define MSG_NOSIGNAL 0
#endif

struct Process {
    pid_t id;
    int channel;
};

static bool open_channel(int ends[2]) {
#ifdef SOCK_CLOEXEC
    return socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) == 0;
#else
    const int on = 1;
    if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends)) return false;
    for (int i = 0; i < 2; i++) fcntl(ends[i], F_SETFD, FD_CLOEXEC);
    setsockopt(ends[0], SOL_SOCKET, SO_NOSIGPIPE, &on, sizeof on);
    return true;
#endif
}

Process *process_start(const char *python, const char *script) {
    char *arguments[] = {(char *)python, "-E", (char *)script, NULL};
    int ends[2];
    posix_spawn_file_actions_t actions;
    Process *process = malloc(sizeof *process);
    if (!process || !open_channel(ends)) {
        free(process);
        return NULL;
    }
    int error = posix_spawn_file_actions_init(&actions);
    if (!error) {
        error = posix_spawn_file_actions_adddup2(&actions, ends[1], STDIN_FILENO);
        if (!error) error = posix_spawnp(&process->id, python, &actions, NULL, arguments, environ);
        posix_spawn_file_actions_destroy(&actions);
    }
    close(ends[1]);
    process->channel = ends[0];
    if (!error) return process;
    close(ends[0]);
    free(process);
    return NULL;
}

void process_stop(Process *process) {
    shutdown(process->channel, SHUT_RDWR);
    close(process->channel);
    int waited = 0;
    for (; waited < 3000 && waitpid(process->id, NULL, WNOHANG) == 0; waited++) poll(NULL, 0, 1);
    if (waited == 3000) {
        kill(process->id, SIGKILL);
        while (waitpid(process->id, NULL, 0) < 0 && errno == EINTR) continue;
    }
    free(process);
}

bool process_send(Process *process, const void *data, size_t size) {
    for (size_t sent = 0; sent < size;) {
        const ssize_t count = send(process->channel, (const char *)data + sent, size - sent, MSG_NOSIGNAL);
        if (count < 0 && errno != EINTR) return false;
        if (count > 0) sent += (size_t)count;
    }
    return true;
}

size_t process_receive(Process *process, void *data, size_t size) {
    ssize_t count;
    while ((count = recv(process->channel, data, size, 0)) < 0 && errno == EINTR) continue;
    return count > 0 ? (size_t)count : 0;
}

bool process_answers(Process *process, int seconds) {
    struct pollfd wanted = {process->channel, POLLIN, 0};
    int ready;
    while ((ready = poll(&wanted, 1, 1000 * seconds)) < 0 && errno == EINTR) continue;
    return ready > 0;
}

bool environment_text(const char *name, char *text, size_t size) {
    const char *value = getenv(name);
    return value && *value && (size_t)snprintf(text, size, "%s", value) < size;
}
#endif

/* Running the code of a user's device in a child process, where it can crash or hang. */
#define _DEFAULT_SOURCE /* for MAP_ANONYMOUS */

#include "cli/program.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#ifdef __linux__
#include <sys/prctl.h>
#endif

enum { WATCH_MS = 20, NS_PER_MS = 1000000 };

/* What the child and its parent share. */
typedef struct shared_memory {
    bool returned;
    max_align_t bytes[];
} shared_memory;

static _Noreturn void be_child(void (*work)(void *memory), shared_memory *shared)
{
#ifdef __linux__
    prctl(PR_SET_PDEATHSIG, SIGKILL);
#endif
    /* What the device prints must not get into the results. */
    dup2(STDERR_FILENO, STDOUT_FILENO);
    work(shared->bytes);
    fflush(NULL);
    shared->returned = true;
    _exit(0);
}

/* Keeps `memory` up to date, and returns false if the child hung. `lifeline` is a pipe that closes
 * when the child ends, which saves waiting for the next look. */
static bool watch(pid_t child, int lifeline, const shared_memory *shared, void *memory, size_t size,
                  int64_t timeout_ns, int *status)
{
    struct pollfd closing = {.fd = lifeline, .events = POLLIN};
    int64_t quiet_ns = 0;
    while (waitpid(child, status, WNOHANG) == 0) {
        const int64_t wait_ms = closing.fd < 0 ? 1 : WATCH_MS;
        if (poll(&closing, 1, (int)wait_ms) > 0) {
            closing.fd = -1;
            continue;
        }
        quiet_ns = memcmp(memory, shared->bytes, size) == 0 ? quiet_ns + wait_ms * NS_PER_MS : 0;
        memcpy(memory, shared->bytes, size);
        if (quiet_ns > timeout_ns) {
            kill(child, SIGKILL);
            waitpid(child, status, 0);
            return false;
        }
    }
    return true;
}

static cb_isolated_end not_started(cb_error *error)
{
    snprintf(error->message, sizeof error->message, "cannot start a process to test it: %s",
             strerror(errno));
    return CB_ISOLATED_NOT_STARTED;
}

static cb_isolated_end describe_crash(int status, cb_error *error)
{
    if (WIFSIGNALED(status))
        snprintf(error->message, sizeof error->message, "crashed (%s)",
                 strsignal(WTERMSIG(status)));
    else
        snprintf(error->message, sizeof error->message, "ended the process with status %d",
                 WEXITSTATUS(status));
    return CB_ISOLATED_CRASHED;
}

static cb_isolated_end run_child(void (*work)(void *memory), shared_memory *shared, void *memory,
                                 size_t size, int64_t timeout_ns, cb_error *error)
{
    int lifeline[2], status = 0;
    if (pipe(lifeline) != 0)
        return not_started(error);
    fflush(NULL);
    const pid_t child = fork();
    if (child == 0)
        be_child(work, shared);
    cb_isolated_end end = child < 0 ? not_started(error) : CB_ISOLATED_HUNG;
    close(lifeline[1]);
    if (child > 0 && watch(child, lifeline[0], shared, memory, size, timeout_ns, &status))
        end = shared->returned ? CB_ISOLATED_RETURNED : describe_crash(status, error);
    close(lifeline[0]);
    return end;
}

cb_isolated_end cli_isolate(void *context, void (*work)(void *memory), void *memory, size_t size,
                            int64_t timeout_ns, cb_error *error)
{
    (void)context;
    shared_memory *shared = mmap(NULL, sizeof *shared + size, PROT_READ | PROT_WRITE,
                                 MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (shared == MAP_FAILED)
        return not_started(error);
    memcpy(shared->bytes, memory, size);
    const cb_isolated_end end = run_child(work, shared, memory, size, timeout_ns, error);
    memcpy(memory, shared->bytes, size);
    munmap(shared, sizeof *shared + size);
    return end;
}

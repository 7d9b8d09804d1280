/* Signals, the terminal, the clock and a user's device on a POSIX system. */
#define _DEFAULT_SOURCE /* for MAP_ANONYMOUS */

#include "cli/program.h"

#ifndef _WIN32

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif
#ifdef __linux__
#include <sys/prctl.h>
#endif

enum { USUAL_ROWS = 24, PATIENCE_S = 3, WATCH_MS = 20, NS_PER_MS = 1000000 };

const cli_quoting cli_shell = {.plain = "_-+./:,=@%", .quote = "'", .inner_quote = "'\\''"};

static atomic_int interrupt_signal;

char **cli_prepare_process(char **arguments)
{
    /* A closed pipe or a file size limit then fails the write, which is reported. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
#ifdef __GLIBC__
    /* The memory of the parser then serves the page, and need not be faulted in a second time. */
    mallopt(M_MMAP_THRESHOLD, 16 << 20);
    mallopt(M_TRIM_THRESHOLD, 32 << 20);
#endif
    return arguments;
}

void cli_pass_on_interrupt(void)
{
    signal(interrupt_signal, SIG_DFL);
    raise(interrupt_signal);
}

/* Work that does not look up within a few seconds is ended all the same. */
static void on_signal(int number)
{
    if (number == SIGALRM)
        cli_pass_on_interrupt();
    else if (!atomic_exchange(&interrupt_signal, number))
        alarm(PATIENCE_S);
}

void cli_catch_interrupts(bool caught)
{
    static const int signals[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU, SIGALRM};
    /* Ctrl-C and `timeout` can both signal twice, and the result so far is still to be printed. */
    if (interrupt_signal) {
        alarm(0);
        return;
    }
    const struct sigaction action = {.sa_handler = caught ? on_signal : SIG_DFL};
    for (size_t i = 0; i < sizeof signals / sizeof *signals; i++) {
        struct sigaction before;
        sigaction(signals[i], NULL, &before);
        if (before.sa_handler != SIG_IGN || signals[i] != SIGHUP) /* as under nohup */
            sigaction(signals[i], &action, NULL);
    }
}

bool cli_was_interrupted(void)
{
    if (interrupt_signal)
        alarm(0);
    return interrupt_signal != 0;
}

bool cli_is_terminal(FILE *stream)
{
    return isatty(fileno(stream));
}

size_t cli_terminal_rows(void)
{
    struct winsize size = {0};
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row > 0 ? size.ws_row
                                                                           : USUAL_ROWS;
}

double cli_seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

/* A user's device runs in a child process, where it can crash or hang. The two share this. */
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

#endif

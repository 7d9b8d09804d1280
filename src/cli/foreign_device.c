#define _DEFAULT_SOURCE /* for MAP_ANONYMOUS */

#include "cli/foreign_device.h"

#include "base/quantity.h"

#include <dlfcn.h>
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#ifdef __linux__
#include <sys/prctl.h>
#endif

enum { WATCH_MS = 20 };

/* What a child tells its parent, in memory that they share. */
typedef struct report {
    bool finished;
    cb_error error; /* if the device could not be loaded */
    char name[120];
    cb_conform_result result;
} report;

/* How a child ended. */
typedef struct ending {
    bool hung;
    int status; /* from waitpid() */
} ending;

static const cb_device *load(const cli_foreign_device *foreign, cb_error *error)
{
    /* Without a slash, dlopen() would search the system's libraries. */
    cb_text path = {0};
    cb_text_printf(&path, "%s%s", strchr(foreign->path, '/') ? "" : "./", foreign->path);
    void *library = path.failed ? NULL : dlopen(path.bytes, RTLD_NOW | RTLD_LOCAL);
    cb_text_free(&path);
    if (!library) {
        const char *why = dlerror();
        cb_error_set(error, CB_ERROR_INPUT, "it cannot be loaded as a shared library (%s)",
                     why ? why : "out of memory");
        return NULL;
    }
    void *symbol = dlsym(library, "canbound_device");
    if (!symbol) {
        cb_error_set(error, CB_ERROR_INPUT,
                     "it lacks the entry point canbound_device(); see <canbound/device.h>");
        return NULL;
    }
    const cb_device *(*entry)(void) = NULL;
    memcpy(&entry, &symbol, sizeof entry);
    const cb_device *device = entry();
    return cb_conform_check_device(device, foreign->options->kinds, error) ? device : NULL;
}

/* Without a test, it only loads the device. */
static _Noreturn void be_child(const cli_foreign_device *foreign, const cb_conform_test *test,
                               report *shared)
{
#ifdef __linux__
    prctl(PR_SET_PDEATHSIG, SIGKILL);
#endif
    /* What the device prints must not get into the results. */
    dup2(STDERR_FILENO, STDOUT_FILENO);
    const cb_device *device = load(foreign, &shared->error);
    if (device) {
        const char *name = device->name && *device->name ? device->name : foreign->path;
        snprintf(shared->name, sizeof shared->name, "%s", name);
        if (test)
            cb_conform_run(device, test, foreign->options, &shared->result);
    }
    fflush(NULL);
    shared->finished = true;
    _exit(0);
}

/* `lifeline` is a pipe that closes when the child ends, which saves waiting for the next look. */
static ending watch(pid_t child, int lifeline, const report *shared, int64_t timeout_ns)
{
    const volatile uint64_t *clocks = &shared->result.clocks;
    struct pollfd closing = {.fd = lifeline, .events = POLLIN};
    uint64_t seen = *clocks;
    int64_t quiet_ns = 0;
    ending end = {0};
    while (waitpid(child, &end.status, WNOHANG) == 0) {
        int wait_ms = closing.fd < 0 ? 1 : WATCH_MS;
        if (poll(&closing, 1, wait_ms) > 0) {
            closing.fd = -1;
            continue;
        }
        quiet_ns = *clocks == seen ? quiet_ns + wait_ms * CB_MS : 0;
        seen = *clocks;
        if (quiet_ns > timeout_ns) {
            kill(child, SIGKILL);
            waitpid(child, &end.status, 0);
            end.hung = true;
            break;
        }
    }
    return end;
}

static bool run_child(const cli_foreign_device *foreign, const cb_conform_test *test,
                      report *shared, ending *end, cb_error *error)
{
    int lifeline[2];
    if (pipe(lifeline) != 0)
        return cb_fail_io(error, "make a pipe to test", foreign->path);
    fflush(NULL);
    pid_t child = fork();
    if (child == 0)
        be_child(foreign, test, shared);
    if (child < 0)
        cb_error_set_io(error, "start a process to test", foreign->path);
    close(lifeline[1]);
    if (child > 0)
        *end = watch(child, lifeline[0], shared, foreign->timeout_ns);
    close(lifeline[0]);
    return child > 0;
}

static bool isolate(const cli_foreign_device *foreign, const cb_conform_test *test, report *copy,
                    ending *end, cb_error *error)
{
    report *shared =
        mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (shared == MAP_FAILED)
        return cb_fail_memory(error);
    bool started = run_child(foreign, test, shared, end, error);
    *copy = *shared;
    munmap(shared, sizeof *shared);
    return started;
}

static void describe_ending(ending end, int64_t timeout_ns, char *text, size_t size)
{
    if (end.hung)
        snprintf(text, size, "did not answer for %g s (see --timeout)",
                 (double)timeout_ns / CB_SECOND);
    else if (WIFSIGNALED(end.status))
        snprintf(text, size, "crashed (%s)", strsignal(WTERMSIG(end.status)));
    else
        snprintf(text, size, "ended the process with status %d", WEXITSTATUS(end.status));
}

bool cli_foreign_inspect(const cli_foreign_device *device, char *name, size_t name_size,
                         cb_error *error)
{
    struct stat file;
    if (stat(device->path, &file) != 0)
        return cb_fail_io(error, "open the device", device->path);
    if (!S_ISREG(file.st_mode))
        return cb_fail(error, CB_ERROR_INPUT,
                       "%s: a device is a shared library, but this is no file", device->path);
    report found;
    ending end = {0};
    if (!isolate(device, NULL, &found, &end, error))
        return false;
    if (!found.finished) {
        char what[96];
        describe_ending(end, device->timeout_ns, what, sizeof what);
        return cb_fail(error, CB_ERROR_INPUT, "%s: the device %s while it was being loaded",
                       device->path, what);
    }
    if (found.error.code != CB_OK)
        return cb_fail(error, found.error.code, "%s: %s", device->path, found.error.message);
    snprintf(name, name_size, "%s", found.name);
    return true;
}

bool cli_foreign_run(const void *context, const cb_conform_test *test, cb_conform_result *result,
                     bool *hung, cb_error *error)
{
    const cli_foreign_device *device = context;
    report found;
    ending end = {0};
    if (!isolate(device, test, &found, &end, error))
        return false;
    *result = found.result;
    *hung = end.hung;
    if (found.finished && found.error.code == CB_OK)
        return true;
    char what[96] = "could not be loaded again";
    if (!found.finished)
        describe_ending(end, device->timeout_ns, what, sizeof what);
    /* A check that failed before the device broke down is the better clue. */
    if (result->outcome != CB_OUTCOME_FAIL)
        snprintf(result->reason, sizeof result->reason, "The device %s", what);
    result->outcome = CB_OUTCOME_FAIL;
    return true;
}

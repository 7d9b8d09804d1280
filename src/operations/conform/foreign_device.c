#include "operations/conform/foreign_device.h"

#include "base/output.h"
#include "base/quantity.h"
#include "os/system.h"

#include <errno.h>
#include <stdio.h>

/* One use of the device, and what came of it. The result counts clocks, which shows the host that
 * the device is alive. */
typedef struct device_job {
    const cb_foreign_device *foreign;
    const cb_conform_test *test; /* NULL: only load the device */
    cb_error error;              /* if the device could not be loaded */
    char name[120];
    cb_conform_result result;
} device_job;

static void *open_library(const char *path, cb_error *error)
{
    char reason[sizeof error->message];
    void *library = cb_os_load_library(path, reason, sizeof reason);
    if (!library)
        cb_error_set(error, CB_ERROR_INPUT, "it cannot be loaded as a shared library (%s)", reason);
    return library;
}

static const cb_device *find_device(void *library, uint32_t kinds, cb_error *error)
{
    cb_os_function *entry = cb_os_find_function(library, "canbound_device");
    if (!entry) {
        cb_error_set(error, CB_ERROR_INPUT,
                     "it lacks the entry point canbound_device(); see <canbound/device.h>");
        return NULL;
    }
    const cb_device *device = ((const cb_device *(*)(void))entry)();
    return cb_conform_check_device(device, kinds, error) ? device : NULL;
}

static void do_job(void *memory)
{
    device_job *job = memory;
    const cb_foreign_device *foreign = job->foreign;
    void *library = open_library(foreign->path, &job->error);
    const cb_device *device =
        library ? find_device(library, foreign->options->kinds, &job->error) : NULL;
    if (device) {
        const char *name = device->name && *device->name ? device->name : foreign->path;
        snprintf(job->name, sizeof job->name, "%s", name);
        if (job->test)
            cb_conform_run(device, job->test, foreign->options, &job->result);
    }
    if (library && !foreign->host->isolate)
        cb_os_unload_library(library);
}

/* Unless the job returned, `ending` completes the sentence "The device ...". */
static cb_isolated_end run_job(device_job *job, cb_error *ending)
{
    const cb_foreign_device *foreign = job->foreign;
    const cb_host *host = foreign->host;
    if (!host->isolate) {
        do_job(job);
        return CB_ISOLATED_RETURNED;
    }
    const cb_isolated_end end =
        host->isolate(host->context, do_job, job, sizeof *job, foreign->timeout_ns, ending);
    if (end == CB_ISOLATED_HUNG)
        cb_error_set(ending, CB_ERROR_INPUT, "did not answer for %g s (see --timeout)",
                     (double)foreign->timeout_ns / CB_SECOND);
    return end;
}

bool cb_foreign_inspect(const cb_foreign_device *device, char *name, size_t name_size,
                        cb_error *error)
{
    errno = 0;
    if (!cb_same_file(device->path, device->path))
        return errno
                   ? cb_fail_io(error, "open the device", device->path)
                   : cb_fail(error, CB_ERROR_INPUT,
                             "%s: a device is a shared library, but this is no file", device->path);
    device_job job = {.foreign = device};
    cb_error ending = {0};
    const cb_isolated_end end = run_job(&job, &ending);
    if (end == CB_ISOLATED_NOT_STARTED)
        return cb_fail(error, CB_ERROR_IO, "%s: %s", device->path, ending.message);
    if (end != CB_ISOLATED_RETURNED)
        return cb_fail(error, CB_ERROR_INPUT, "%s: the device %s while it was being loaded",
                       device->path, ending.message);
    if (job.error.code != CB_OK)
        return cb_fail(error, job.error.code, "%s: %s", device->path, job.error.message);
    snprintf(name, name_size, "%s", job.name);
    return true;
}

bool cb_foreign_run(const void *context, const cb_conform_test *test, cb_conform_result *result,
                    bool *hung, cb_error *error)
{
    const cb_foreign_device *device = context;
    device_job job = {.foreign = device, .test = test};
    cb_error ending = {.message = "could not be loaded again"};
    const cb_isolated_end end = run_job(&job, &ending);
    if (end == CB_ISOLATED_NOT_STARTED)
        return cb_fail(error, CB_ERROR_IO, "%s: %s", device->path, ending.message);
    *result = job.result;
    *hung = end == CB_ISOLATED_HUNG;
    if (end == CB_ISOLATED_RETURNED && job.error.code == CB_OK)
        return true;
    /* A check that failed before the device broke down is the better clue. */
    if (result->outcome != CB_OUTCOME_FAIL)
        snprintf(result->reason, sizeof result->reason, "The device %.96s", ending.message);
    result->outcome = CB_OUTCOME_FAIL;
    return true;
}

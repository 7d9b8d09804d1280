#include "sim/script.h"

#include "base/array.h"

#include <stdlib.h>

bool cb_script_add_release(cb_script *script, cb_script_release release)
{
    if (!CB_RESERVE(script->releases, script->release_capacity, script->release_count + 1))
        return false;
    script->releases[script->release_count++] = release;
    return true;
}

bool cb_script_add_clock(cb_script *script, cb_script_clock clock)
{
    if (!CB_RESERVE(script->clocks, script->clock_capacity, script->clock_count + 1))
        return false;
    script->clocks[script->clock_count++] = clock;
    return true;
}

bool cb_script_add_delay(cb_script *script, cb_script_delay delay)
{
    if (!CB_RESERVE(script->delays, script->delay_capacity, script->delay_count + 1))
        return false;
    script->delays[script->delay_count++] = delay;
    return true;
}

bool cb_script_add_error(cb_script *script, cb_script_error error)
{
    if (!CB_RESERVE(script->errors, script->error_capacity, script->error_count + 1))
        return false;
    script->errors[script->error_count++] = error;
    return true;
}

bool cb_script_add_job(cb_script *script, cb_script_job job)
{
    if (!CB_RESERVE(script->jobs, script->job_capacity, script->job_count + 1))
        return false;
    script->jobs[script->job_count++] = job;
    return true;
}

void cb_script_clear(cb_script *script)
{
    script->release_count = script->clock_count = script->delay_count = script->error_count = 0;
    script->job_count = 0;
}

void cb_script_free(cb_script *script)
{
    free(script->releases);
    free(script->clocks);
    free(script->delays);
    free(script->errors);
    free(script->jobs);
    *script = (cb_script){0};
}

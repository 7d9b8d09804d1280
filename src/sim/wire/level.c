#include "sim/wire/level.h"

#include "base/arithmetic.h"
#include "os/thread.h"
#include "sim/wire/waveform.h"

#include <stdio.h>
#include <stdlib.h>

enum { LEAD_BITS = 20, NODE_BITS_BETWEEN_CHECKS = 200000 };

struct cb_bit_runs {
    cb_wire_settings settings;
    cb_vcd_writer *writer; /* only run 0 uses it and the next two */
    cb_waveform *waveforms;
    int64_t waveform_end_ps;
    int64_t lead_ps;
    cb_mutex lock; /* of `tally` */
    cb_wire_tally tally;
};

static bool open_waveform(cb_bit_runs *runs, const cb_plan *plan, const char *path, cb_error *error)
{
    int64_t fastest = 1;
    for (uint32_t i = 0; i < plan->bus_count; i++) {
        const cb_bus *bus = plan->buses[i].bus;
        fastest = cb_max(cb_max(fastest, bus->bitrate),
                         cb_max(bus->data_bitrate, bus->overclock_bitrate));
        runs->lead_ps = cb_max(runs->lead_ps, LEAD_BITS * CB_PS_PER_S / bus->bitrate);
    }
    const int64_t tick_ps = cb_vcd_tick_ps((uint32_t)fastest);
    runs->waveforms = calloc(plan->bus_count + 1U, sizeof *runs->waveforms);
    if (!runs->waveforms)
        return cb_fail_memory(error);
    runs->writer = cb_vcd_open(plan->network->caller, path, tick_ps, error);
    return runs->writer != NULL;
}

cb_bit_runs *cb_bit_runs_new(const cb_plan *plan, const cb_wire_settings *settings,
                             const char *vcd_path, cb_error *error)
{
    if (!cb_wire_settings_check(settings, plan, error))
        return NULL;
    cb_bit_runs *runs = calloc(1, sizeof *runs);
    if (!runs) {
        (void)cb_fail_memory(error);
        return NULL;
    }
    runs->lock = (cb_mutex)CB_MUTEX_INITIALIZER;
    runs->settings = *settings;
    if (vcd_path && !open_waveform(runs, plan, vcd_path, error)) {
        cb_bit_runs_free(runs);
        return NULL;
    }
    return runs;
}

bool cb_bit_runs_commit(cb_bit_runs *runs, cb_error *error)
{
    if (!runs->writer || runs->waveform_end_ps == 0)
        return true;
    cb_vcd_writer *writer = runs->writer;
    runs->writer = NULL;
    return cb_vcd_commit(writer, runs->waveform_end_ps, error);
}

void cb_bit_runs_free(cb_bit_runs *runs)
{
    if (!runs)
        return;
    cb_vcd_discard(runs->writer);
    cb_mutex_destroy(&runs->lock);
    free(runs->waveforms);
    free(runs);
}

cb_wire_tally cb_bit_runs_tally(const cb_bit_runs *runs)
{
    return runs->tally;
}

static void add_tally(cb_bit_runs *runs, const cb_wire_tally *tally)
{
    cb_mutex_lock(&runs->lock);
    for (size_t i = 0; i < CB_VIOLATION_COUNT; i++)
        runs->tally.errors[i] += tally->errors[i];
    runs->tally.arbitration_losses += tally->arbitration_losses;
    runs->tally.overload_flags += tally->overload_flags;
    runs->tally.inverted_bits += tally->inverted_bits;
    runs->tally.inconsistent += tally->inconsistent;
    runs->tally.share_repeats += tally->share_repeats;
    cb_mutex_unlock(&runs->lock);
}

static void follow_wires(cb_bit_runs *runs, const cb_session *session)
{
    char text[160];
    snprintf(text, sizeof text, "the simulation starts at %.3f us", (double)runs->lead_ps / 1e6);
    cb_vcd_comment(runs->writer, text);
    cb_session_record(session, runs->waveforms, runs->writer, runs->lead_ps);
}

/* A stretch of simulated time that takes a few milliseconds of work at most. */
static int64_t slice_ps(const cb_plan *plan, const cb_session *session)
{
    int64_t node_bits_per_s = 1;
    for (uint32_t i = 0; i < plan->bus_count; i++)
        node_bits_per_s +=
            (int64_t)plan->buses[i].bus->bitrate * cb_wire_node_count(cb_session_wire(session, i));
    return cb_max(NODE_BITS_BETWEEN_CHECKS * CB_PS_PER_S / node_bits_per_s, CB_PS_PER_NS);
}

/* Returns the time that it reached. */
static int64_t play(cb_sim *sim, cb_session *session)
{
    const cb_plan *plan = cb_sim_plan(sim);
    const int64_t end_ps = plan->options.duration_ns * CB_PS_PER_NS;
    const int64_t step_ps = slice_ps(plan, session) / CB_PS_PER_NS * CB_PS_PER_NS;
    int64_t now_ps = 0;
    do {
        cb_wire_event no_guests;
        now_ps += cb_min(step_ps, end_ps - now_ps);
        cb_session_advance(session, now_ps, &no_guests, NULL);
    } while (now_ps < end_ps && cb_session_check(session, NULL) &&
             cb_sim_proceed(sim, now_ps / CB_PS_PER_NS));
    return now_ps;
}

bool cb_bit_level(cb_sim *sim, const void *context, cb_error *error)
{
    cb_bit_runs *runs = (cb_bit_runs *)context;
    cb_session *session = cb_session_new(sim, &runs->settings, error);
    if (!session)
        return false;
    const bool recorded = cb_sim_run_number(sim) == 0 && runs->writer;
    if (recorded)
        follow_wires(runs, session);
    const int64_t end_ps = play(sim, session);
    if (recorded)
        runs->waveform_end_ps = end_ps + runs->lead_ps;
    const cb_wire_tally tally = cb_session_tally(session);
    add_tally(runs, &tally);
    const bool sound = cb_session_check(session, error);
    cb_session_free(session);
    return sound;
}

#include "operations/report/results.h"

#include "base/arithmetic.h"
#include "network/traffic.h"
#include "operations/analyze/analyze_page.h"
#include "operations/common/cells.h"
#include "operations/show/show_page.h"
#include "operations/simulate/simulate_page.h"
#include "sim/campaign.h"
#include "sim/stream.h"

#include <math.h>
#include <stdlib.h>

/* Work is counted in frames and replays, not in time, so that a report can be made again. */
static const double SIMULATED_FRAMES = 2e6;
#define USUAL_DURATION_NS (10 * CB_SECOND)
enum { MOST_RUNS = 100 };

static double frames_per_ns(const cb_network *network)
{
    double rate = 0;
    for (const cb_bus *bus = network->buses; bus < network->buses + network->bus_count; bus++) {
        for (size_t i = 0; i < bus->message_count; i++) {
            const cb_message *message = &bus->messages[i];
            rate +=
                cb_frames_per_event(message) * cb_events_per_h(network, message) / (double)CB_HOUR;
        }
    }
    return rate;
}

/* Many short runs see more phases than a long one. */
static bool simulate(cb_results *results, cb_phases phases, cb_plan **plan, cb_tally **tally,
                     cb_page **page, cb_error *error)
{
    const cb_report_request *request = results->request;
    const double affordable_ns =
        SIMULATED_FRAMES / fmax(frames_per_ns(results->network), 1 / (double)CB_SECOND);
    cb_sim_options options = {.duration_ns = request->duration_ns,
                              .seed = request->seed,
                              .phases = phases,
                              .faults = {.set_ber = request->noise.set_ber,
                                         .set_fast_ber = request->noise.set_fast_ber,
                                         .ber = request->noise.ber,
                                         .fast_ber = request->noise.fast_ber}};
    if (!options.duration_ns)
        options.duration_ns =
            cb_min(USUAL_DURATION_NS, cb_ceil_div((int64_t)affordable_ns + 1, CB_MS) * CB_MS);
    const int64_t affordable_runs = (int64_t)affordable_ns / options.duration_ns;
    const cb_campaign campaign = {
        .runs =
            request->runs ? request->runs : (uint64_t)cb_max(cb_min(affordable_runs, MOST_RUNS), 1),
        .progress = cb_progress_callback,
        .progress_context = results->network->caller};
    cb_begin_activity(results->network->caller, "Simulating");
    *plan = cb_plan_new(results->network, &options, error);
    *tally = *plan ? cb_campaign_run(*plan, &campaign, error) : NULL;
    if (!*tally || !cb_check_not_stopped(results->network->caller, error))
        return false;
    const cb_simulate_view view = {.planned_runs = campaign.runs, .drawn_message = CB_NONE};
    const cb_simulate_verdict verdict = cb_simulate_verdict_of(*tally, &view);
    results->simulation_failed |= verdict.status == CB_VERDICT_FAILED;
    if (!verdict.frames && !results->simulation_failed)
        return true;
    *page = cb_simulate_page(*tally, &view);
    if (!cb_page_is_whole(*page, error))
        return false;
    /* A tick beside a verdict that is not met would read as a second opinion. */
    cb_block *answer = (*page)->blocks;
    const bool was_lucky =
        answer->tone == CB_TONE_GOOD && results->bounds->verdict != CB_STATUS_MET;
    results->simulation_was_lucky |= was_lucky && phases == CB_PHASES_RANDOM;
    answer->tone = was_lucky ? CB_TONE_PLAIN : answer->tone;
    return true;
}

/* Random phases flatter a node whose firmware sends its messages from one timer. */
static bool simulate_both_ways(cb_results *results, cb_error *error)
{
    return simulate(results, CB_PHASES_RANDOM, &results->plan, &results->tally,
                    &results->simulation, error) &&
           (!cb_plan_has_bursts(results->plan) ||
            simulate(results, CB_PHASES_BURST, &results->burst_plan, &results->burst_tally,
                     &results->burst_simulation, error));
}

typedef struct ranked {
    double share;
    cb_message_ref message;
} ranked;

static int latest_first(const void *first, const void *second)
{
    const ranked *a = first, *b = second;
    if (a->share != b->share)
        return CB_COMPARE(b->share, a->share);
    return a->message.bus != b->message.bus ? CB_COMPARE(a->message.bus, b->message.bus)
                                            : CB_COMPARE(a->message.message, b->message.message);
}

static bool rank(cb_results *results, cb_error *error)
{
    cb_plan *plan = results->plan;
    ranked *all = CB_NEW(&plan->arena, ranked, plan->message_count);
    results->latest = CB_NEW(&plan->arena, cb_message_ref, plan->message_count);
    if (!all || !results->latest)
        return cb_fail_memory(error);
    for (uint32_t message = 0; message < plan->message_count; message++) {
        const cb_message_ref at = cb_plan_ref(plan, message);
        const double share = cb_bound_share(&results->bounds->buses[at.bus].messages[at.message]);
        if (!isnan(share) && !results->network->buses[at.bus].hidden)
            all[results->latest_count++] = (ranked){share, at};
    }
    qsort(all, results->latest_count, sizeof *all, latest_first);
    for (size_t i = 0; i < results->latest_count; i++)
        results->latest[i] = all[i].message;
    return true;
}

bool cb_gather_results(const cb_report_request *request, cb_results *results, cb_error *error)
{
    *results = (cb_results){
        .request = request,
        .bounds = request->bounds,
        .network = request->bounds->network,
        .analysis = cb_analyze_page(request->bounds, request->analysis_arguments),
        .description = cb_show_page(request->bounds->network),
        .recording = request->trace ? cb_trace_page(request->trace, &request->trace_view) : NULL,
    };
    if (!cb_page_is_whole(results->analysis, error) ||
        !cb_page_is_whole(results->description, error) ||
        (request->trace && !cb_page_is_whole(results->recording, error)) ||
        !simulate_both_ways(results, error) || !rank(results, error) ||
        !cb_find_worst_cases(results, error) || !cb_find_odds(results, error))
        return false;
    if (request->is_quick || !results->latest_count)
        return true;
    return request->bounds->verdict == CB_STATUS_MISSED ? cb_find_fix(results, error)
                                                        : cb_find_room(results, error);
}

static void consider(cb_view_answer *worst, const char *section, const char *title,
                     const cb_page *page, cb_tone least)
{
    if (!page || page->blocks->kind != CB_BLOCK_ANSWER)
        return;
    const cb_tone tone = page->blocks->tone > least ? page->blocks->tone : least;
    if (tone > worst->tone && tone > CB_TONE_GOOD)
        *worst = (cb_view_answer){section, title, page->blocks->text, tone};
}

cb_view_answer cb_worst_answer(const cb_results *results)
{
    const cb_block *analysis = results->analysis->blocks;
    cb_view_answer worst = {.text = analysis->text, .tone = analysis->tone};
    consider(&worst, "recording", "Recording", results->recording, CB_TONE_PLAIN);
    consider(&worst, "simulation", "Simulation", results->simulation, CB_TONE_PLAIN);
    consider(&worst, "simulation", "Simulation in bursts", results->burst_simulation,
             CB_TONE_PLAIN);
    consider(&worst, "reliability", "Random errors", results->reliability,
             cb_status_tone(results->odds));
    return worst;
}

void cb_results_free(cb_results *results)
{
    for (size_t i = 0; i < results->worst_case_count; i++) {
        cb_page_free(results->worst_cases[i].explanation);
        cb_page_free(results->worst_cases[i].replay);
        cb_timeline_free(&results->worst_cases[i].timeline);
    }
    cb_page_free(results->analysis);
    cb_page_free(results->simulation);
    cb_page_free(results->description);
    cb_page_free(results->reliability);
    cb_page_free(results->recording);
    cb_page_free(results->fix);
    cb_page_free(results->room);
    cb_page_free(results->burst_simulation);
    cb_tally_free(results->burst_tally);
    cb_plan_free(results->burst_plan);
    cb_tally_free(results->tally);
    cb_plan_free(results->plan);
}

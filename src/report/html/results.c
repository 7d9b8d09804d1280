#include "report/html/results.h"

#include "network/traffic.h"
#include "report/analyze_page.h"
#include "report/explain_page.h"
#include "report/show_page.h"
#include "report/simulate_page.h"
#include "report/witness_page.h"
#include "sim/campaign.h"

#include <math.h>
#include <stdlib.h>

/* Work is counted in frames and replays, not in time, so that a report can be made again. */
static const double SIMULATED_FRAMES = 3e6;
#define USUAL_DURATION_NS (10 * CB_SECOND)
enum { MOST_RUNS = 100, WITNESS_EFFORT = 2000, USUAL_EXPLAINED = 3 };

double cb_bound_share(const cb_message_bound *bound)
{
    if (!bound->deadline_ns)
        return NAN;
    return bound->wcrt_ns == CB_UNBOUNDED ? INFINITY
                                          : (double)bound->wcrt_ns / (double)bound->deadline_ns;
}

static int64_t recorded_ns(const cb_trace *trace, const cb_bus *bus, const cb_message *message)
{
    for (size_t i = 0; trace && i < trace->bus_count; i++) {
        const cb_trace_bus *traced = trace->buses[i];
        const cb_trace_id *id = traced->design == bus ? cb_trace_id_of(traced, message) : NULL;
        if (id && id->has_delays)
            return id->proven_response_ns;
    }
    return 0;
}

cb_readings cb_readings_of(const cb_results *results, cb_message_ref message)
{
    const cb_bus *bus = &results->network->buses[message.bus];
    const cb_flow_tally *flow = &results->tally->flows[cb_plan_flow(results->plan, message)];
    return (cb_readings){
        .message = &bus->messages[message.message],
        .bound = &results->bounds->buses[message.bus].messages[message.message],
        .simulated_ns = flow->sent ? flow->max_ns : 0,
        .recorded_ns = recorded_ns(results->request->trace, bus, &bus->messages[message.message]),
    };
}

static bool is_whole(const cb_page *page)
{
    return page && !page->arena.failed;
}

static double frames_per_ns(const cb_network *network)
{
    double rate = 0;
    for (const cb_bus *bus = network->buses; bus < network->buses + network->bus_count; bus++) {
        for (size_t i = 0; i < bus->message_count; i++) {
            const cb_message *origin = cb_message_origin(network, &bus->messages[i]);
            const double packets = cb_message_packets(&bus->messages[i]);
            rate += origin->period_ns ? packets / (double)origin->period_ns : 0;
            rate += origin->min_gap_ns ? packets / (double)origin->min_gap_ns : 0;
        }
    }
    return rate;
}

/* Many short runs see more phases than a long one. */
static bool simulate(cb_results *results, cb_error *error)
{
    const cb_report_request *request = results->request;
    const double affordable_ns =
        SIMULATED_FRAMES / fmax(frames_per_ns(results->network), 1 / (double)CB_SECOND);
    cb_sim_options options = {.duration_ns = request->duration_ns, .seed = request->seed};
    if (!options.duration_ns)
        options.duration_ns =
            cb_min(USUAL_DURATION_NS, cb_ceil_div((int64_t)affordable_ns + 1, CB_MS) * CB_MS);
    const int64_t affordable_runs = (int64_t)affordable_ns / options.duration_ns;
    const cb_campaign campaign = {
        .runs = request->runs ? request->runs
                              : (uint64_t)cb_max(cb_min(affordable_runs, MOST_RUNS), 1)};
    results->plan = cb_plan_new(results->network, &options, error);
    results->tally = results->plan ? cb_campaign_run(results->plan, &campaign, error) : NULL;
    if (!results->tally)
        return false;
    const cb_simulate_view view = {.planned_runs = campaign.runs, .drawn_flow = CB_NONE};
    if (!cb_simulate_verdict_of(results->tally, &view).frames)
        return true;
    results->simulation = cb_simulate_page(results->tally, &view);
    return is_whole(results->simulation) || cb_fail_memory(error);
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
    ranked *all = CB_NEW(&plan->arena, ranked, plan->flow_count);
    results->latest = CB_NEW(&plan->arena, cb_message_ref, plan->flow_count);
    if (!all || !results->latest)
        return cb_fail_memory(error);
    for (uint32_t flow = 0; flow < plan->flow_count; flow++) {
        const cb_message_ref at = cb_plan_message(plan, flow);
        const double share = cb_bound_share(&results->bounds->buses[at.bus].messages[at.message]);
        if (!isnan(share) && !results->network->buses[at.bus].hidden)
            all[results->latest_count++] = (ranked){share, at};
    }
    qsort(all, results->latest_count, sizeof *all, latest_first);
    for (size_t i = 0; i < results->latest_count; i++)
        results->latest[i] = all[i].message;
    return true;
}

static bool add_worst_case(cb_results *results, cb_survey *survey, cb_message_ref message,
                           cb_error *error)
{
    const cb_search_options options = {.seed = results->request->seed, .effort = WITNESS_EFFORT};
    cb_worst_case *found = &results->worst_cases[results->worst_case_count++];
    cb_explanation explanation;
    cb_witness witness = {0};
    const bool searched = cb_explain(results->bounds, message, &explanation, error) &&
                          cb_survey_one(survey, message, &options, &witness, error) &&
                          cb_timeline_of(&witness, &found->timeline, error);
    if (searched) {
        found->message = message;
        found->explanation =
            cb_explain_page(results->bounds, &explanation, results->request->network_arguments);
        found->replay = cb_witness_page(survey, &witness, "", NULL);
    }
    cb_witness_free(&witness);
    cb_explanation_free(&explanation);
    return searched &&
           ((is_whole(found->explanation) && is_whole(found->replay)) || cb_fail_memory(error));
}

/* A few late messages, or else the one that is nearest to being late. */
static size_t usual_explained(const cb_results *results)
{
    size_t count = results->latest_count > 0;
    while (count < results->latest_count && count < USUAL_EXPLAINED &&
           cb_readings_of(results, results->latest[count]).bound->status == CB_STATUS_MISSED)
        count++;
    return count;
}

/* A replay has the longest frames, so only the full analysis is sure to be above it. */
static bool find_worst_cases(cb_results *results, cb_error *error)
{
    const cb_report_request *request = results->request;
    const cb_setup *setup = &results->bounds->setup;
    const bool is_lower = setup->method != CB_METHOD_REVISED || setup->stuffing_by_id;
    cb_bounds *full = is_lower ? cb_analyze_with(results->network, &(cb_setup){0}, error) : NULL;
    const cb_message_ref *messages =
        request->explained_count ? request->explained : results->latest;
    const size_t count =
        request->explained_count ? request->explained_count : usual_explained(results);
    cb_survey survey = {0};
    bool found =
        (full || !is_lower) && cb_survey_open(&survey, full ? full : results->bounds, error);
    for (size_t i = 0; found && i < count && i < CB_MAX_EXPLAINED; i++)
        found = add_worst_case(results, &survey, messages[i], error);
    cb_survey_free(&survey);
    cb_bounds_free(full);
    return found;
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
    if (!simulate(results, error) || !rank(results, error) || !find_worst_cases(results, error))
        return false;
    return (is_whole(results->analysis) && is_whole(results->description) &&
            (!request->trace || is_whole(results->recording))) ||
           cb_fail_memory(error);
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
    cb_page_free(results->recording);
    cb_page_free(results->fix);
    cb_tally_free(results->tally);
    cb_plan_free(results->plan);
}

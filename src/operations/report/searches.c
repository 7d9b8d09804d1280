/* The results that take a search: worst cases, odds, and either a fix or the room that is left. */
#include "operations/analyze/analyze_page.h"
#include "operations/analyze/explain_page.h"
#include "operations/common/hints.h"
#include "operations/headroom/headroom_page.h"
#include "operations/optimize/optimize_page.h"
#include "operations/reliability/reliability_page.h"
#include "operations/report/results.h"
#include "operations/witness/witness_page.h"

#include <stdio.h>

/* The first few get more effort. */
enum { WITNESS_EFFORT = 2000, THOROUGH_CASES = 3, LESSER_EFFORT = 200 };
_Static_assert((int)CB_MAX_EXPLAINED <= (int)CB_MAX_WORST_CASES, "all that is asked for is drawn");

static bool add_worst_case(cb_results *results, cb_survey *survey, cb_message_ref message,
                           cb_error *error)
{
    /* Without a bound to reach, a search would use all its effort, and on long replays. */
    const bool is_bounded = cb_readings_of(results, message).bound->wcrt_ns != CB_UNBOUNDED;
    const bool is_thorough =
        results->request->explained_count || results->worst_case_count < THOROUGH_CASES;
    const cb_search_options options = {.seed = results->request->seed,
                                       .effort = is_bounded && is_thorough ? WITNESS_EFFORT
                                                                           : LESSER_EFFORT,
                                       .progress = cb_progress_callback,
                                       .progress_context = results->network->caller};
    cb_explained_case *found = &results->worst_cases[results->worst_case_count++];
    found->message = message;
    snprintf(found->anchor, sizeof found->anchor, "worst-case-%zu", results->worst_case_count);
    cb_explanation explanation;
    cb_witness witness = {0};
    const bool searched = cb_explain(results->bounds, message, &explanation, error) &&
                          cb_survey_one(survey, message, &options, &witness, error) &&
                          cb_timeline_of(&witness, &found->timeline, error);
    if (searched) {
        found->explanation =
            cb_explain_page(results->bounds, &explanation, results->request->network_arguments);
        found->replay = cb_witness_page(survey, &witness, "", NULL);
    }
    cb_witness_free(&witness);
    cb_explanation_free(&explanation);
    if (!searched || !cb_page_is_whole(found->explanation, error))
        return false;
    /* If the fault lies with a chain or another message, a tick would read as a second opinion. */
    cb_block *answer = found->explanation->blocks;
    if (answer->tone == CB_TONE_GOOD && results->bounds->verdict != CB_STATUS_MET)
        answer->tone = CB_TONE_PLAIN;
    return cb_page_is_whole(found->replay, error);
}

/* The latest messages, or else the one that is nearest to being late. Those without a bound mostly
 * share one cause, so one stands for all. */
static size_t choose_explained(const cb_results *results, cb_message_ref chosen[CB_MAX_WORST_CASES])
{
    size_t count = 0;
    for (size_t i = 0; i < results->latest_count && count < CB_MAX_WORST_CASES; i++) {
        const cb_message_bound *bound = cb_readings_of(results, results->latest[i]).bound;
        if (!count || (bound->status == CB_STATUS_MISSED && bound->wcrt_ns != CB_UNBOUNDED))
            chosen[count++] = results->latest[i];
    }
    return count;
}

bool cb_find_worst_cases(cb_results *results, cb_error *error)
{
    const cb_report_request *request = results->request;
    cb_message_ref usual[CB_MAX_WORST_CASES];
    const cb_message_ref *messages = request->explained_count ? request->explained : usual;
    const size_t count =
        request->explained_count ? request->explained_count : choose_explained(results, usual);
    const bool is_lower = cb_replay_can_exceed(&results->bounds->setup);
    const cb_setup standard = {.unjudged = results->bounds->setup.unjudged};
    cb_bounds *full = is_lower ? cb_analyze_with(results->network, &standard, error) : NULL;
    cb_survey survey = {0};
    cb_begin_activity(results->network->caller, "Replaying the worst cases");
    bool found =
        (full || !is_lower) && cb_survey_open(&survey, full ? full : results->bounds, error);
    for (size_t i = 0; found && i < count; i++)
        found = add_worst_case(results, &survey, messages[i], error);
    cb_survey_free(&survey);
    cb_bounds_free(full);
    return found;
}

static bool wants_odds(const cb_results *results)
{
    const cb_report_request *request = results->request;
    bool wanted = request->failure_rate_per_s > 0;
    cb_noise_level noise;
    for (size_t i = 0; i < results->network->bus_count; i++)
        wanted |= !results->network->buses[i].hidden &&
                  cb_bus_noise(&results->network->buses[i], &request->noise, &noise);
    return wanted;
}

/* `odds` is NULL if they could not be worked out. */
static cb_status status_of_odds(const cb_network *network, const cb_reliability *odds)
{
    if (odds && odds->verdict == CB_STATUS_MISSED)
        return CB_STATUS_MISSED;
    for (size_t b = 0; b < network->bus_count; b++) {
        const cb_bus *bus = &network->buses[b];
        for (size_t i = 0; !bus->hidden && i < bus->message_count; i++) {
            const cb_message_reliability *found = odds ? &odds->buses[b].messages[i] : NULL;
            if (found ? found->target_per_h > 0 && found->status == CB_STATUS_UNPROVEN
                      : bus->messages[i].failure_rate_per_s > 0)
                return CB_STATUS_UNPROVEN;
        }
    }
    return CB_STATUS_MET;
}

/* A bus without an error rate costs only this section, unless an option sets a target. */
bool cb_find_odds(cb_results *results, cb_error *error)
{
    const cb_report_request *request = results->request;
    if (!wants_odds(results))
        return true;
    const cb_reliability_options options = {
        .noise = request->noise,
        .failure_rate_per_s = request->failure_rate_per_s,
        .crashes = cb_default_crashes(),
        .stuffing_by_id = results->bounds->setup.stuffing_by_id,
        .unjudged = results->bounds->setup.unjudged,
    };
    cb_error refusal = {0};
    cb_begin_activity(results->network->caller, "Working out the odds");
    cb_reliability *odds = cb_assess_reliability(results->network, &options, &refusal);
    if (!odds && (refusal.code == CB_ERROR_MEMORY || request->failure_rate_per_s > 0)) {
        *error = refusal;
        return false;
    }
    results->reliability = odds ? cb_reliability_page(odds, NULL, NULL) : cb_page_new();
    results->odds = status_of_odds(results->network, odds);
    if (!odds)
        cb_page_answer(results->reliability,
                       results->odds == CB_STATUS_MET ? CB_TONE_PLAIN : CB_TONE_DOUBT,
                       "No odds were worked out: %s.", refusal.message);
    cb_reliability_free(odds);
    return cb_page_is_whole(results->reliability, error);
}

/* A network that is too large to search still gets the rest of its report. */
bool cb_find_fix(cb_results *results, cb_error *error)
{
    const cb_optimize_options options = {.goal.rules = results->request->rules};
    cb_error refusal = {0};
    cb_begin_activity(results->network->caller, "Searching for a fix");
    cb_optimized *optimized = cb_optimize(results->bounds, &options, &refusal);
    if (refusal.code == CB_ERROR_MEMORY)
        return cb_fail_memory(error);
    cb_page *page = results->fix = cb_page_new();
    if (optimized)
        cb_add_fix(page, optimized);
    else
        cb_page_answer(page, CB_TONE_DOUBT, "No fix was searched for: %s.", refusal.message);
    if (optimized && !optimized->obstacle.kind) {
        cb_page_heading(page, "With the new ids");
        cb_add_verdict(page, optimized->after);
        cb_page_hint(page, "Apply", "canbound optimize %s -o better.%s",
                     results->request->analysis_arguments, cb_better_suffix(results->network));
    }
    cb_optimized_free(optimized);
    return cb_page_is_whole(page, error);
}

bool cb_find_room(cb_results *results, cb_error *error)
{
    cb_headroom headrooms[CB_MAX_BUSES] = {0};
    cb_begin_activity(results->network->caller, "Measuring the room");
    if (!cb_find_headrooms(results->bounds, headrooms, error))
        return false;
    results->room = cb_page_new();
    cb_add_headroom(results->room, results->bounds, headrooms, NULL, NULL);
    return cb_page_is_whole(results->room, error);
}

#include "base/array.h"
#include "network/chains.h"
#include "operations/common/network_options.h"
#include "operations/witness/chain_witness_page.h"
#include "sim/campaign.h"
#include "sim/frame_log.h"
#include "witness/chain_search.h"
#include "witness/witness_file.h"

static const cb_option options[] = {
    {"save", CB_OPTION_OUTPUT_FILE, "FILE",
     "Write the witness of MESSAGE or CHAIN, for `simulate --witness`", 0},
    {"write-log", CB_OPTION_OUTPUT_FILE, "FILE", "Write its frames as a candump log", 0},
    {"effort", CB_OPTION_INTEGER, "N",
     "Replays for each message, fewer if they are long (default 20000)", 0},
    {"seed", CB_OPTION_INTEGER, "N", "The seed of the search (default 1)", 0},
    {"jobs", CB_OPTION_INTEGER, "N", "Threads, without MESSAGE (default: one for each processor)",
     'j'},
    {0},
};

static bool read_options(cb_call *call, cb_search_options *search, uint32_t *jobs)
{
    static const char *const outputs[] = {"save", "write-log"};
    for (size_t i = 0; i < CB_COUNT(outputs); i++) {
        if (cb_option_text(call, outputs[i]) && call->operand_count < 2)
            return cb_fail(
                &call->error, CB_ERROR_INPUT,
                "--%s writes the witness of one message or chain; name it after the network",
                outputs[i]);
    }
    *search = (cb_search_options){.effort = CB_DEFAULT_EFFORT,
                                  .progress = cb_progress_callback,
                                  .progress_context = &call->caller};
    return cb_option_count(call, "effort", 1, INT32_MAX, &search->effort) &&
           cb_option_seed(call, &search->seed) &&
           cb_option_count(call, "jobs", 1, CB_MAX_JOBS, jobs);
}

static bool write_files(cb_call *call, const cb_witness *witness)
{
    const char *saved = cb_option_text(call, "save");
    const char *log = cb_option_text(call, "write-log");
    if ((saved || log) && !witness->replay.reached_ns && witness->chain)
        return cb_fail(&call->error, CB_ERROR_INPUT,
                       "no replay got a change through chain %s, so there is no witness to write",
                       witness->chain->name);
    if ((saved || log) && !witness->replay.reached_ns)
        return cb_fail(&call->error, CB_ERROR_INPUT,
                       "no replay got %s sent, so there is no witness to write",
                       witness->plan->messages[witness->message].model->name);
    return (!saved || cb_witness_save(witness, saved, &call->error)) &&
           (!log || cb_frame_log_script(witness->plan, &witness->script, log, &call->error));
}

static cb_verdict status_of(const cb_survey *survey, cb_witness_verdict verdict)
{
    if (verdict.refuted || verdict.late || verdict.doubtful)
        return CB_VERDICT_FAILED;
    return verdict.unproven || !verdict.met || survey->stopped ? CB_VERDICT_UNPROVEN
                                                               : CB_VERDICT_PASSED;
}

/* Of all messages and chains. */
static cb_witness_verdict whole_verdict(const cb_survey *survey)
{
    const cb_witness_verdict chains = cb_chain_verdict_of(survey, CB_NONE);
    cb_witness_verdict verdict = cb_witness_verdict_of(survey, CB_NONE);
    verdict.refuted += chains.refuted;
    verdict.late += chains.late;
    verdict.doubtful += chains.doubtful;
    verdict.unproven += chains.unproven;
    return verdict;
}

static cb_verdict search_chain(cb_call *call, cb_survey *survey, uint32_t chain,
                               const cb_search_options *settings, cb_witness *witness)
{
    cb_begin_stoppable_activity(&call->caller, "Searching");
    if (!cb_survey_chain(survey, chain, settings, cb_search_frames(settings), witness,
                         &call->error) ||
        !write_files(call, witness))
        return CB_VERDICT_NONE;
    return cb_conclude(call,
                       cb_chain_witness_page(survey, witness, cb_repeat_network(call),
                                             cb_option_text(call, "save")),
                       status_of(survey, cb_chain_verdict_of(survey, chain)));
}

static cb_verdict search(cb_call *call, cb_survey *survey, cb_witness *witness)
{
    const cb_network *network = survey->plan->network;
    const bool one = call->operand_count > 1;
    cb_search_options settings;
    uint32_t jobs = 0;
    cb_message_ref message = {0};
    uint32_t chain = CB_NONE;
    if (!read_options(call, &settings, &jobs) ||
        (one &&
         !cb_find_chain_or_message(network, call->operands[1], &chain, &message, &call->error)))
        return CB_VERDICT_NONE;
    if (chain != CB_NONE)
        return search_chain(call, survey, chain, &settings, witness);
    cb_begin_stoppable_activity(&call->caller, "Searching");
    const bool found = one ? cb_survey_one(survey, message, &settings, witness, &call->error)
                           : cb_survey_all(survey, &settings, jobs, &call->error) &&
                                 cb_survey_chains(survey, &settings, &call->error);
    if (!found || (one && !write_files(call, witness)))
        return CB_VERDICT_NONE;
    const char *arguments = cb_repeat_network(call);
    const cb_verdict status = status_of(
        survey, one ? cb_witness_verdict_of(survey, witness->message) : whole_verdict(survey));
    return cb_conclude(
        call,
        one ? cb_witness_page(survey, witness, arguments, cb_option_text(call, "save"))
            : cb_survey_page(survey, arguments),
        status);
}

static cb_verdict run(cb_call *call)
{
    cb_network *network = cb_open_assumed_network(call, call->operands[0]);
    cb_bounds *bounds =
        network ? cb_analyze_with(network, &(cb_setup){.unjudged = cb_hidden_buses(network)},
                                  &call->error)
                : NULL;
    cb_survey survey = {0};
    cb_witness witness = {0};
    const cb_verdict status = bounds && cb_survey_open(&survey, bounds, &call->error)
                                  ? search(call, &survey, &witness)
                                  : CB_VERDICT_NONE;
    cb_witness_free(&witness);
    cb_survey_free(&survey);
    cb_bounds_free(bounds);
    cb_network_free(network);
    return status;
}

const cb_operation cb_witness_operation = {
    .name = "witness",
    .topic = CB_TOPIC_DESIGN,
    .summary = "The scenario that drives a message to its bound, replayed",
    .operands = "NETWORK [MESSAGE|CHAIN]",
    .least_operands = 1,
    .most_operands = 2,
    .description =
        "Searches for the releases that make a message latest, replays them in the "
        "simulator, and shows what was reached beside the bound. With MESSAGE it draws "
        "the frames, and with CHAIN the steps. The true worst case lies between the two.",
    .example = "canbound witness car.dbc --bitrate 500k --controller sja1000/linux\n"
               "canbound witness car.yaml Torque --save torque.yaml --write-log torque.log",
    .options = {options, cb_network_options, cb_traffic_options, cb_error_options, cb_page_options},
    .run = run,
};

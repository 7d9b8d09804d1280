#include "analysis/bounds.h"
#include "base/arithmetic.h"
#include "operations/common/network_options.h"
#include "operations/result.h"
#include "operations/simulate/processes.h"
#include "operations/simulate/sim_options.h"
#include "operations/simulate/simulate_page.h"
#include "operations/simulate/wire_options.h"
#include "operations/simulate/wire_page.h"
#include "sim/campaign.h"
#include "sim/frame_log.h"
#include "witness/witness_file.h"

enum { MOST_RUNS = 1000000000 };

typedef struct simulation {
    cb_network *network;
    cb_bounds *bounds; /* only for the replay of tasks, whose jobs take their worst responses */
    cb_plan *plan;
    cb_campaign campaign;
    cb_frame_log log;
    cb_witness witness;
    cb_bit_runs *wire; /* NULL at frame level */
    cb_simulate_view view;
    cb_tally *tally;
    cb_wire_tally wire_tally;
} simulation;

static bool read_campaign(cb_call *call, simulation *self)
{
    uint32_t runs = 1;
    const cb_host *host = &call->caller.host;
    self->campaign = (cb_campaign){.share = host->process,
                                   .share_count = host->process_count,
                                   .jobs = host->process_count > 1 ? 1 : 0,
                                   .progress = cb_progress_callback,
                                   .progress_context = &call->caller};
    if (!cb_option_count(call, "runs", 1, MOST_RUNS, &runs) ||
        !cb_option_count(call, "jobs", 1, CB_MAX_JOBS, &self->campaign.jobs))
        return false;
    self->view.planned_runs = self->campaign.runs = runs;
    return true;
}

static bool read_view(cb_call *call, simulation *self)
{
    const char *name = cb_option_text(call, "histogram");
    cb_message_ref message = {0};
    if (name && !cb_find_message(self->network, name, &message, &call->error))
        return cb_fail_option(call, "histogram");
    self->view.drawn_message = name ? cb_plan_index(self->plan, message) : CB_NONE;
    self->view.json_histograms = cb_call_may_render(call, CB_FORMAT_JSON);
    return true;
}

/* The run ends with the witness's last frame, unless the user says when. */
static bool open_witness(cb_call *call, simulation *self)
{
    const char *path = cb_option_text(call, "witness");
    cb_witness *witness = &self->witness;
    if (!path)
        return true;
    if (!cb_witness_load(path, self->plan, witness, &self->view.saved_ns, &call->error) ||
        !cb_witness_play(witness, &call->error))
        return false;
    const cb_replay *replay = &witness->replay;
    const int64_t output_ns =
        witness->way.steps ? witness->way.visits[witness->way.steps - 1].end_ns : 1;
    if (!cb_has_option(call, "duration"))
        self->plan->options.duration_ns =
            cb_max(replay->count ? replay->frames[replay->count - 1].end_ns : 1, output_ns);
    self->campaign.script = &witness->script;
    self->view.is_replay = true;
    self->view.witnessed_message = witness->message;
    self->view.witnessed_chain = witness->chain;
    return true;
}

static bool open_log(cb_call *call, simulation *self)
{
    const char *path = cb_option_text(call, "write-log");
    if (!path || call->caller.host.process > 0)
        return true;
    self->campaign.first_run = cb_frame_log_observer(&self->log);
    return cb_frame_log_open(&self->log, self->plan, path, &call->error);
}

static bool open_level(cb_call *call, simulation *self)
{
    bool bit_level = false;
    if (!cb_read_level(call, &bit_level))
        return false;
    if (!bit_level)
        return true;
    self->campaign.level = cb_bit_level;
    self->campaign.level_context = self->wire = cb_open_wire(call, self->plan);
    return self->wire != NULL;
}

static bool prepare(cb_call *call, simulation *self)
{
    cb_sim_options options;
    if (!read_campaign(call, self) ||
        !(self->network = cb_open_assumed_network(call, call->operands[0])) ||
        !cb_read_sim_options(call, self->network, &options))
        return false;
    options.unlogged = cb_hidden_buses(self->network);
    if (cb_has_option(call, "witness") && self->network->task_count &&
        !(self->bounds = cb_analyze_with(self->network, &(cb_setup){0}, &call->error)))
        return false;
    self->plan =
        cb_plan_new(self->bounds ? self->bounds->network : self->network, &options, &call->error);
    return self->plan && read_view(call, self) && open_witness(call, self) &&
           open_level(call, self) && open_log(call, self);
}

static bool play(cb_call *call, simulation *self)
{
    const cb_host *host = &call->caller.host;
    cb_begin_stoppable_activity(&call->caller, "Simulating");
    self->tally = cb_campaign_run(self->plan, &self->campaign, &call->error);
    const bool gathered = cb_processes_gather(host, self->tally, &call->error);
    if (gathered && self->wire) {
        self->wire_tally = cb_bit_runs_tally(self->wire);
        cb_processes_gather_wire(host, &self->wire_tally);
    }
    return gathered;
}

static cb_verdict finish(cb_call *call, simulation *self)
{
    cb_output *log = self->log.output;
    self->log.output = NULL;
    if ((log && !cb_output_commit(log, &call->error)) ||
        (self->wire && !cb_bit_runs_commit(self->wire, &call->error)))
        return CB_VERDICT_NONE;
    cb_page *page = cb_simulate_page(self->tally, &self->view);
    if (self->wire)
        cb_page_add_wire_tally(page, &self->wire_tally);
    return cb_conclude(call, page, cb_simulate_verdict_of(self->tally, &self->view).status);
}

static cb_verdict run(cb_call *call)
{
    simulation self = {0};
    const cb_host *host = &call->caller.host;
    const bool prepared = prepare(call, &self);
    cb_verdict status = CB_VERDICT_NONE;
    if (cb_processes_agree(host, prepared ? self.plan : NULL, &call->error) && prepared &&
        play(call, &self))
        status = host->process == 0 ? finish(call, &self)
                                    : cb_conclude(call, cb_page_new(), CB_VERDICT_PASSED);
    call->result->is_delivered = host->process > 0;
    cb_output_discard(self.log.output);
    cb_bit_runs_free(self.wire);
    cb_witness_free(&self.witness);
    cb_tally_free(self.tally);
    cb_plan_free(self.plan);
    cb_bounds_free(self.bounds);
    cb_network_free(self.network);
    return status;
}

const cb_operation cb_simulate_operation = {
    .name = "simulate",
    .topic = CB_TOPIC_DESIGN,
    .summary = "Response times as they occur, with real drivers and faults",
    .operands = "NETWORK",
    .least_operands = 1,
    .most_operands = 1,
    .description = "Plays the network's traffic through each node's queues and buffers, and counts "
                   "the frames that end within the duration. One seed gives one result, on any "
                   "number of threads or MPI processes. Ctrl-C prints what has been gathered.",
    .example = "canbound simulate car.dbc --bitrate 500k --duration 1h\n"
               "canbound simulate car.dbc --bitrate 500k --controller sja1000/linux --runs 200\n"
               "canbound simulate car.yaml --ber 1e-5 --write-log bus.log",
    .options = {cb_simulation_options, cb_network_options, cb_traffic_options, cb_error_options,
                cb_wire_options, cb_page_options},
    .run = run,
};

#include "cli/cluster.h"
#include "cli/files.h"
#include "cli/network_options.h"
#include "cli/progress.h"
#include "cli/sim_options.h"
#include "cli/wire_options.h"
#include "report/simulate_page.h"
#include "report/wire_page.h"
#include "sim/campaign.h"
#include "sim/frame_log.h"
#include "witness/file.h"

enum { MOST_RUNS = 1000000000 };

typedef struct simulation {
    cli_cluster cluster;
    cb_network *network;
    cb_plan *plan;
    cb_campaign campaign;
    cb_frame_log log;
    cb_witness witness;
    cb_bit_runs *wire; /* NULL at frame level */
    cb_simulate_view view;
    cb_tally *tally;
    cb_wire_tally wire_tally;
} simulation;

/* Only the first process of a cluster prints the warnings. */
static bool load_network(cli_call *call, simulation *self)
{
    if (self->cluster.rank == 0) {
        self->network = cli_load_network(call, call->operands[0]);
        return self->network != NULL;
    }
    cb_assumptions assumptions = {0};
    self->network = cli_read_network(call, call->operands[0]);
    return self->network && cli_assumptions(call, &assumptions) &&
           cb_network_assume(self->network, &assumptions, &call->error);
}

static bool read_campaign(cli_call *call, simulation *self)
{
    uint32_t runs = 1;
    self->campaign = (cb_campaign){.share = self->cluster.rank,
                                   .share_count = self->cluster.size,
                                   .jobs = self->cluster.size > 1 ? 1 : 0};
    if (!cli_count(call, "runs", 1, MOST_RUNS, &runs) ||
        !cli_count(call, "jobs", 1, CB_MAX_JOBS, &self->campaign.jobs))
        return false;
    self->view.planned_runs = self->campaign.runs = runs;
    return true;
}

static bool read_view(cli_call *call, simulation *self)
{
    const char *name = cli_string(call, "histogram");
    cb_message_ref message = {0};
    if (name && !cb_find_message(self->network, name, &message, &call->error))
        return cli_bad_option(call, "histogram");
    self->view.drawn_message = name ? cb_plan_index(self->plan, message) : CB_NONE;
    self->view.json_histograms = call->format == CB_FORMAT_JSON;
    return true;
}

/* The run ends with the witness's last frame, unless the user says when. */
static bool open_witness(cli_call *call, simulation *self)
{
    const char *path = cli_string(call, "witness");
    cb_witness *witness = &self->witness;
    if (!path)
        return true;
    if (!cb_witness_load(path, self->plan, witness, &self->view.saved_ns, &call->error) ||
        !cb_witness_play(witness, &call->error))
        return false;
    const cb_replay *replay = &witness->replay;
    if (!cli_flag(call, "duration"))
        self->plan->options.duration_ns =
            replay->count ? replay->frames[replay->count - 1].end_ns : 1;
    self->campaign.script = &witness->script;
    self->view.is_replay = true;
    self->view.witnessed_message = witness->message;
    return true;
}

static bool open_log(cli_call *call, simulation *self)
{
    const char *path = cli_string(call, "write-log");
    if (!path || self->cluster.rank > 0)
        return true;
    self->campaign.first_run = cb_frame_log_observer(&self->log);
    return cb_frame_log_open(&self->log, self->plan, path, &call->error);
}

static bool open_level(cli_call *call, simulation *self)
{
    bool bit_level = false;
    if (!cli_read_level(call, &bit_level))
        return false;
    if (!bit_level)
        return true;
    self->campaign.level = cb_bit_level;
    self->campaign.level_context = self->wire = cli_open_wire(call, self->plan);
    return self->wire != NULL;
}

static bool prepare(cli_call *call, simulation *self)
{
    cb_sim_options options;
    if (!read_campaign(call, self) || !load_network(call, self) ||
        !cli_read_sim_options(call, self->network, &options))
        return false;
    self->plan = cb_plan_new(self->network, &options, &call->error);
    return self->plan && read_view(call, self) && open_witness(call, self) &&
           open_level(call, self) && open_log(call, self);
}

static bool play(cli_call *call, simulation *self)
{
    cli_progress progress = cli_progress_begin(self->cluster.rank == 0 ? "Simulating" : NULL);
    self->campaign.progress = cli_progress_update;
    self->campaign.progress_context = &progress;
    self->tally = cb_campaign_run(self->plan, &self->campaign, &call->error);
    const bool gathered = cli_cluster_gather(&self->cluster, self->tally, &call->error);
    if (gathered && self->wire) {
        self->wire_tally = cb_bit_runs_tally(self->wire);
        cli_cluster_gather_wire(&self->cluster, &self->wire_tally);
    }
    cli_progress_end(&progress);
    self->campaign.progress_context = NULL;
    return gathered;
}

static cli_status finish(cli_call *call, simulation *self)
{
    cb_output *log = self->log.output;
    self->log.output = NULL;
    if ((log && !cb_output_commit(log, &call->error)) ||
        (self->wire && !cb_bit_runs_commit(self->wire, &call->error)))
        return CLI_BAD_INPUT;
    const cb_simulate_verdict verdict = cb_simulate_verdict_of(self->tally, &self->view);
    cli_status status = verdict.interrupted || !verdict.timed ? CLI_UNPROVEN : CLI_DONE;
    if (verdict.failing || verdict.overloaded_buses)
        status = CLI_FAILED;
    if (cli_stdout_is_taken(call))
        return status;
    cb_page *page = cb_simulate_page(self->tally, &self->view);
    if (self->wire)
        cb_page_add_wire_tally(page, &self->wire_tally);
    return cli_print(call, page, status);
}

static cli_status run(cli_call *call)
{
    simulation self = {.cluster = cli_cluster_join()};
    const bool prepared = prepare(call, &self);
    cli_status status = CLI_BAD_INPUT;
    if (cli_cluster_agree(&self.cluster, prepared ? self.plan : NULL, &call->error) && prepared &&
        play(call, &self))
        status = self.cluster.rank == 0 ? finish(call, &self) : CLI_DONE;
    cli_cluster_leave(&self.cluster);
    cb_output_discard(self.log.output);
    cb_bit_runs_free(self.wire);
    cb_witness_free(&self.witness);
    cb_tally_free(self.tally);
    cb_plan_free(self.plan);
    cb_network_free(self.network);
    return status;
}

const cli_command cli_command_simulate = {
    .name = "simulate",
    .topic = CLI_DESIGN,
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
    .options = {cli_sim_options, cli_network_options, cli_traffic_options, cli_error_options,
                cli_wire_options, cli_page_options},
    .run = run,
};

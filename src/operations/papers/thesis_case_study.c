/* Chapter 9: the schedule of Table 8.3 in six modes, on the frame-level simulator. */
#include "operations/papers/tables.h"

#include "base/array.h"
#include "sim/sim.h"

#include <math.h>

enum { QUIET_SECONDS = 10, FAULTY_SECONDS = 200, FIGURES = 4 };

typedef struct mode {
    const char *name;
    bool windows, single_shot, overclocked, fixed_length;
    double printed[2][FIGURES]; /* without faults and with them */
} mode;

static const mode modes[] = {
    {"CAN standard",
     false,
     false,
     false,
     false,
     {{1875, 1874, 1875, 0.001}, {1875, 1872, 1873.21, 1.30}}},
    {"Single shot",
     true,
     true,
     false,
     false,
     {{1875, 1874, 1875, 0.031}, {1875, 1861, 1871.58, 2.39}}},
    {"Windowed",
     true,
     false,
     false,
     false,
     {{1875, 1874, 1875, 0.0001}, {1875, 1873, 1873.80, 0.61}}},
    {"Overclocked",
     true,
     false,
     true,
     false,
     {{1875, 1873, 1874.5, 0.35}, {1875, 1870, 1873.66, 1.21}}},
    {"Fixed length",
     true,
     false,
     false,
     true,
     {{1875, 1874, 1875, 0.011}, {1875, 1871, 1873.92, 0.48}}},
    {"Fixed, overclocked",
     true,
     false,
     true,
     true,
     {{1875, 1873, 1874.46, 0.39}, {1875, 1869, 1873.62, 1.27}}},
};

static bool build(cb_network *network, const mode *wanted, cb_error *error)
{
    static const int64_t starts_us[] = {0, 500, 1500, 3500};
    cb_bus *bus = cb_network_add_bus(network, "bench", (cb_place){0}, error);
    if (!bus)
        return false;
    bus->bitrate = 1000000;
    bus->sync_ns = CB_MS;
    bus->overclock_bitrate = wanted->overclocked ? 2 * bus->bitrate : 0;
    bus->fixed_length = wanted->fixed_length;
    for (uint32_t i = 0; i < CB_COUNT(starts_us); i++) {
        const char name[] = {(char)('A' + i), '\0'};
        cb_message *message = cb_bus_add_message(network, bus, name, (cb_place){0}, error);
        if (!message)
            return false;
        message->id = i + 1;
        message->bytes = CB_CLASSICAL_MAX_BYTES;
        message->period_ns = CB_MS << i;
        message->retransmit = !wanted->single_shot;
        if (wanted->windows)
            message->window = (cb_window){starts_us[i] * CB_US, 300 * CB_US};
        else
            message->offset_ns = starts_us[i] * CB_US;
    }
    return cb_network_finish(network, error);
}

static void count_frame(void *context, const cb_sim *sim, const cb_sim_frame *frame)
{
    (void)sim;
    uint32_t *counts = context;
    if (frame->outcome == CB_OUTCOME_SENT)
        counts[(frame->end_ns - 1) / CB_SECOND]++;
}

/* Counts the frames that are delivered in each second. */
static bool play(const mode *wanted, const cb_sim_options *options, cb_observer counter,
                 cb_error *error)
{
    cb_network *network = cb_network_new(error);
    cb_plan *plan =
        network && build(network, wanted, error) ? cb_plan_new(network, options, error) : NULL;
    cb_sim *sim = plan ? cb_sim_new(plan, error) : NULL;
    if (sim) {
        cb_sim_observe(sim, counter);
        cb_sim_reset(sim, 0);
    }
    const bool fine = sim && cb_sim_play(sim, cb_frame_level, NULL, error);
    cb_sim_free(sim);
    cb_plan_free(plan);
    cb_network_free(network);
    return fine;
}

static void add_row(cb_figure *row, const double *printed, const uint32_t *counts, uint32_t seconds)
{
    double most = 0, least = INFINITY, sum = 0, squares = 0;
    for (uint32_t i = 0; i < seconds; i++) {
        most = fmax(most, counts[i]);
        least = fmin(least, counts[i]);
        sum += counts[i];
        squares += (double)counts[i] * counts[i];
    }
    const double ours[FIGURES] = {most, least, sum / seconds,
                                  sqrt(seconds * squares - sum * sum) / seconds};
    for (size_t i = 0; i < FIGURES; i++)
        row[i] = cb_beside(printed[i], ours[i]);
}

static bool fill(cb_paper_table *table, bool faulty, cb_error *error)
{
    const uint32_t seconds = faulty ? FAULTY_SECONDS : QUIET_SECONDS;
    const cb_sim_options options = {
        .duration_ns = seconds * CB_SECOND,
        .seed = 1,
        .phases = CB_PHASES_ZERO,
        .faults = {.bursts_per_s = faulty ? 2 : 0, .burst_ns = 23200},
        .no_histograms = true,
    };
    static const char *const titles[FIGURES] = {"Most", "Least", "Mean", "Deviation"};
    static const int32_t decimals[FIGURES] = {0, 0, 2, 2};
    for (size_t i = 0; i < FIGURES; i++)
        table->columns[i] = (cb_quantity_column){titles[i], decimals[i]};
    table->row_title = "Mode";
    for (const mode *next = modes; next < modes + CB_COUNT(modes); next++) {
        uint32_t counts[FAULTY_SECONDS] = {0};
        if (!play(next, &options, (cb_observer){.frame = count_frame, .context = counts}, error))
            return false;
        add_row(cb_paper_row(table, "%s", next->name), next->printed[faulty], counts, seconds);
    }
    return true;
}

bool cb_thesis_table_9_2_quiet(cb_paper_table *table, cb_error *error)
{
    table->title = "Thesis, Table 9.2: messages delivered in a second, without faults";
    table->remark = "Ours are 10 simulated seconds of the schedule of Table 8.3, with windows of "
                    "300 us at 1 Mbit/s, overclocked to 2. The thesis measured wiring with faults "
                    "of its own, most of all at the higher rate; the simulated bus has none.";
    return fill(table, false, error);
}

bool cb_thesis_table_9_2_faults(cb_paper_table *table, cb_error *error)
{
    table->title = "Thesis, Table 9.2: messages delivered in a second, with faults";
    table->remark =
        "Ours are 200 simulated seconds with the faults of Table 9.1: two bursts a second, each of "
        "the mean length of 23.2 us. Frames fill a fifth of the time, so about one burst in four "
        "meets one, and the thesis's 3.4 single-shot losses a second need more errors than it "
        "injected. Standard CAN sends every frame again, and loses none here. What agrees is that "
        "single shot loses most, and that a window recovers those frames.";
    return fill(table, true, error);
}

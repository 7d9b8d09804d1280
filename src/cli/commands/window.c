#include "base/arithmetic.h"
#include "base/quantity.h"
#include "cli/command.h"
#include "protocol/length.h"
#include "report/window_page.h"

#include <math.h>

static const cli_option options[] = {
    {"bits", "N", "The clean bits in a row that the frame needs: its length plus 31", 0},
    {"bytes", "N", "Or the payload of a classical frame, 0 to 8", 0},
    {"extended", NULL, "With --bytes: the frame has a 29-bit id", 0},
    {"ber", "P", "The chance of an error in one bit", 0},
    {"burst", "BITS", "Each error starts a burst this long (default: 1)", 0},
    {"target", "P", "The greatest chance of losing one frame", 0},
    {"failure-rate", "RATE", "Or the greatest rate of losses, such as 1e-9/h", 0},
    {"period", "TIME", "With --failure-rate: the time between frames", 0},
    {"bitrate", "RATE", "Also give the window as a time", 0},
    {"deadline", "TIME", "With --bitrate: the longest window, if less than the period", 0},
    {0},
};

static bool one_of(cli_call *call, const char *usual, const char *other)
{
    return cli_not_both(call, usual, other) && (cli_flag(call, other) || cli_require(call, usual));
}

static bool needs(cli_call *call, const char *name, const char *other)
{
    return !cli_flag(call, name) || cli_flag(call, other) ||
           cb_fail(&call->error, CB_ERROR_INPUT, "--%s needs --%s", name, other);
}

static bool read_run(cli_call *call, cb_clean_run *run)
{
    uint32_t bytes = 0;
    if (!one_of(call, "bits", "bytes") || !needs(call, "extended", "bytes") ||
        !cli_count(call, "bytes", 0, CB_CLASSICAL_MAX_BYTES, &bytes))
        return false;
    const cb_shape shape = {
        .bytes = (uint16_t)bytes, .dlc = (uint8_t)bytes, .extended = cli_flag(call, "extended")};
    run->bits = cb_worst_bits(&shape).nominal + CB_ERROR_RECOVERY_BITS;
    return cli_count(call, "bits", 1, CB_MAX_RUN_BITS, &run->bits) && cli_require(call, "ber") &&
           cli_fraction(call, "ber", &run->ber) &&
           cli_count(call, "burst", 1, CB_MAX_RUN_BITS, &run->burst_bits);
}

static bool read_target(cli_call *call, double *target, int64_t *period_ns)
{
    double losses_per_s = 0;
    if (!one_of(call, "target", "failure-rate") || !needs(call, "failure-rate", "period") ||
        !cli_rate(call, "failure-rate", &losses_per_s) ||
        !cli_positive_time(call, "period", period_ns))
        return false;
    *target = fmin(losses_per_s * (double)*period_ns / CB_SECOND, 1);
    return cli_fraction(call, "target", target);
}

static cli_status run(cli_call *call)
{
    cb_clean_run frame = {0};
    double target = 0;
    int64_t period_ns = 0, deadline_ns = 0;
    uint32_t bitrate = 0;
    if (!read_run(call, &frame) || !read_target(call, &target, &period_ns) ||
        !needs(call, "deadline", "bitrate") || !cli_bitrate(call, "bitrate", &bitrate) ||
        !cli_positive_time(call, "deadline", &deadline_ns))
        return CLI_BAD_INPUT;
    const int64_t longest_ns =
        period_ns && deadline_ns ? cb_min(period_ns, deadline_ns) : cb_max(period_ns, deadline_ns);
    const int64_t most_bits =
        longest_ns && bitrate ? cb_whole_bits(longest_ns, bitrate) : CB_MAX_WINDOW_BITS;
    cb_window_size size;
    if (!cb_size_window(&frame, target, most_bits, &size, &call->error))
        return CLI_BAD_INPUT;
    return cli_print(call, cb_window_page(&frame, target, &size, bitrate),
                     size.found ? CLI_DONE : CLI_FAILED);
}

const cli_command cli_command_window = {
    .name = "window",
    .topic = CLI_RELIABILITY,
    .summary = "The shortest transmission window that meets a target",
    .operands = "",
    .description =
        "Finds how long a frame must be allowed to retry so that random errors destroy it "
        "no more often than the target, and compares that with sending copies. Exits 1 "
        "if no window within the deadline is enough.",
    .example = "canbound window --bits 166 --ber 2.6e-7 --target 2.78e-14\n"
               "canbound window --bytes 8 --ber 1e-6 --failure-rate 1e-9/h --period 10ms "
               "--bitrate 500k",
    .options = {options, cli_page_options},
    .run = run,
};

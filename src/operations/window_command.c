/* The command `window`, and its page. */
#include "analysis/odds/window_size.h"
#include "base/arithmetic.h"
#include "base/quantity.h"
#include "base/text.h"
#include "operations/call.h"
#include "protocol/length.h"
#include "render/page.h"

#include <inttypes.h>
#include <math.h>

/* 0 if there is no bit rate, or the time is out of range. */
static int64_t window_ns(int64_t bits, uint32_t bitrate)
{
    if (bitrate == 0 || bits / bitrate > CB_MAX_TIME_NS / CB_SECOND)
        return 0;
    return cb_window_bits_ns(bits, bitrate);
}

static void add_refusal(cb_page *page, const cb_clean_run *run, double target,
                        const cb_window_size *size)
{
    if (size->bits < run->bits) {
        cb_page_answer(page, CB_TONE_BAD,
                       "No window meets the target: the frame needs %u bits, and the deadline "
                       "leaves %" PRId64 ".",
                       run->bits, size->bits);
    } else if (run->ber == 1 || target == 0) {
        cb_page_answer(page, CB_TONE_BAD, "No window meets the target: %s.",
                       run->ber == 1 ? "every bit is in error"
                                     : "while errors occur, any window can fail");
    } else if (size->bits == CB_MAX_WINDOW_BITS) {
        cb_page_answer(page, CB_TONE_BAD,
                       "No window of up to 1e15 bits meets the target of %.3g: at this error rate, "
                       "%u clean bits in a row are too rare.",
                       target, run->bits);
    } else {
        cb_page_answer(page, CB_TONE_BAD, "No window within the deadline meets the target of %.3g.",
                       target);
        cb_page_line(page, "The longest has %" PRId64 " bits and fails with probability %.4g.",
                     size->bits, size->failure);
    }
}

static void add_window(cb_page *page, const cb_clean_run *run, double target,
                       const cb_window_size *size, uint32_t bitrate)
{
    cb_page_answer(page, CB_TONE_GOOD,
                   "A window of %" PRId64 " bits meets the target of %.3g: it fails with "
                   "probability %.4g.",
                   size->bits, target, size->failure);
    if (window_ns(size->bits, bitrate))
        cb_page_line(page, "At %s it lasts %s.", cb_bitrate_label(bitrate).text,
                     cb_time_label(window_ns(size->bits, bitrate)).text);
    cb_page_line(page, "The frame needs %u clean bits in a row.", run->bits);
    if (run->burst_bits > 1)
        cb_page_line(page,
                     "Each error starts a burst of %u bits. Copies must be %u bits apart, which is "
                     "not counted below.",
                     run->burst_bits, run->burst_bits - 1);
}

static void add_copies(cb_page *page, const cb_clean_run *run, int64_t copies, double saving)
{
    const double bits = (double)copies * run->bits;
    if (fabs(saving) < 1e-12)
        cb_page_line(page, "Sending %" PRId64 " single-shot cop%s takes as long.", copies,
                     copies == 1 ? "y" : "ies");
    else
        cb_page_line(
            page, "Sending %" PRId64 " single-shot copies takes %.0f bits: the window is %s %s.",
            copies, bits, cb_percent_label(fabs(saving)).text, saving > 0 ? "shorter" : "longer");
}

/* `bitrate` may be 0; with one, lengths are given as times too. */
static cb_page *window_page(const cb_clean_run *run, double target, const cb_window_size *size,
                            uint32_t bitrate)
{
    cb_page *page = cb_page_new();
    const int64_t bits = size->found ? size->bits : 0;
    const int64_t copies = cb_copies_needed(run, target);
    const double saving = bits && copies ? cb_window_saving(run, bits, copies) : NAN;
    if (size->found)
        add_window(page, run, target, size, bitrate);
    else
        add_refusal(page, run, target, size);
    if (bits && copies)
        add_copies(page, run, copies, saving);

    cb_page_field(page, "window_bits", CB_KIND_INTEGER, cb_cell_positive(bits));
    cb_page_field(page, "failure", CB_KIND_REAL, cb_cell_real(size->failure));
    cb_page_field(page, "copies", CB_KIND_INTEGER, cb_cell_positive(copies));
    cb_page_field(page, "saving", CB_KIND_FRACTION, cb_cell_real(saving));
    cb_page_field(page, "window_us", CB_KIND_TIME, cb_cell_positive(window_ns(bits, bitrate)));
    cb_page_field(page, "bits", CB_KIND_INTEGER, cb_cell_integer(run->bits));
    cb_page_field(page, "ber", CB_KIND_REAL, cb_cell_real(run->ber));
    cb_page_field(page, "burst_bits", CB_KIND_INTEGER, cb_cell_integer(cb_max(run->burst_bits, 1)));
    cb_page_field(page, "target", CB_KIND_REAL, cb_cell_real(target));
    return page;
}

static const cb_option options[] = {
    {"bits", CB_OPTION_INTEGER, "N",
     "The clean bits in a row that the frame needs: its length plus 31", 0},
    {"bytes", CB_OPTION_INTEGER, "N", "Or the payload of a classical frame, 0 to 8", 0},
    {"extended", CB_OPTION_FLAG, NULL, "With --bytes: the frame has a 29-bit id", 0},
    {"ber", CB_OPTION_NUMBER, "P", "The chance of an error in one bit", 0},
    {"burst", CB_OPTION_INTEGER, "BITS", "Each error starts a burst this long (default: 1)", 0},
    {"target", CB_OPTION_NUMBER, "P", "The greatest chance of losing one frame", 0},
    {"failure-rate", CB_OPTION_QUANTITY, "RATE", "Or the greatest rate of losses, such as 1e-9/h",
     0},
    {"period", CB_OPTION_TIME, "TIME", "With --failure-rate: the time between frames", 0},
    {"bitrate", CB_OPTION_BITRATE, "RATE", "Also give the window as a time", 0},
    {"deadline", CB_OPTION_TIME, "TIME",
     "With --bitrate: the longest window, if less than the period", 0},
    {0},
};

static bool one_of(cb_call *call, const char *usual, const char *other)
{
    return cb_refuse_both(call, usual, other) &&
           (cb_has_option(call, other) || cb_require_option(call, usual));
}

static bool needs(cb_call *call, const char *name, const char *other)
{
    return !cb_has_option(call, name) || cb_has_option(call, other) ||
           cb_fail(&call->error, CB_ERROR_INPUT, "--%s needs --%s", name, other);
}

static bool read_run(cb_call *call, cb_clean_run *run)
{
    uint32_t bytes = 0;
    if (!one_of(call, "bits", "bytes") || !needs(call, "extended", "bytes") ||
        !cb_option_count(call, "bytes", 0, CB_CLASSICAL_MAX_BYTES, &bytes))
        return false;
    const cb_shape shape = {.bytes = (uint16_t)bytes,
                            .dlc = (uint8_t)bytes,
                            .extended = cb_has_option(call, "extended")};
    run->bits = cb_worst_bits(&shape).nominal + CB_ERROR_RECOVERY_BITS;
    return cb_option_count(call, "bits", 1, CB_MAX_RUN_BITS, &run->bits) &&
           cb_require_option(call, "ber") && cb_option_fraction(call, "ber", &run->ber) &&
           cb_option_count(call, "burst", 1, CB_MAX_RUN_BITS, &run->burst_bits);
}

static bool read_target(cb_call *call, double *target, int64_t *period_ns)
{
    double losses_per_s = 0;
    if (!one_of(call, "target", "failure-rate") || !needs(call, "failure-rate", "period") ||
        !cb_option_rate(call, "failure-rate", &losses_per_s) ||
        !cb_option_positive_time(call, "period", period_ns))
        return false;
    *target = fmin(losses_per_s * (double)*period_ns / CB_SECOND, 1);
    return cb_option_fraction(call, "target", target);
}

static cb_verdict run(cb_call *call)
{
    cb_clean_run frame = {0};
    double target = 0;
    int64_t period_ns = 0, deadline_ns = 0;
    uint32_t bitrate = 0;
    if (!read_run(call, &frame) || !read_target(call, &target, &period_ns) ||
        !needs(call, "deadline", "bitrate") || !cb_option_bitrate(call, "bitrate", &bitrate) ||
        !cb_option_positive_time(call, "deadline", &deadline_ns))
        return CB_VERDICT_NONE;
    const int64_t longest_ns =
        period_ns && deadline_ns ? cb_min(period_ns, deadline_ns) : cb_max(period_ns, deadline_ns);
    const int64_t most_bits =
        longest_ns && bitrate ? cb_whole_bits(longest_ns, bitrate) : CB_MAX_WINDOW_BITS;
    cb_window_size size;
    if (!cb_size_window(&frame, target, most_bits, &size, &call->error))
        return CB_VERDICT_NONE;
    return cb_conclude(call, window_page(&frame, target, &size, bitrate),
                       size.found ? CB_VERDICT_PASSED : CB_VERDICT_FAILED);
}

const cb_operation cb_window_operation = {
    .name = "window",
    .topic = CB_TOPIC_RELIABILITY,
    .summary = "The shortest transmission window that meets a target",
    .operands = "",
    .description =
        "Finds how long a frame must be allowed to retry so that random errors destroy it "
        "no more often than the target, and compares that with sending copies. Exits 1 "
        "if no window within the deadline is enough.",
    .example = "canbound window --bits 166 --ber 2.6e-7 --target 2.78e-14\n"
               "canbound window --bytes 8 --ber 1e-6 --failure-rate 1e-9/h --period 10ms "
               "--bitrate 500k",
    .options = {options, cb_page_options},
    .run = run,
};

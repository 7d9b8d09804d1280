#include "report/window_page.h"

#include "base/arithmetic.h"
#include "base/quantity.h"
#include "base/text.h"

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

cb_page *cb_window_page(const cb_clean_run *run, double target, const cb_window_size *size,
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

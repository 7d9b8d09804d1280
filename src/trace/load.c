#include "trace/load.h"

#include "base/arithmetic.h"
#include "base/quantity.h"

#include <math.h>
#include <string.h>

#define FIRST_SLOT_NS (12500 * CB_US) /* which doubles to 100 ms */

void cb_meter_begin(cb_load_meter *meter, cb_load_history *timeline, int64_t window_ns)
{
    const int64_t step_ns = cb_ceil_div(window_ns, CB_WINDOW_STEPS);
    *timeline = (cb_load_history){.slot_ns = FIRST_SLOT_NS, .count = 1};
    *meter = (cb_load_meter){.timeline = timeline,
                             .slot = timeline->slots,
                             .slot_end_ns = FIRST_SLOT_NS,
                             .step_ns = step_ns,
                             .step_end_ns = step_ns};
}

static void widen_slots(cb_load_history *timeline)
{
    cb_trace_slot *slots = timeline->slots;
    for (size_t i = 0; i < CB_TIMELINE_SLOTS / 2; i++) {
        const cb_trace_slot a = slots[2 * i], b = slots[2 * i + 1];
        slots[i] = (cb_trace_slot){a.busy_ns + b.busy_ns, a.frames + b.frames,
                                   a.error_frames + b.error_frames};
    }
    memset(slots + CB_TIMELINE_SLOTS / 2, 0, sizeof timeline->slots / 2);
    timeline->slot_ns *= 2;
}

static void advance_slot(cb_load_meter *meter, int64_t end_ns)
{
    cb_load_history *timeline = meter->timeline;
    while ((end_ns - 1) / timeline->slot_ns >= CB_TIMELINE_SLOTS)
        widen_slots(timeline);
    const int64_t index = (end_ns - 1) / timeline->slot_ns;
    timeline->count = (size_t)index + 1;
    meter->slot = &timeline->slots[index];
    meter->slot_end_ns = (index + 1) * timeline->slot_ns;
}

static void close_step(cb_load_meter *meter)
{
    meter->window_busy_ns += meter->steps_ns[meter->step];
    if (meter->window_busy_ns > meter->peak_busy_ns) {
        meter->peak_busy_ns = meter->window_busy_ns;
        meter->peak_end_ns = meter->step_end_ns;
    }
    meter->step = meter->step + 1 < CB_WINDOW_STEPS ? meter->step + 1 : 0;
    meter->window_busy_ns -= meter->steps_ns[meter->step];
    meter->steps_ns[meter->step] = 0;
    meter->step_end_ns += meter->step_ns;
}

/* Returns the part of the frame that lies in the step in which it ends. */
static int32_t advance_step(cb_load_meter *meter, int64_t end_ns, int32_t length_ns)
{
    length_ns = (int32_t)cb_min(length_ns, 2 * CB_WINDOW_STEPS * meter->step_ns);
    while (end_ns > meter->step_end_ns) {
        const int32_t later_ns = (int32_t)cb_min(length_ns, end_ns - meter->step_end_ns);
        meter->steps_ns[meter->step] += length_ns - later_ns;
        length_ns = later_ns;
        close_step(meter);
        const int64_t idle_ns = end_ns - later_ns - meter->step_end_ns;
        if (meter->window_busy_ns == 0 && idle_ns > 0)
            meter->step_end_ns += idle_ns / meter->step_ns * meter->step_ns;
    }
    return length_ns;
}

static int64_t end_of(const cb_logged_frame *frame, int32_t length_ns, bool marks_start)
{
    return frame->stamp_ns + (marks_start ? length_ns : 0);
}

void cb_meter_add(cb_load_meter *meter, const cb_logged_frame *frames, size_t count,
                  const cb_bit_times *times, bool marks_start, int64_t origin_ns)
{
    const cb_bit_times bit = *times;
    int64_t end_ns = meter->timeline->length_ns;
    for (size_t first = 0, next; first < count; first = next) {
        const int32_t first_ns = cb_logged_frame_ns(&frames[first], &bit);
        end_ns = cb_max(end_ns, end_of(&frames[first], first_ns, marks_start) - origin_ns);
        if (end_ns > meter->slot_end_ns)
            advance_slot(meter, end_ns);
        const int32_t in_step_ns =
            end_ns > meter->step_end_ns ? advance_step(meter, end_ns, first_ns) : first_ns;
        /* The next frames only have to be added up, while they end in this slot and this step. */
        const int64_t limit_ns = cb_min(meter->slot_end_ns, meter->step_end_ns);
        int64_t others_ns = 0;
        uint64_t errors = frames[first].is_error;
        for (next = first + 1; next < count; next++) {
            const int32_t length_ns = cb_logged_frame_ns(&frames[next], &bit);
            const int64_t next_end_ns = end_of(&frames[next], length_ns, marks_start) - origin_ns;
            if (next_end_ns > limit_ns)
                break;
            end_ns = cb_max(end_ns, next_end_ns);
            others_ns += length_ns;
            errors += frames[next].is_error;
        }
        meter->steps_ns[meter->step] += in_step_ns + others_ns;
        meter->slot->busy_ns += first_ns + others_ns;
        meter->slot->frames += next - first - errors;
        meter->slot->error_frames += errors;
    }
    meter->timeline->length_ns = end_ns;
}

void cb_meter_finish(cb_load_meter *meter, cb_trace_bus *bus)
{
    const int64_t window_ns = meter->step_ns * CB_WINDOW_STEPS;
    const int64_t length_ns = cb_max(1, meter->timeline->length_ns - bus->paused_ns);
    close_step(meter);
    bus->load = cb_trace_bits_ns(bus, bus->nominal_bits, bus->fast_bits) / (double)length_ns;
    /* Software stamps can crowd more frames into a window than it holds. */
    bus->peak_load = fmax(bus->load, fmin(1, (double)meter->peak_busy_ns / (double)window_ns));
    bus->peak_at_ns = cb_max(0, meter->peak_end_ns - window_ns);
}

double cb_trace_bits_ns(const cb_trace_bus *bus, uint64_t nominal_bits, uint64_t fast_bits)
{
    const uint32_t data_bitrate = bus->data_bitrate ? bus->data_bitrate : bus->bitrate;
    return ((double)nominal_bits / bus->bitrate + (double)fast_bits / data_bitrate) * CB_SECOND;
}

double cb_timeline_load(const cb_load_history *timeline, size_t first_slot, size_t slot_count)
{
    int64_t busy_ns = 0;
    for (size_t i = first_slot; i < first_slot + slot_count && i < timeline->count; i++)
        busy_ns += timeline->slots[i].busy_ns;
    const double slot_ns = (double)timeline->slot_ns;
    const double length_ns = fmin((double)slot_count * slot_ns,
                                  (double)timeline->length_ns - (double)first_slot * slot_ns);
    return fmin(1, (double)busy_ns / length_ns);
}

#include "witness/replay.h"

#include "base/array.h"

#include <stdlib.h>

/* A replay is cut short after about this many. */
enum { MOST_FRAMES = 1 << 21 };

static void keep_frame(void *context, const cb_sim *sim, const cb_sim_frame *frame)
{
    (void)sim;
    cb_replay *replay = context;
    replay->failed |= !CB_RESERVE(replay->frames, replay->capacity, replay->count + 1);
    if (!replay->failed)
        replay->frames[replay->count++] = *frame;
}

static bool has_room(void *context, int64_t now_ns)
{
    (void)now_ns;
    return ((const cb_replay *)context)->count < MOST_FRAMES;
}

bool cb_replay_play(cb_replay *replay, cb_sim *sim, const cb_script *script)
{
    replay->count = 0;
    cb_tally_clear(cb_sim_tally(sim));
    cb_sim_observe(sim, (cb_observer){keep_frame, has_room, replay});
    cb_sim_reset_script(sim, script);
    replay->failed |= !cb_sim_play(sim, cb_frame_level, NULL, NULL);
    return !replay->failed;
}

void cb_replay_aim(cb_replay *replay, const cb_plan *plan, uint32_t message)
{
    replay->reached_ns = 0;
    replay->latest = 0;
    for (size_t i = 0; i < replay->count; i++) {
        const cb_sim_frame *frame = &replay->frames[i];
        if (cb_frame_source(plan, frame)->message == message &&
            cb_frame_response_ns(frame) > replay->reached_ns) {
            replay->reached_ns = cb_frame_response_ns(frame);
            replay->latest = i;
        }
    }
}

void cb_replay_free(cb_replay *replay)
{
    free(replay->frames);
    *replay = (cb_replay){0};
}

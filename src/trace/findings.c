/* From the signs of single ids to findings about nodes. */
#include "base/arithmetic.h"
#include "network/traffic.h"
#include "trace/clocks.h"
#include "trace/polling_signs.h"
#include "trace/tracer.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The logarithm of the odds against accusing any node of a sound bus, before the number of tests.
 */
static const double LEAST_SCORE = 4;
enum { LIKELY_FRAMES = 5, LEAST_STEADY_IDS = 4 };

typedef struct suspect {
    cb_trace_finding_kind kind;
    double score; /* 0 where offsets or jitter could have done the same */
    cb_evidence evidence;
} suspect;

static suspect suspect_of(const cb_tracer *tracer, const cb_id_state *state, cb_sign_kind kind)
{
    const cb_sign *sign = &state->signs[kind];
    const cb_trace_id *id = &state->result;
    const cb_trace_id *other = sign->other == CB_NO_ID ? NULL : &tracer->ids[sign->other]->result;
    suspect self = {.kind = kind == CB_SIGN_COPY ? CB_FINDING_COPY : CB_FINDING_POLLING,
                    .score = sign->score,
                    .evidence = {id, kind == CB_SIGN_POLLING ? id : other, sign->frame_ns,
                                 sign->other_ns, sign->late_ns, sign->size_ns, sign->count,
                                 CB_TICK_STEP}};
    if (kind == CB_SIGN_PASSED)
        self.kind = other && cb_may_share_node(id, other) ? CB_FINDING_FIFO : CB_FINDING_INVERSION;
    return self;
}

/* By the sender if the network names one, else by the clock. An id with neither is alone. */
static int compare_nodes(const cb_trace_id *a, const cb_trace_id *b)
{
    if (cb_sender_of(a) || cb_sender_of(b))
        return cb_sender_of(a) && cb_sender_of(b) ? strcmp(cb_sender_of(a), cb_sender_of(b))
                                                  : CB_COMPARE(!cb_sender_of(a), !cb_sender_of(b));
    if (a->clock || b->clock)
        return CB_COMPARE(a->clock - 1, b->clock - 1);
    return CB_COMPARE(cb_priority(a->id, a->extended, false),
                      cb_priority(b->id, b->extended, false));
}

static int compare_findings(const suspect *a, const suspect *b)
{
    const int order = compare_nodes(a->evidence.id, b->evidence.id);
    return order ? order : CB_COMPARE(a->kind, b->kind);
}

static int by_finding_and_score(const void *a, const void *b)
{
    const suspect *x = a, *y = b;
    const int order = compare_findings(x, y);
    if (order || x->score != y->score)
        return order ? order : CB_COMPARE(y->score, x->score);
    return CB_COMPARE(x->evidence.frame_ns, y->evidence.frame_ns);
}

/* An event could pass for a cyclic frame that is early or late. A reply or a transfer is due when
 * another frame says so, and not by its sender's clock. */
static bool is_examined(const cb_trace_id *id)
{
    return id->has_delays && !id->is_transport && !id->reply.source &&
           !(id->message && cb_message_is_mixed(id->message));
}

static size_t list_ticks(const cb_channel *channel, double least_score, suspect *suspects)
{
    cb_id_phase ids[CB_MOST_PHASES];
    size_t count = 0, found = 0;
    for (size_t i = 0; i < channel->bus->id_count && count < CB_MOST_PHASES; i++) {
        const cb_id_state *state = cb_state_of(channel->bus->ids[i]);
        const cb_trace_id *id = &state->result;
        const cb_run *run = &state->last_run;
        if (run->count > 0 && is_examined(id) && id->nominal_period_ns)
            ids[count++] = (cb_id_phase){
                .id = id,
                .run = run,
                .on_time = cb_find_on_time_frame(run, channel->calibration.tolerance_ns)};
    }
    cb_find_ticks(ids, count, &channel->calibration, least_score);
    for (const cb_id_phase *id = ids; id < ids + count; id++) {
        const cb_sign *own = &cb_state_of((cb_trace_id *)id->id)->signs[CB_SIGN_POLLING];
        if (id->evidence.id && own->score < least_score)
            suspects[found++] = (suspect){CB_FINDING_POLLING, id->score, id->evidence};
    }
    return found;
}

static int64_t allowed_jitter_ns(const cb_trace_id *id)
{
    return id->message ? id->message->jitter_ns : 0;
}

/* Where many ids could have shown more jitter than they are allowed, and none does, more is a poor
 * excuse for a late frame. */
static bool keeps_to_jitter(const cb_channel *channel)
{
    size_t steady_ids = 0;
    for (size_t i = 0; i < channel->bus->id_count; i++) {
        const cb_id_state *state = cb_state_of(channel->bus->ids[i]);
        if (state->result.sending != CB_SENDING_CYCLIC)
            continue;
        const int64_t allowed_ns = allowed_jitter_ns(&state->result);
        if (state->result.sender_jitter_ns > allowed_ns + channel->calibration.tolerance_ns)
            return false;
        steady_ids += state->shows_no_jitter || allowed_ns > 0;
    }
    return steady_ids >= LEAST_STEADY_IDS;
}

static size_t list_suspects(const cb_tracer *tracer, const cb_channel *channel, suspect *suspects)
{
    const double least_score = LEAST_SCORE + log((double)channel->examined_runs + 1);
    const bool is_steady = keeps_to_jitter(channel);
    size_t count = list_ticks(channel, least_score, suspects);
    for (size_t i = 0; i < channel->bus->id_count; i++) {
        const cb_id_state *state = cb_state_of(channel->bus->ids[i]);
        for (int kind = 0; kind < CB_SIGN_COUNT && is_examined(&state->result); kind++) {
            suspect found = suspect_of(tracer, state, (cb_sign_kind)kind);
            found.score = found.score >= least_score ? found.score : 0;
            const bool lacks_excuse =
                is_steady && found.kind == CB_FINDING_FIFO && found.evidence.count > 0 &&
                state->result.sending == CB_SENDING_CYCLIC &&
                state->longest_passed_ns >
                    allowed_jitter_ns(&state->result) + channel->calibration.tolerance_ns;
            if (found.score > 0 || lacks_excuse)
                suspects[count++] = found;
        }
    }
    qsort(suspects, count, sizeof *suspects, by_finding_and_score);
    return count;
}

static bool merge(cb_arena *arena, const suspect *suspects, size_t count, cb_trace_bus *bus)
{
    cb_evidence *evidence = cb_arena_array(arena, count + 1, sizeof *evidence);
    bus->findings = cb_arena_array(arena, count + 1, sizeof *bus->findings);
    if (!evidence || !bus->findings)
        return false;
    for (size_t i = 0; i < count; i++) {
        evidence[i] = suspects[i].evidence;
        if (i == 0 || compare_findings(&suspects[i - 1], &suspects[i]) != 0)
            bus->findings[bus->finding_count++] =
                (cb_trace_finding){.kind = suspects[i].kind,
                                   .sender = cb_sender_of(evidence[i].id),
                                   .clock = bus->clock_count > 1 ? evidence[i].id->clock : 0,
                                   .evidence = &evidence[i]};
        cb_trace_finding *finding = &bus->findings[bus->finding_count - 1];
        finding->evidence_count++;
        finding->count += evidence[i].count;
        finding->likely |= suspects[i].score > 0 && finding->count >= LIKELY_FRAMES &&
                           finding->kind != CB_FINDING_INVERSION;
    }
    return true;
}

bool cb_gather_findings(cb_tracer *tracer, const cb_channel *channel)
{
    suspect *suspects = calloc(channel->bus->id_count * (CB_SIGN_COUNT + 1) + 1, sizeof *suspects);
    const bool done = suspects && merge(&tracer->trace->arena, suspects,
                                        list_suspects(tracer, channel, suspects), channel->bus);
    free(suspects);
    return done;
}

/* The likely cause of a run of error frames. */
#include "base/quantity.h"
#include "trace/clocks.h"
#include "trace/diagnosis.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { PASSIVE_ERRORS = 16 };
/* The logarithm of the odds against errors that hit one id so often by chance. */
static const double LEAST_NEIGHBOUR_SCORE = 12;

static bool has_same_sender(const cb_trace_id *a, const cb_trace_id *b)
{
    return cb_sender_of(a) && cb_sender_of(b) ? strcmp(cb_sender_of(a), cb_sender_of(b)) == 0
                                              : a == b || (a->clock && a->clock == b->clock);
}

static const cb_neighbour *commonest_of(const cb_neighbours *frames)
{
    const cb_neighbour *most = frames->ids;
    for (const cb_neighbour *each = most; each < frames->ids + CB_MOST_NEIGHBOURS; each++)
        most = each->count > most->count ? each : most;
    return most;
}

/* Whether an id, or all ids of its node, are next to the errors far more often than by chance. */
static bool blame_neighbour(cb_diagnosis *self, const cb_neighbours *frames, bool whole_node,
                            cb_incident *incident)
{
    const cb_neighbour *most = commonest_of(frames), *const end = frames->ids + CB_MOST_NEIGHBOURS;
    if (most->count == 0)
        return false;
    const cb_trace_id *suspect = cb_id_at(self, most->id_index), *ids[CB_MOST_NEIGHBOURS];
    size_t count = 0;
    double hits = 0, sent = 0;
    for (const cb_neighbour *each = frames->ids; each < end; each++) {
        const cb_trace_id *id = each->count ? cb_id_at(self, each->id_index) : NULL;
        if (id && (id == suspect || (whole_node && has_same_sender(id, suspect)))) {
            ids[count++] = id;
            hits += each->count;
        }
    }
    for (size_t i = 0; i < self->bus->id_count; i++) {
        const cb_trace_id *id = self->bus->ids[i];
        sent +=
            id == suspect || (whole_node && has_same_sender(id, suspect)) ? (double)id->count : 0;
    }
    const double share = hits / (double)frames->count;
    const double expected = fmin(sent / (double)self->bus->frames, 0.999);
    const double score =
        (double)frames->count * (share * log(share / expected) +
                                 (share < 1 ? (1 - share) * log((1 - share) / (1 - expected)) : 0));
    if (share < 0.6 || share < 1.5 * expected || score < LEAST_NEIGHBOUR_SCORE)
        return false;
    cb_set_incident_ids(self, incident, ids, count);
    incident->node = cb_sender_of(suspect);
    incident->clock = self->bus->clock_count > 1 ? suspect->clock : 0;
    cb_set_cause(incident, count > 1 ? CB_LIKELY_ONE_SENDER : CB_LIKELY_ONE_ID, share >= 0.8);
    return true;
}

/* Nearly every error comes right after one id, and no id is sent again as regularly. */
static bool blame_frame_before(cb_diagnosis *self, const cb_episode *episode, cb_incident *incident)
{
    const uint64_t count = commonest_of(&episode->before)->count;
    if (count * 5 < episode->count * 4 ||
        commonest_of(&episode->after)->count * UINT64_C(4) > count * 3 ||
        !blame_neighbour(self, &episode->before, false, incident))
        return false;
    cb_set_cause(incident, CB_LIKELY_AFTER_ID, false);
    return true;
}

/* The id alone, unless other ids of its node account for much of the rest. */
bool cb_blame_ids(cb_diagnosis *self, const cb_episode *episode, cb_incident *incident)
{
    if (blame_frame_before(self, episode, incident))
        return true;
    cb_incident node = *incident;
    const bool id_fits = blame_neighbour(self, &episode->after, false, incident);
    /* After a long run of errors, the most urgent of the waiting frames follows, whoever failed. */
    if (episode->count >= 3 * episode->after.count ||
        !blame_neighbour(self, &episode->after, true, &node) ||
        (id_fits && node.confidence <= incident->confidence))
        return id_fits;
    *incident = node;
    return true;
}

/* A short burst proves nothing by itself, but may hit the id that the log's other errors hit. */
static bool blame_usual_id(cb_diagnosis *self, const cb_episode *episode, cb_incident *incident)
{
    const cb_episode *all = &self->channel->symptoms.all_errors;
    const cb_neighbour *most = commonest_of(&episode->after);
    return most->count * UINT64_C(2) > episode->after.count &&
           most->id_index == commonest_of(&all->after)->id_index &&
           cb_blame_ids(self, all, incident);
}

/* The one node of the network that should have been heard and never was, or NULL. */
static const char *missing_node(const cb_diagnosis *self)
{
    const cb_bus *design = self->bus->design;
    enum {
        UNEXPECTED,
        EXPECTED,
        HEARD
    } *nodes = design ? calloc(design->node_count + 1, sizeof *nodes) : NULL;
    if (!nodes)
        return NULL;
    for (const cb_message *each = design->messages; each < design->messages + design->message_count;
         each++)
        if (each->node != CB_NONE && each->period_ns > 0 &&
            each->period_ns < self->bus->timeline.length_ns / 2)
            nodes[each->node] = EXPECTED;
    for (size_t i = 0; i < self->bus->id_count; i++) {
        /* Messages that share an id follow each other, and any of their senders may be heard. */
        const cb_message *first = self->bus->ids[i]->message;
        for (const cb_message *each = first;
             first && each < design->messages + design->message_count && each->id == first->id;
             each++)
            if (each->node != CB_NONE)
                nodes[each->node] = HEARD;
    }
    const char *name = NULL;
    size_t count = 0;
    for (size_t i = 0; i < design->node_count; i++) {
        count += nodes[i] == EXPECTED;
        name = nodes[i] == EXPECTED ? design->nodes[i].name : name;
    }
    free(nodes);
    return count == 1 ? name : NULL;
}

bool cb_errors_block_bus(const cb_episode *episode)
{
    return episode->count >= PASSIVE_ERRORS && episode->frames * 100 <= episode->count;
}

void cb_explain_errors(cb_diagnosis *self, const cb_episode *episode, cb_incident *incident)
{
    const int64_t length_ns = episode->end_ns - episode->start_ns;
    /* A log that names some errors would name a missing acknowledgement too. */
    const bool has_class = episode->errors[CB_LOG_ERROR_UNKNOWN] < episode->count;
    const bool lasts =
        length_ns >= self->bus->timeline.length_ns / 2 && episode->count > 2 * CB_BUS_OFF_ERRORS;
    const char *missing = lasts ? missing_node(self) : NULL;
    /* A sender that fails tries again at once, and noise hits a frame here and there. */
    const bool come_in_runs = episode->count >= 3 * episode->after.count;
    if (cb_errors_block_bus(episode) && self->bus->frames * 20 <= episode->count) {
        /* A frame that nobody acknowledges is repeated at even distances. */
        const bool is_alone =
            !has_class && self->bus->frames == 0 && episode->even_gaps * 4 >= episode->count * 3;
        incident->node = is_alone || self->bus->frames == 0 ? NULL : missing;
        cb_set_cause(incident,
                     is_alone         ? CB_LIKELY_ALONE
                     : incident->node ? CB_LIKELY_NODE_BITRATE
                                      : CB_LIKELY_LOGGER_BITRATE,
                     has_class);
    } else if (missing) {
        incident->node = missing;
        cb_set_cause(incident, CB_LIKELY_NODE_BITRATE, come_in_runs);
    } else if (cb_blame_ids(self, episode, incident)) {
        return;
    } else if (cb_errors_block_bus(episode) && episode->count > 2 * CB_BUS_OFF_ERRORS) {
        cb_set_cause(incident, CB_LIKELY_BUS_FAULT, true);
    } else if (come_in_runs && episode->count > 4 * CB_BUS_OFF_ERRORS &&
               (length_ns >= CB_SECOND || lasts)) {
        incident->node = missing_node(self);
        cb_set_cause(incident, CB_LIKELY_NODE_BITRATE, incident->node != NULL);
    } else if (come_in_runs && episode->count == CB_BUS_OFF_ERRORS) {
        cb_set_cause(incident, CB_LIKELY_BUS_OFF, false);
    } else if (!blame_usual_id(self, episode, incident)) {
        cb_set_cause(incident, CB_LIKELY_DISTURBANCE, false);
    }
}

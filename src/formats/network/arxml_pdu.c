#include "formats/network/arxml_pdu.h"

#include "formats/network/fields.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_STEPS = 50000000 };

bool cb_ar_visit(cb_ar_system *system, const cb_ar_node *node)
{
    for (const cb_ar_node *child = node->first; child; child = child->next)
        system->steps++;
    if (++system->steps <= MAX_STEPS)
        return true;
    cb_error_set(system->reading->error, CB_ERROR_LIMIT,
                 "its references lead through more than %d elements", MAX_STEPS);
    return cb_fail_within(system->reading->error, cb_reading_place(system->reading, node->line),
                          "too large: ");
}

const cb_ar_ecu *cb_ar_owner(const cb_ar_system *system, const char *path)
{
    enum { MOST_LEVELS_UP = 4 };
    char prefix[4 * CB_MAX_NAME_BYTES];
    const size_t length = strlen(path);
    if (length >= sizeof prefix)
        return NULL;
    memcpy(prefix, path, length + 1);
    char *slash = prefix + length;
    for (int up = 0; slash && up <= MOST_LEVELS_UP; up++, slash = strrchr(prefix, '/')) {
        size_t index;
        *slash = '\0';
        if (cb_map_get(&system->tree.indices, prefix, &index) && system->ecus[index].name)
            return &system->ecus[index];
    }
    return NULL;
}

/* The first one that is named wins. */
static bool put_first(const cb_ar_system *system, cb_map *map, const char *path, size_t index)
{
    return cb_map_get(map, path, NULL) || cb_map_put(map, path, index) ||
           cb_fail_memory(system->reading->error);
}

static bool index_ecu(cb_ar_system *system, size_t index)
{
    const cb_ar_node *ecu = system->tree.named[index];
    system->ecus[index].name = ecu->text;
    CB_AR_EACH (rate_switch, ecu, CB_AR_RATE_SWITCH)
        system->ecus[index].no_brs |= cb_is_one_of(rate_switch->text, "false|0");
    CB_AR_EACH (reference, ecu, CB_AR_GROUP_REF) {
        const cb_ar_node *group = cb_ar_find(&system->tree, reference->text);
        if (group && !cb_ar_visit(system, group))
            return false;
        if (!group || !cb_is_one_of(cb_ar_text(group, CB_AR_DIRECTION), "OUT"))
            continue;
        CB_AR_EACH (pdu, group, CB_AR_PDU_REF)
            if (!put_first(system, &system->group_senders, pdu->text, index))
                return false;
    }
    return true;
}

static bool index_nm_cluster(cb_ar_system *system, size_t index)
{
    CB_AR_EACH (node, system->tree.named[index], CB_AR_NM_NODE) {
        const cb_ar_ecu *ecu = cb_ar_owner(system, cb_ar_text(node, CB_AR_CONTROLLER_REF));
        CB_AR_EACH (pdu, node, CB_AR_NM_PDU_REF)
            if (!put_first(system, &system->nm_cycles, pdu->text, index) ||
                (ecu &&
                 !put_first(system, &system->nm_senders, pdu->text, (size_t)(ecu - system->ecus))))
                return false;
    }
    return true;
}

bool cb_ar_read_system(cb_ar_system *system)
{
    const cb_ar_tree *tree = &system->tree;
    if (!cb_ar_parse(system->reading, &system->tree))
        return false;
    system->ecus = calloc(tree->named_count + 1, sizeof *system->ecus);
    if (!system->ecus)
        return cb_fail_memory(system->reading->error);
    for (size_t i = 0; i < tree->named_count; i++)
        if (tree->named[i]->tag == CB_AR_ECU &&
            !(cb_ar_visit(system, tree->named[i]) && index_ecu(system, i)))
            return false;
    for (size_t i = 0; i < tree->named_count; i++)
        if (tree->named[i]->tag == CB_AR_NM_CLUSTER &&
            !(cb_ar_visit(system, tree->named[i]) && index_nm_cluster(system, i)))
            return false;
    return true;
}

void cb_ar_system_free(cb_ar_system *system)
{
    cb_ar_tree_free(&system->tree);
    free(system->ecus);
    cb_map_free(&system->group_senders);
    cb_map_free(&system->nm_senders);
    cb_map_free(&system->nm_cycles);
}

enum { MAX_PDU_NESTING = 8 };

typedef struct timing {
    int64_t period_ns, fast_period_ns, offset_ns, delay_ns;
    bool on_events, repeats;
    bool several; /* parts that each cause sends */
} timing;

typedef struct walk {
    cb_ar_system *system;
    cb_ar_contents *contents;
    const char *message;
    const cb_ar_node *open[MAX_PDU_NESTING];
    size_t depth;
} walk;

/* Leaves `time_ns` alone if there is no such child. */
static bool read_seconds(const walk *self, const cb_ar_node *parent, cb_ar_tag tag,
                         int64_t *time_ns)
{
    const cb_reading *reading = self->system->reading;
    const cb_ar_node *value = cb_ar_seek(parent->first, tag);
    return !value || cb_parse_bare_time(value->text, 9, time_ns, reading->error) ||
           cb_fail_within(reading->error, cb_reading_place(reading, value->line),
                          "message %.200s: a time in seconds: ", self->message);
}

/* The TRUE mode holds while the filter of any signal passes, so one that always passes settles it.
 */
static bool can_switch_mode(const cb_ar_node *pdu)
{
    if (cb_ar_seek(pdu->first, CB_AR_MODE_CONDITION))
        return true;
    CB_AR_EACH (filter, pdu, CB_AR_FILTER)
        if (cb_is_one_of(filter->text, "ALWAYS"))
            return false;
    return cb_ar_seek(pdu->first, CB_AR_FALSE_MODE) || cb_ar_seek(pdu->first, CB_AR_FILTER);
}

/* The fastest mode counts. A switch of mode starts the cycle at once, whatever its offset
 * (AUTOSAR COM, SWS_Com_00495). */
static bool read_modes(const walk *self, const cb_ar_node *pdu, timing *own)
{
    CB_AR_EACH (cyclic, pdu, CB_AR_CYCLIC_TIMING) {
        int64_t period_ns = 0, offset_ns = CB_NO_OFFSET;
        if (!cb_ar_visit(self->system, cyclic) ||
            !read_seconds(self, cyclic, CB_AR_PERIOD, &period_ns) ||
            !read_seconds(self, cyclic, CB_AR_OFFSET, &offset_ns))
            return false;
        if (period_ns == 0)
            continue;
        const bool differs = own->period_ns && own->period_ns != period_ns;
        self->contents->modes_differ |= differs;
        own->offset_ns =
            differs || (own->period_ns && own->offset_ns != offset_ns) ? CB_NO_OFFSET : offset_ns;
        own->period_ns = cb_shorter_time(own->period_ns, period_ns);
    }
    if (own->period_ns && own->offset_ns != CB_NO_OFFSET && can_switch_mode(pdu)) {
        own->offset_ns = CB_NO_OFFSET;
        self->contents->offset_dropped = true;
    }
    return true;
}

static bool read_own_timing(const walk *self, const cb_ar_node *pdu, timing *own)
{
    if (!read_modes(self, pdu, own) ||
        !read_seconds(self, pdu, CB_AR_MINIMUM_DELAY, &own->delay_ns))
        return false;
    CB_AR_EACH (event, pdu, CB_AR_EVENT_TIMING) {
        if (!cb_ar_visit(self->system, event))
            return false;
        own->on_events = true;
        own->repeats |= !cb_is_one_of(cb_ar_text(event, CB_AR_REPETITIONS), "|0");
    }
    /* In a purely periodic mode, COM sends nothing for a triggered signal. */
    own->on_events |= own->period_ns == 0 && cb_ar_seek(pdu->first, CB_AR_TRIGGERED_SIGNAL);
    return true;
}

static bool is_timed(const timing *part)
{
    return part->period_ns > 0 || part->on_events;
}

static void combine(timing *sum, const timing *part)
{
    if (!is_timed(sum)) {
        *sum = *part;
    } else if (is_timed(part)) {
        *sum =
            (timing){.period_ns = cb_shorter_time(sum->period_ns, part->period_ns),
                     .fast_period_ns = cb_shorter_time(sum->fast_period_ns, part->fast_period_ns),
                     .offset_ns = CB_NO_OFFSET,
                     .on_events = true,
                     .repeats = sum->repeats || part->repeats,
                     .several = true};
    }
}

/* A node that wakes the network sends its first few NM PDUs in a faster cycle. */
static bool read_nm_timing(const walk *self, const cb_ar_node *cluster, timing *own)
{
    return cb_ar_visit(self->system, cluster) &&
           read_seconds(self, cluster, CB_AR_NM_CYCLE, &own->period_ns) &&
           (cb_is_one_of(cb_ar_text(cluster, CB_AR_REPETITIONS), "|0") ||
            read_seconds(self, cluster, CB_AR_REPETITION_PERIOD, &own->fast_period_ns));
}

static bool read_element(walk *self, const cb_ar_node *element, timing *sum);

/* Notes who sends the PDU at this path, and adds its timing to `sum`. */
static bool follow(walk *self, const char *path, timing *sum)
{
    cb_ar_system *system = self->system;
    cb_ar_contents *contents = self->contents;
    size_t index;
    if (!contents->group_sender && cb_map_get(&system->group_senders, path, &index))
        contents->group_sender = &system->ecus[index];
    if (!contents->nm_sender && cb_map_get(&system->nm_senders, path, &index))
        contents->nm_sender = &system->ecus[index];
    const cb_ar_node *target = cb_ar_find(&system->tree, path);
    bool usable = target && self->depth < MAX_PDU_NESTING;
    for (size_t i = 0; i < self->depth; i++)
        usable &= self->open[i] != target;
    contents->incomplete |= !usable;
    timing part = {.offset_ns = CB_NO_OFFSET};
    if (usable && !read_element(self, target, &part))
        return false;
    if (part.period_ns == 0 && cb_map_get(&system->nm_cycles, path, &index) &&
        !read_nm_timing(self, system->tree.named[index], &part))
        return false;
    combine(sum, &part);
    return true;
}

static bool follow_all(walk *self, const cb_ar_node *parent, timing *sum)
{
    CB_AR_EACH (reference, parent, CB_AR_PDU_REF)
        if (!follow(self, reference->text, sum))
            return false;
    return true;
}

/* The dynamic parts give the period, unless the static part alone causes sends. */
static bool read_multiplexed(walk *self, const cb_ar_node *pdu, timing *sum)
{
    timing dynamic = {.offset_ns = CB_NO_OFFSET}, fixed = dynamic;
    if (!follow_all(self, pdu, &dynamic))
        return false;
    CB_AR_EACH (part, pdu, CB_AR_STATIC_PART)
        if (!cb_ar_visit(self->system, part) || !follow_all(self, part, &fixed))
            return false;
    const char *mode = cb_ar_text(pdu, CB_AR_TRIGGER_MODE);
    if (strcmp(mode, "STATIC-PART-TRIGGER") != 0 || !is_timed(&fixed))
        combine(sum, &dynamic);
    if (strcmp(mode, "DYNAMIC-PART-TRIGGER") != 0 || !is_timed(&dynamic))
        combine(sum, &fixed);
    return true;
}

/* A frame, a PDU, or the triggering of a PDU. */
static bool read_element(walk *self, const cb_ar_node *element, timing *sum)
{
    timing contained = {0}; /* a container is sent when it is full or on a timeout */
    self->open[self->depth++] = element;
    const bool done =
        cb_ar_visit(self->system, element) && read_own_timing(self, element, sum) &&
        (element->tag == CB_AR_MULTIPLEXED_PDU
             ? read_multiplexed(self, element, sum)
             : follow_all(self, element, element->tag == CB_AR_CONTAINER_PDU ? &contained : sum));
    self->depth--;
    return done;
}

bool cb_ar_read_frame(cb_ar_system *system, const cb_ar_node *frame, cb_db_message *declared,
                      cb_ar_contents *contents)
{
    walk self = {.system = system, .contents = contents, .message = declared->name};
    timing sum = {.offset_ns = CB_NO_OFFSET};
    if (!read_element(&self, frame, &sum))
        return false;
    declared->sends = sum.on_events ? CB_SENDS_ON_EVENTS : 0;
    declared->cycle_ns = sum.period_ns;
    declared->fast_cycle_ns = sum.fast_period_ns;
    declared->min_delay_ns = sum.delay_ns;
    declared->repeats = sum.repeats;
    declared->has_offset = sum.offset_ns != CB_NO_OFFSET;
    declared->offset_ns = sum.offset_ns;
    contents->several_timed = sum.several;
    contents->modes_differ &= sum.period_ns > 0;
    return true;
}

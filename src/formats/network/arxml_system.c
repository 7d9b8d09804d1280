/* Indexing who sends which PDU. */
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

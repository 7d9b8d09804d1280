/* The few elements of an AUTOSAR file that bear on timing. All others are dropped as they stream
 * by, so a kept element's children are its nearest kept descendants. */
#ifndef CB_FORMATS_NETWORK_ARXML_TREE_H
#define CB_FORMATS_NETWORK_ARXML_TREE_H

#include "formats/network/reader.h"

/* Versions 3 and 4 spell some of these differently. */
typedef enum cb_ar_tag {
    CB_AR_OTHER,
    /* Elements with a path. Their text is their SHORT-NAME. */
    CB_AR_CLUSTER,
    CB_AR_J1939_CLUSTER,
    CB_AR_FRAME_TRIGGERING,
    CB_AR_PDU_TRIGGERING,
    CB_AR_SIGNAL_TRIGGERING,
    CB_AR_GATEWAY,
    CB_AR_FRAME,
    CB_AR_PDU,
    CB_AR_MULTIPLEXED_PDU,
    CB_AR_CONTAINER_PDU,
    CB_AR_PDU_GROUP,
    CB_AR_ECU,
    CB_AR_FRAME_PORT,
    CB_AR_NM_CLUSTER,
    CB_AR_NM_NODE,
    /* Elements that only group others. */
    CB_AR_CYCLIC_TIMING,
    CB_AR_EVENT_TIMING,
    CB_AR_STATIC_PART,
    CB_AR_MAPPING, /* of a gateway */
    /* Elements that matter by being there. Their children count as their parent's. */
    CB_AR_FALSE_MODE,
    CB_AR_MODE_CONDITION,
    /* Values. */
    CB_AR_PERIOD,
    CB_AR_OFFSET,
    CB_AR_REPETITION_PERIOD,
    CB_AR_REPETITIONS,
    CB_AR_MINIMUM_DELAY,
    CB_AR_NM_CYCLE,
    CB_AR_TRIGGERED_SIGNAL,
    CB_AR_TRIGGER_MODE,
    CB_AR_FILTER,
    CB_AR_BAUDRATE,
    CB_AR_SPEED,
    CB_AR_FD_BAUDRATE,
    CB_AR_IDENTIFIER,
    CB_AR_LOWEST_ID,
    CB_AR_ADDRESSING,
    CB_AR_FD_MARK,
    CB_AR_TX_FORMAT,
    CB_AR_FRAME_LENGTH,
    CB_AR_DIRECTION,
    CB_AR_RATE_SWITCH,
    /* References. Their text is an absolute path. */
    CB_AR_FRAME_REF,
    CB_AR_PORT_REF,
    CB_AR_PDU_REF, /* to a PDU, or to the triggering of one */
    CB_AR_GROUP_REF,
    CB_AR_CONTROLLER_REF,
    CB_AR_NM_PDU_REF,
    CB_AR_SIGNAL_REF,
    CB_AR_ECU_REF,
    CB_AR_SOURCE_REF, /* these two lead to triggerings */
    CB_AR_TARGET_REF,
} cb_ar_tag;

typedef struct cb_ar_node {
    const char *text; /* never NULL */
    struct cb_ar_node *first, *next;
    uint32_t line;
    cb_ar_tag tag;
} cb_ar_node;

typedef struct cb_ar_tree {
    cb_arena arena;
    cb_ar_node root;
    cb_map indices; /* from a path into `named` */
    const cb_ar_node **named;
    size_t named_count, named_capacity;
} cb_ar_tree;

/* Fills a zeroed tree, which the caller frees either way. */
bool cb_ar_parse(const cb_reading *reading, cb_ar_tree *tree);
void cb_ar_tree_free(cb_ar_tree *tree);

/* These return NULL if there is none. */
const cb_ar_node *cb_ar_find(const cb_ar_tree *tree, const char *path);
/* `node` itself or the first of its later siblings that has this tag. */
const cb_ar_node *cb_ar_seek(const cb_ar_node *node, cb_ar_tag tag);
/* The text of the first child with this tag, or "". */
const char *cb_ar_text(const cb_ar_node *parent, cb_ar_tag tag);

static inline bool cb_ar_is_cluster(const cb_ar_node *node)
{
    return node->tag == CB_AR_CLUSTER || node->tag == CB_AR_J1939_CLUSTER;
}

/* The id of a frame triggering, or the lowest of its range. Without either, it is no message. */
static inline const cb_ar_node *cb_ar_identifier(const cb_ar_node *triggering)
{
    const cb_ar_node *id = cb_ar_seek(triggering->first, CB_AR_IDENTIFIER);
    return id ? id : cb_ar_seek(triggering->first, CB_AR_LOWEST_ID);
}

#define CB_AR_EACH(child, parent, tag)                                                             \
    for (const cb_ar_node *(child) = cb_ar_seek((parent)->first, tag); (child);                    \
         (child) = cb_ar_seek((child)->next, tag))

#endif

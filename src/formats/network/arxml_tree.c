#include "formats/network/arxml_tree.h"

#include "base/array.h"
#include "base/xml.h"
#include "formats/network/fields.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_REFERENCE_BASES = 256, MAX_ARXML_KEPT_BYTES = 400 << 20 };

static const struct {
    const char *name;
    cb_ar_tag tag;
} kept_elements[] = {
    {"CAN-CLUSTER", CB_AR_CLUSTER},
    {"TTCAN-CLUSTER", CB_AR_CLUSTER},
    {"J-1939-CLUSTER", CB_AR_J1939_CLUSTER},
    {"CAN-FRAME-TRIGGERING", CB_AR_FRAME_TRIGGERING},
    {"PDU-TRIGGERING", CB_AR_PDU_TRIGGERING},
    {"I-PDU-TRIGGERING", CB_AR_PDU_TRIGGERING},
    {"CAN-FRAME", CB_AR_FRAME},
    {"FRAME", CB_AR_FRAME},
    {"I-SIGNAL-I-PDU", CB_AR_PDU},
    {"SIGNAL-I-PDU", CB_AR_PDU},
    {"SECURED-I-PDU", CB_AR_PDU},
    {"NM-PDU", CB_AR_PDU},
    {"N-PDU", CB_AR_PDU},
    {"DCM-I-PDU", CB_AR_PDU},
    {"J-1939-DCM-I-PDU", CB_AR_PDU},
    {"GENERAL-PURPOSE-PDU", CB_AR_PDU},
    {"GENERAL-PURPOSE-I-PDU", CB_AR_PDU},
    {"USER-DEFINED-PDU", CB_AR_PDU},
    {"USER-DEFINED-I-PDU", CB_AR_PDU},
    {"XCP-PDU", CB_AR_PDU},
    {"MULTIPLEXED-I-PDU", CB_AR_MULTIPLEXED_PDU},
    {"CONTAINER-I-PDU", CB_AR_CONTAINER_PDU},
    {"I-SIGNAL-I-PDU-GROUP", CB_AR_PDU_GROUP},
    {"I-PDU-GROUP", CB_AR_PDU_GROUP},
    {"ECU-INSTANCE", CB_AR_ECU},
    {"FRAME-PORT", CB_AR_FRAME_PORT},
    {"CAN-NM-CLUSTER", CB_AR_NM_CLUSTER},
    {"CAN-NM-NODE", CB_AR_NM_NODE},
    {"CYCLIC-TIMING", CB_AR_CYCLIC_TIMING},
    {"EVENT-CONTROLLED-TIMING", CB_AR_EVENT_TIMING},
    {"STATIC-PART", CB_AR_STATIC_PART},
    {"TRANSMISSION-MODE-FALSE-TIMING", CB_AR_FALSE_MODE},
    {"MODE-DRIVEN-TRANSMISSION-MODE-CONDITION", CB_AR_MODE_CONDITION},
    {"DATA-FILTER-TYPE", CB_AR_FILTER},
    {"TIME-PERIOD", CB_AR_PERIOD},
    {"REPEATING-TIME", CB_AR_PERIOD},
    {"TIME-OFFSET", CB_AR_OFFSET},
    {"STARTING-TIME", CB_AR_OFFSET},
    {"REPETITION-PERIOD", CB_AR_REPETITION_PERIOD},
    {"NUMBER-OF-REPETITIONS", CB_AR_REPETITIONS},
    {"NUMBER-OF-REPEATS", CB_AR_REPETITIONS},
    {"MINIMUM-DELAY", CB_AR_MINIMUM_DELAY},
    {"NM-MSG-CYCLE-TIME", CB_AR_NM_CYCLE},
    {"NM-IMMEDIATE-NM-CYCLE-TIME", CB_AR_REPETITION_PERIOD},
    {"NM-IMMEDIATE-NM-TRANSMISSIONS", CB_AR_REPETITIONS},
    {"TRANSFER-PROPERTY", CB_AR_TRIGGERED_SIGNAL},
    {"TRIGGER-MODE", CB_AR_TRIGGER_MODE},
    {"BAUDRATE", CB_AR_BAUDRATE},
    {"SPEED", CB_AR_SPEED},
    {"CAN-FD-BAUDRATE", CB_AR_FD_BAUDRATE},
    {"IDENTIFIER", CB_AR_IDENTIFIER},
    {"LOWER-CAN-ID", CB_AR_LOWEST_ID},
    {"CAN-ADDRESSING-MODE", CB_AR_ADDRESSING},
    {"CAN-FRAME-TX-BEHAVIOR", CB_AR_TX_FORMAT},
    {"CAN-FRAME-RX-BEHAVIOR", CB_AR_FD_MARK},
    {"CAN-FD-FRAME-SUPPORT", CB_AR_FD_MARK},
    {"FRAME-LENGTH", CB_AR_FRAME_LENGTH},
    {"COMMUNICATION-DIRECTION", CB_AR_DIRECTION},
    {"TX-BIT-RATE-SWITCH", CB_AR_RATE_SWITCH},
    {"FRAME-REF", CB_AR_FRAME_REF},
    {"FRAME-PORT-REF", CB_AR_PORT_REF},
    {"PDU-REF", CB_AR_PDU_REF},
    {"I-PDU-REF", CB_AR_PDU_REF},
    {"I-SIGNAL-I-PDU-REF", CB_AR_PDU_REF},
    {"PAYLOAD-REF", CB_AR_PDU_REF},
    {"CONTAINED-PDU-TRIGGERING-REF", CB_AR_PDU_REF},
    {"ASSOCIATED-COM-I-PDU-GROUP-REF", CB_AR_GROUP_REF},
    {"ASSOCIATED-I-PDU-GROUP-REF", CB_AR_GROUP_REF},
    {"CONTROLLER-REF", CB_AR_CONTROLLER_REF},
    {"TX-NM-PDU-REF", CB_AR_NM_PDU_REF},
    {"I-SIGNAL-TRIGGERING", CB_AR_SIGNAL_TRIGGERING},
    {"GATEWAY", CB_AR_GATEWAY},
    {"FRAME-MAPPING", CB_AR_MAPPING},
    {"I-PDU-MAPPING", CB_AR_MAPPING},
    {"I-SIGNAL-MAPPING", CB_AR_MAPPING},
    {"SIGNAL-MAPPING", CB_AR_MAPPING},
    {"I-SIGNAL-REF", CB_AR_SIGNAL_REF},
    {"I-SIGNAL-GROUP-REF", CB_AR_SIGNAL_REF},
    {"SIGNAL-REF", CB_AR_SIGNAL_REF},
    {"ECU-REF", CB_AR_ECU_REF},
    {"SOURCE-FRAME-REF", CB_AR_SOURCE_REF},
    {"SOURCE-I-PDU-REF", CB_AR_SOURCE_REF},
    {"SOURCE-SIGNAL-REF", CB_AR_SOURCE_REF},
    {"TARGET-FRAME-REF", CB_AR_TARGET_REF},
    {"TARGET-I-PDU-REF", CB_AR_TARGET_REF},
    {"TARGET-SIGNAL-REF", CB_AR_TARGET_REF},
};

/* An element that is open. */
typedef struct level {
    cb_ar_tag tag;
    cb_ar_node *node;   /* if it is kept and is no value */
    cb_ar_node **end;   /* where that one's next child goes */
    uint32_t keeper;    /* the level of the nearest such element, itself included */
    size_t path_length; /* before its own SHORT-NAME */
    bool has_value, has_triggered_signal;
} level;

/* A REFERENCE-BASE of an open package. */
typedef struct reference_base {
    const char *label, *path;
    bool is_default;
    uint32_t package_depth;
} reference_base;

typedef struct builder {
    const cb_reading *reading;
    cb_ar_tree *tree;
    cb_map tags;
    level levels[CB_MAX_XML_DEPTH];
    cb_text path, base_label; /* the BASE attribute of the open reference */
    reference_base bases[MAX_REFERENCE_BASES];
    size_t base_count;
    uint32_t base_depth; /* of the open REFERENCE-BASE, or 0 */
    size_t kept_bytes;
} builder;

static const char *keep_text(builder *self, const char *text)
{
    self->kept_bytes += strlen(text) + sizeof(cb_ar_node);
    const char *copy = cb_arena_string(&self->tree->arena, text);
    return copy ? copy : "";
}

static bool check_memory(const builder *self, uint32_t line)
{
    cb_error *error = self->reading->error;
    if (self->tree->arena.failed || self->path.failed || self->base_label.failed)
        return cb_fail_memory(error);
    if (self->kept_bytes <= MAX_ARXML_KEPT_BYTES)
        return true;
    cb_error_set(error, CB_ERROR_LIMIT, "its CAN elements may take at most 400 MiB");
    return cb_fail_within(error, cb_reading_place(self->reading, line), "too large: ");
}

static cb_ar_node *add_node(builder *self, uint32_t keeper, cb_ar_tag tag, uint32_t line)
{
    cb_ar_node *node = CB_NEW(&self->tree->arena, cb_ar_node, 1);
    if (!node)
        return NULL;
    self->kept_bytes += sizeof *node;
    *node = (cb_ar_node){.text = "", .line = line, .tag = tag};
    *self->levels[keeper].end = node;
    self->levels[keeper].end = &node->next;
    return node;
}

static bool start_root(builder *self, const cb_xml_element *element)
{
    self->levels[0] = (level){.node = &self->tree->root, .end = &self->tree->root.first};
    return cb_xml_is(element, "AUTOSAR") ||
           cb_fail_at(self->reading->error, cb_reading_place(self->reading, element->line),
                      "the root is <%.60s>, but that of an ARXML file is <AUTOSAR>", element->name);
}

static bool on_start(void *context, const cb_xml_element *element)
{
    builder *self = context;
    if (element->depth == 0)
        return start_root(self, element);
    size_t tag = CB_AR_OTHER;
    (void)cb_map_get(&self->tags, element->name, &tag);
    level *own = &self->levels[element->depth];
    *own =
        (level){.tag = (cb_ar_tag)tag, .keeper = own[-1].keeper, .path_length = self->path.length};
    if (own->tag >= CB_AR_FRAME_REF || self->base_depth) {
        const char *label = cb_xml_attribute(element, "BASE");
        cb_text_clear(&self->base_label);
        cb_text_put(&self->base_label, label ? label : "");
    } else if (own->tag == CB_AR_FALSE_MODE || own->tag == CB_AR_MODE_CONDITION) {
        (void)add_node(self, own->keeper, own->tag, element->line);
    } else if (own->tag != CB_AR_OTHER && own->tag < CB_AR_PERIOD) {
        own->node = add_node(self, own->keeper, own->tag, element->line);
        own->end = own->node ? &own->node->first : NULL;
        own->keeper = element->depth;
        return check_memory(self, element->line);
    } else if (cb_xml_is(element, "REFERENCE-BASE") && element->depth > 2 &&
               self->base_count < MAX_REFERENCE_BASES) {
        self->base_depth = element->depth;
        self->bases[self->base_count] = (reference_base){"", "", false, element->depth - 2};
    }
    return true;
}

static const char *keep_reference(builder *self, const char *path)
{
    const char *label = cb_text_string(&self->base_label);
    for (size_t i = self->base_count; path[0] != '/' && i-- > 0;) {
        const reference_base *base = &self->bases[i];
        if (label[0] ? strcmp(base->label, label) == 0 : base->is_default) {
            const char *joined = cb_arena_printf(&self->tree->arena, "%s/%s", base->path, path);
            self->kept_bytes += joined ? strlen(joined) : 0;
            return joined ? joined : "";
        }
    }
    return keep_text(self, path);
}

static void end_in_base(builder *self, const cb_xml_element *element)
{
    reference_base *base = &self->bases[self->base_count];
    const char *text = cb_trim(element->text);
    if (element->depth == self->base_depth) {
        self->base_depth = 0;
        self->base_count++;
    } else if (cb_xml_is(element, "SHORT-LABEL")) {
        base->label = keep_text(self, text);
    } else if (cb_xml_is(element, "IS-DEFAULT")) {
        base->is_default = cb_is_one_of(text, "true|1");
    } else if (cb_xml_is(element, "BASE-IS-THIS-PACKAGE") && cb_is_one_of(text, "true|1")) {
        base->path = keep_text(self, cb_text_string(&self->path));
    } else if (cb_xml_is(element, "PACKAGE-REF")) {
        base->path = keep_reference(self, text);
    }
}

static bool name_element(builder *self, level *named, const char *name)
{
    cb_ar_tree *tree = self->tree;
    self->path.length = named->path_length;
    cb_text_char(&self->path, '/');
    cb_text_put(&self->path, name);
    if (!named->node)
        return true;
    const char *path = keep_text(self, cb_text_string(&self->path));
    named->node->text = path[0] ? path + named->path_length + 1 : "";
    if (!CB_RESERVE(tree->named, tree->named_capacity, tree->named_count + 1) ||
        !cb_map_put(&tree->indices, path, tree->named_count))
        return cb_fail_memory(self->reading->error);
    tree->named[tree->named_count++] = named->node;
    return true;
}

static void keep_value(builder *self, level *own, const cb_xml_element *element)
{
    level *keeper = &self->levels[own->keeper];
    const char *text = cb_trim(element->text);
    if (own->has_value || own->keeper == 0 || text[0] == '\0')
        return;
    own->has_value = true;
    if (own->tag == CB_AR_TRIGGERED_SIGNAL) { /* one is enough, and there are many */
        if (keeper->has_triggered_signal || strncmp(text, "TRIGGERED", 9) != 0)
            return;
        keeper->has_triggered_signal = true;
    }
    cb_ar_node *node = add_node(self, own->keeper, own->tag, element->line);
    if (node)
        node->text =
            own->tag >= CB_AR_FRAME_REF ? keep_reference(self, text) : keep_text(self, text);
}

static bool on_end(void *context, const cb_xml_element *element)
{
    builder *self = context;
    level *own = &self->levels[element->depth];
    if (element->depth == 0)
        return true;
    if (self->path.length > own->path_length) {
        self->path.length = own->path_length;
        self->path.bytes[own->path_length] = '\0';
    }
    while (!self->base_depth && self->base_count > 0 &&
           self->bases[self->base_count - 1].package_depth >= element->depth)
        self->base_count--;
    if (self->base_depth)
        end_in_base(self, element);
    else if (own->tag >= CB_AR_PERIOD)
        keep_value(self, own, element);
    else if (own[-1].tag >= CB_AR_PERIOD && cb_xml_is(element, "VALUE"))
        keep_value(self, own - 1, element);
    else if (cb_xml_is(element, "SHORT-NAME") &&
             !name_element(self, own - 1, cb_trim(element->text)))
        return false;
    return check_memory(self, element->line);
}

bool cb_ar_parse(const cb_reading *reading, cb_ar_tree *tree)
{
    static const cb_xml_handlers handlers = {on_start, on_end};
    builder self = {.reading = reading, .tree = tree};
    bool done = true;
    tree->root.text = "";
    for (size_t i = 0; done && i < CB_COUNT(kept_elements); i++)
        done = cb_map_put(&self.tags, kept_elements[i].name, kept_elements[i].tag) ||
               cb_fail_memory(reading->error);
    done = done && cb_xml_parse(reading->input, reading->options->encoding, &handlers, &self,
                                reading->error);
    cb_map_free(&self.tags);
    cb_text_free(&self.path);
    cb_text_free(&self.base_label);
    return done;
}

void cb_ar_tree_free(cb_ar_tree *tree)
{
    cb_map_free(&tree->indices);
    free(tree->named);
    cb_arena_free(&tree->arena);
}

const cb_ar_node *cb_ar_find(const cb_ar_tree *tree, const char *path)
{
    size_t index;
    return cb_map_get(&tree->indices, path, &index) ? tree->named[index] : NULL;
}

const cb_ar_node *cb_ar_seek(const cb_ar_node *node, cb_ar_tag tag)
{
    while (node && node->tag != tag)
        node = node->next;
    return node;
}

const char *cb_ar_text(const cb_ar_node *parent, cb_ar_tag tag)
{
    const cb_ar_node *child = cb_ar_seek(parent->first, tag);
    return child ? child->text : "";
}

/* What the statements of a DBC say, gathered before any is resolved: they come in any order. */
#ifndef CB_FORMATS_NETWORK_DBC_PARSE_H
#define CB_FORMATS_NETWORK_DBC_PARSE_H

#include "formats/network/dbc_lexer.h"
#include "formats/network/reader.h"

/* The attributes that bear on timing, and two statements that are handled like them. */
typedef enum cb_dbc_attribute {
    CB_DBC_BUS_NAME,
    CB_DBC_BITRATE,
    CB_DBC_DATA_BITRATE,
    CB_DBC_NETWORK_SPEED,
    CB_DBC_PROTOCOL,
    CB_DBC_FRAME_FORMAT,
    CB_DBC_BRS,
    CB_DBC_CYCLE,
    CB_DBC_FAST_CYCLE,
    CB_DBC_ACTIVE_CYCLE,
    CB_DBC_DELAY,
    CB_DBC_INHIBIT,
    CB_DBC_FAST_ON_START,
    CB_DBC_START_DELAY,
    CB_DBC_START_TIME,
    CB_DBC_SEND_TYPE,
    CB_DBC_REPETITIONS,
    CB_DBC_SIGNAL_SEND_TYPE,
    CB_DBC_SIGNAL_CYCLE,
    CB_DBC_LONG_NAME,
    CB_DBC_LONG_NODE_NAME,
    CB_DBC_COMMENT,
    CB_DBC_SENDER,
    CB_DBC_ATTRIBUTE_COUNT,
} cb_dbc_attribute;

/* VFrameFormat where it is a plain number. */
enum { CB_DBC_FORMAT_J1939 = 3, CB_DBC_FORMAT_STANDARD_FD = 14, CB_DBC_FORMAT_EXTENDED_FD = 15 };

typedef struct cb_dbc_definition {
    cb_dbc_token *labels; /* of an ENUM */
    size_t label_count, label_capacity;
    cb_dbc_token default_value, network_value;
} cb_dbc_definition;

typedef struct cb_dbc_message {
    uint32_t id; /* as cb_dbc_id() gives it */
    uint32_t bytes, signal_count, pages;
    cb_dbc_token name, sender;
} cb_dbc_message;

/* A value that a statement gives to the messages with this id. */
typedef struct cb_dbc_assignment {
    uint32_t id;
    cb_dbc_attribute attribute;
    cb_dbc_token value;
    cb_dbc_token signal; /* its name, if the value is a signal's */
} cb_dbc_assignment;

/* Tokens point into the reading's bytes. Messages and assignments are sorted by id, then by place.
 */
typedef struct cb_dbc_file {
    cb_dbc_definition definitions[CB_DBC_ATTRIBUTE_COUNT];
    cb_dbc_message *messages;
    size_t message_count, message_capacity;
    cb_dbc_assignment *assignments;
    size_t assignment_count, assignment_capacity;
    cb_dbc_token bit_timing_rate; /* of BS_ */
    cb_dbc_token custom_period;   /* the name of an unknown attribute that looks like a period */
    cb_arena arena;
    cb_map long_node_indices; /* from a short name */
    cb_dbc_token *long_node_names;
    size_t long_node_count, long_node_capacity;
} cb_dbc_file;

/* Fills a zeroed `file`, which the caller frees either way. */
bool cb_dbc_parse(const cb_reading *reading, cb_dbc_file *file);
void cb_dbc_file_free(cb_dbc_file *file);

/* Fails or warns if the file ends inside a statement. `last` is the lexer just after the keyword of
 * the last statement. A file with a header or signals is likely `from_tool`, and tools end every
 * line. */
bool cb_dbc_check_end(const cb_reading *reading, cb_dbc_lexer last, bool from_tool);

/* The value as a number, with a decimal point or comma; 0 if it is none. */
double cb_dbc_real(cb_dbc_token value);
/* Whether two values are the same text, or the same number. */
bool cb_dbc_same_value(cb_dbc_token a, cb_dbc_token b);
/* Of two times or bit rates, the lower one that is above 0. */
cb_dbc_token cb_dbc_lower(cb_dbc_token a, cb_dbc_token b);

/* CB_DBC_ATTRIBUTE_COUNT if it is none of those above. */
cb_dbc_attribute cb_dbc_attribute_named(cb_dbc_token name);

#endif

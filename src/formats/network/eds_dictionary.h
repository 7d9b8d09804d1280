/* The object dictionary of a CANopen EDS or DCF file (CiA 306), as far as it bears on timing. */
#ifndef CB_FORMATS_NETWORK_EDS_DICTIONARY_H
#define CB_FORMATS_NETWORK_EDS_DICTIONARY_H

#include "formats/network/reader.h"

/* In place of a sub-index: the section of the object itself, such as [1017]. */
enum { CB_EDS_OBJECT = 0x100 };

typedef struct cb_eds {
    const cb_reading *reading;
    uint32_t node_id; /* what $NODEID stands for; set by the caller */
    cb_arena arena;
    cb_map indices; /* from "section" and "section key", in lower case, into `lines` */
    struct cb_eds_line *lines;
    size_t line_count, line_capacity;
    bool is_configured; /* it has a ParameterValue, as a DCF does */
    bool is_modular;    /* it lists the modules that can be plugged into the device */
} cb_eds;

typedef struct cb_eds_value {
    uint32_t number; /* 0 unless it is given */
    uint32_t line;   /* of the value, or else of its section; 0 if there is neither */
    bool given;
    bool is_default; /* a DefaultValue, and no ParameterValue */
    bool has_node_id;
    bool read_only;
} cb_eds_value;

/* Fills a dictionary that is zeroed but for `reading`. The caller frees it either way. */
bool cb_eds_parse(cb_eds *eds);
void cb_eds_free(cb_eds *eds);

/* These two fail if there is a value that is no number from 0 to `most`. */
bool cb_eds_get(const cb_eds *eds, uint32_t index, uint32_t sub, uint32_t most,
                cb_eds_value *value);
bool cb_eds_setting(const cb_eds *eds, const char *section, const char *key, uint32_t most,
                    cb_eds_value *value);
/* NULL if it is absent or empty. */
const char *cb_eds_text(const cb_eds *eds, const char *section, const char *key);
/* The line on which the file lists this object as one that it describes, or 0. */
uint32_t cb_eds_listed(const cb_eds *eds, uint32_t index);

#endif

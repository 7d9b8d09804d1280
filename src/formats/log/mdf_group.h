/* The groups of an MDF file, and where a frame's parts lie in their records. */
#ifndef CB_FORMATS_LOG_MDF_GROUP_H
#define CB_FORMATS_LOG_MDF_GROUP_H

#include "formats/log/mdf_file.h"

enum { CB_MDF_MAX_RECORD_BYTES = 4096 }; /* of a frame; other records are only stepped over */

typedef enum cb_mdf_member {
    CB_MDF_TIME,
    CB_MDF_BUS,
    CB_MDF_ID,
    CB_MDF_IDE,
    CB_MDF_DLC,
    CB_MDF_LENGTH,
    CB_MDF_BYTES,
    CB_MDF_DIRECTION,
    CB_MDF_EDL,
    CB_MDF_BRS,
    CB_MDF_ESI,
    CB_MDF_ERROR_TYPE,
    CB_MDF_MEMBER_COUNT
} cb_mdf_member;

typedef struct cb_mdf_channel {
    bool present, is_virtual, is_variable;
    uint8_t type, bit_offset;
    uint32_t byte_offset, bit_count;
    double offset, factor;
    uint64_t data_link;
} cb_mdf_channel;

typedef enum cb_mdf_content {
    CB_MDF_OTHER,
    CB_MDF_VARIABLE, /* records of any length: the data bytes of another group */
    CB_MDF_DATA_FRAMES,
    CB_MDF_REMOTE_FRAMES,
    CB_MDF_ERROR_FRAMES,
} cb_mdf_content;

/* A channel group. */
typedef struct cb_mdf_group {
    uint64_t offset, record_id;
    uint64_t record_size; /* without the id */
    cb_mdf_content content;
    cb_mdf_channel members[CB_MDF_MEMBER_COUNT];

    /* The state of reading. */
    uint64_t records_read;
    struct cb_mdf_group *bytes_group; /* where its data bytes are, or else: */
    cb_mdf_data bytes_data;
    cb_mdf_window window;            /* on `bytes_data`, or for a variable group on its records */
    uint64_t position, bytes_passed; /* of a variable group: in the data, and in its own records */
} cb_mdf_group;

/* Reads the description at `offset`, and gives the link to the next group. */
bool cb_mdf_read_group(cb_mdf_file *file, uint64_t offset, cb_mdf_group *group, uint64_t *next);

/* The bits of a member as they are stored. */
uint64_t cb_mdf_raw(const cb_mdf_group *group, cb_mdf_member member, const uint8_t *record);
/* Its value after conversion; 0 if it is absent. */
double cb_mdf_value(const cb_mdf_group *group, cb_mdf_member member, const uint8_t *record);

#endif

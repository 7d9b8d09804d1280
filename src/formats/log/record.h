/* One event in a recording of a bus: a frame, or a report of an error or of a controller's state.
 *
 * Whatever format it came from, a report is held as Linux holds it (<linux/can/error.h>): its
 * classes in the frame's id, and the details in eight data bytes. cb_record_report() decodes it. */
#ifndef CB_FORMATS_LOG_RECORD_H
#define CB_FORMATS_LOG_RECORD_H

#include <canbound/frame.h>

#include <stdbool.h>
#include <stddef.h>

/* Marks a report in a SocketCAN id. */
#define CB_SOCKETCAN_ERROR UINT32_C(0x20000000)
/* The flags of a SocketCAN FD frame. */
enum { CB_SOCKETCAN_BRS = 1, CB_SOCKETCAN_ESI = 2, CB_SOCKETCAN_FD = 4 };

/* The bits of a report's id. */
typedef enum cb_error_class {
    CB_CLASS_SEND_TIMEOUT = 0x01,
    CB_CLASS_LOST_ARBITRATION = 0x02,
    CB_CLASS_CONTROLLER = 0x04,
    CB_CLASS_PROTOCOL = 0x08,
    CB_CLASS_TRANSCEIVER = 0x10,
    CB_CLASS_NO_ACK = 0x20,
    CB_CLASS_BUS_OFF = 0x40,
    CB_CLASS_BUS_ERROR = 0x80, /* an error frame on the wire; all that some formats can say */
    CB_CLASS_RESTARTED = 0x100,
    CB_CLASS_COUNTERS = 0x200,
} cb_error_class;

typedef struct cb_record {
    int64_t time_ns;  /* on the log's own clock, which may count from 1970 or its start */
    uint16_t channel; /* in a log that is being read: see cb_log_channel_name() */
    bool is_error;    /* a report and not a frame: an error frame, or only a status */
    bool transmitted; /* by the logger itself */
    union {
        uint32_t dropped_frames; /* in a report; see cb_log_report */
        struct {
            uint16_t nominal, fast;
        } wire_bits; /* in a frame, once cb_count_wire_bits() has seen it */
    };
    cb_frame frame;
} cb_record;

/* All of a frame but its data as one number, which is never 0. */
static inline uint64_t cb_frame_key(const cb_frame *frame)
{
    const uint32_t kind = (uint32_t)frame->bytes << 24 | (uint32_t)frame->dlc << 16 | frame->flags;
    return ~((uint64_t)kind << 32 | frame->id);
}

/* Spreads keys over a table of 2 to the power of `bits` slots. */
static inline size_t cb_slot_of_key(uint64_t key, uint32_t bits)
{
    return (size_t)(key * UINT64_C(0x9E3779B97F4A7C15) >> (64 - bits));
}

/* The rule of the protocol that was broken. */
typedef enum cb_log_error {
    CB_LOG_ERROR_UNKNOWN,
    CB_LOG_ERROR_BIT,
    CB_LOG_ERROR_STUFF,
    CB_LOG_ERROR_FORM,
    CB_LOG_ERROR_CRC,
    CB_LOG_ERROR_NO_ACK,
} cb_log_error;

/* Where in the frame. The values are those of the SJA1000's error code capture register, which
 * Linux, Vector and PEAK all took over. A log may hold others, below 32. */
typedef enum cb_error_place {
    CB_PLACE_UNKNOWN = 0x00,
    CB_PLACE_SOF = 0x03,
    CB_PLACE_ID_28_TO_21 = 0x02,
    CB_PLACE_ID_20_TO_18 = 0x06,
    CB_PLACE_SRR = 0x04,
    CB_PLACE_IDE = 0x05,
    CB_PLACE_ID_17_TO_13 = 0x07,
    CB_PLACE_ID_12_TO_5 = 0x0F,
    CB_PLACE_ID_4_TO_0 = 0x0E,
    CB_PLACE_RTR = 0x0C,
    CB_PLACE_R1 = 0x0D,
    CB_PLACE_R0 = 0x09,
    CB_PLACE_DLC = 0x0B,
    CB_PLACE_DATA = 0x0A,
    CB_PLACE_CRC = 0x08,
    CB_PLACE_CRC_DELIMITER = 0x18,
    CB_PLACE_ACK_SLOT = 0x19,
    CB_PLACE_ACK_DELIMITER = 0x1B,
    CB_PLACE_EOF = 0x1A,
    CB_PLACE_INTERMISSION = 0x12,
} cb_error_place;

enum { CB_WARNING_COUNT = 96 }; /* of either error counter */

/* Of the logging interface's own controller, from best to worst. */
typedef enum cb_log_state {
    CB_LOG_STATE_UNKNOWN,
    CB_LOG_STATE_ACTIVE,
    CB_LOG_STATE_WARNING, /* a counter has reached 96 */
    CB_LOG_STATE_PASSIVE,
    CB_LOG_STATE_BUS_OFF,
} cb_log_state;

/* What a report says. Whatever it leaves unsaid is 0. */
typedef struct cb_log_report {
    bool is_error_frame; /* on the wire. Otherwise only a status: no frame, and no load. */
    cb_log_error error;
    cb_error_place place;
    bool while_sending; /* the frame that was hit was the logging interface's own */

    cb_log_state state; /* as stated, or else as the counters imply if they are 96 or more */
    bool restarted;     /* after bus-off; the state is then active */
    bool has_counters;
    uint8_t transmit_errors, receive_errors; /* TEC and REC */

    bool overflow;           /* the controller, driver or logger lost frames that it received */
    uint32_t dropped_frames; /* how many since the last report, if the log says */
} cb_log_report;

/* For a record with `is_error`. */
cb_log_report cb_record_report(const cb_record *record);
/* Makes the record a report. Its time and channel stay. */
void cb_record_set_report(cb_record *record, const cb_log_report *report);
/* An error frame about which nothing more is known. */
void cb_record_set_error(cb_record *record);

/* For people: "stuff error" and "data field". NULL for what is unknown. */
const char *cb_log_error_name(cb_log_error error);
const char *cb_error_place_name(cb_error_place place);

#endif

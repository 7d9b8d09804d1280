/* One captured packet of a pcap or pcapng file. */
#ifndef CB_FORMATS_LOG_PACKET_H
#define CB_FORMATS_LOG_PACKET_H

#include "formats/log/log_format.h"

enum { CB_PACKET_USED_BYTES = 256 }; /* nothing that is read lies further into a packet */

typedef struct cb_packet {
    const uint8_t *bytes;
    size_t size;
    uint64_t offset; /* in the file */
    uint32_t link_type;
    bool big_endian;   /* the file */
    int64_t interface; /* a result: its number if the packet has one, or -1 */
} cb_packet;

/* Whether packets of this link type can be CAN frames. */
bool cb_link_type_carries_can(uint32_t link_type);
/* Fails the log with a message that names the link type. */
bool cb_refuse_link_type(cb_log *log, uint32_t link_type);

/* Fills all of the record but its time and channel. False if the packet is of another protocol,
 * or is damaged and was skipped with a warning. */
bool cb_read_packet(cb_log *log, cb_packet *packet, cb_record *record);

#endif

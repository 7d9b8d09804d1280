#include "formats/log/wire_bits.h"

#include "protocol/shape.h"
#include "protocol/stuffing_tables.h"

#include <string.h>

static const cb_stuffed_header *header_of(cb_header_cache *cache, const cb_frame *frame)
{
    const uint64_t key = cb_frame_key(frame);
    const size_t slot = cb_slot_of_key(key, CB_CACHED_HEADER_BITS);
    if (cache->slots[slot].key != key) {
        cb_shape shape = cb_shape_of(frame);
        if (shape.fd)
            shape.bytes = cb_dlc_bytes(frame->dlc, true);
        cache->slots[slot].key = key;
        cache->slots[slot].header = cb_stuff_header(&shape);
    }
    return &cache->slots[slot].header;
}

static void fill_crcs(cb_header_cache *cache)
{
    for (size_t byte = 0; byte < 256; byte++) {
        uint16_t crc = cb_crc15_table[0][byte];
        for (size_t zeros = 0; zeros < CB_CLASSICAL_MAX_BYTES; zeros++) {
            cache->crcs[zeros][byte] = crc;
            crc = (uint16_t)(crc << 8) ^ cb_crc15_table[0][crc >> 8];
        }
    }
    cache->has_crcs = true;
}

/* A CRC is the sum of what each byte gives by itself, so no byte has to wait for the one before.
 * That of the header is added to the first two. */
static inline uint32_t crc_of(const cb_header_cache *cache, const cb_stuffed_header *header,
                              const uint8_t *data, size_t bytes)
{
    uint32_t crc = cache->crcs[bytes - 1][data[0] ^ header->crc >> 8] ^
                   cache->crcs[bytes - 2][data[1] ^ (header->crc & 0xFF)];
    for (size_t i = 2; i < bytes; i++)
        crc ^= cache->crcs[bytes - 1 - i][data[i]];
    return crc;
}

/* Moves the stuffing state on, and gives the byte's stuff bits shifted by CB_RUN_STUFF_SHIFT. */
static inline uint32_t stuff_byte(uint64_t *run, uint32_t byte)
{
    *run = cb_run_table[byte] >> (*run & CB_RUN_MASK);
    return *run & (UINT8_MAX - CB_RUN_MASK);
}

/* What cb_exact_bits_after() adds to the header of a classical frame of 2 to 8 bytes. */
static inline uint32_t stuff_bits_after(const cb_header_cache *cache,
                                        const cb_stuffed_header *header, const uint8_t *data,
                                        size_t bytes)
{
    const uint32_t crc = crc_of(cache, header, data, bytes);
    uint64_t run = header->run;
    uint32_t sum = 0;
    for (size_t i = 0; i < bytes; i++)
        sum += stuff_byte(&run, data[i]);
    /* A 16th bit, the opposite of the 15th, makes whole bytes and causes no stuff bit. */
    sum += stuff_byte(&run, crc >> 8);
    sum += stuff_byte(&run, (crc & 0xFF) | !(crc & 2));
    return sum >> CB_RUN_STUFF_SHIFT;
}

static cb_bits bits_of(cb_header_cache *cache, cb_frame *frame)
{
    const cb_stuffed_header *header = header_of(cache, frame);
    if (header->fd || header->bytes != frame->bytes || frame->bytes < 2) {
        if (header->bytes > frame->bytes)
            memset(frame->data + frame->bytes, 0, header->bytes - frame->bytes);
        return cb_exact_bits_after(header, frame->data);
    }
    /* The compiler unrolls the loops for the most common length. */
    const uint32_t stuff_bits =
        frame->bytes == CB_CLASSICAL_MAX_BYTES
            ? stuff_bits_after(cache, header, frame->data, CB_CLASSICAL_MAX_BYTES)
            : stuff_bits_after(cache, header, frame->data, frame->bytes);
    return (cb_bits){header->bits.nominal + stuff_bits, 0};
}

void cb_count_wire_bits(cb_header_cache *cache, cb_record *records, size_t count)
{
    if (!cache->has_crcs)
        fill_crcs(cache);
    for (cb_record *record = records; record < records + count; record++) {
        if (record->is_error)
            continue;
        const cb_bits bits = bits_of(cache, &record->frame);
        record->wire_bits.nominal = (uint16_t)bits.nominal;
        record->wire_bits.fast = (uint16_t)bits.fast;
    }
}

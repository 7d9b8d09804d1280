#include "formats/log/wire_bits.h"

#include "protocol/shape.h"

#include <string.h>

static const cb_stuffed_header *header_of(cb_header_cache *cache, const cb_frame *frame)
{
    const uint64_t key =
        UINT64_C(1) << 63 | (uint64_t)frame->flags << 40 | (uint64_t)frame->dlc << 32 | frame->id;
    const size_t slot = key * UINT64_C(0x9E3779B97F4A7C15) >> (64 - CB_CACHED_HEADER_BITS);
    if (cache->slots[slot].key != key) {
        cb_shape shape = cb_shape_of(frame);
        if (shape.fd)
            shape.bytes = cb_dlc_bytes(frame->dlc, true);
        cache->slots[slot].key = key;
        cache->slots[slot].header = cb_stuff_header(&shape);
    }
    return &cache->slots[slot].header;
}

void cb_count_wire_bits(cb_header_cache *cache, cb_record *records, size_t count)
{
    for (cb_record *record = records; record < records + count; record++) {
        if (record->is_error)
            continue;
        cb_frame *frame = &record->frame;
        const cb_stuffed_header *header = header_of(cache, frame);
        if (header->bytes > frame->bytes)
            memset(frame->data + frame->bytes, 0, header->bytes - frame->bytes);
        const cb_bits bits = cb_exact_bits_after(header, frame->data);
        record->wire_bits.nominal = (uint16_t)bits.nominal;
        record->wire_bits.fast = (uint16_t)bits.fast;
    }
}

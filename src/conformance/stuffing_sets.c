#include "conformance/stuffing_sets.h"

#include "base/array.h"

#include <string.h>

/* The tests that have a frame. */
typedef enum used_by {
    FOR_ALL,
    FOR_RECEIVERS,
    FOR_BROKEN,
    FOR_INTACT_SENDERS,
    FOR_BROKEN_SENDERS,
} used_by;

typedef struct entry {
    used_by used_by;
    uint32_t id, flags, dlc;
    uint8_t first, fill;
    uint32_t unusual;           /* toward any receiver */
    uint32_t unusual_classical; /* toward one that knows nothing of FD */
} entry;

enum { REMOTE = CB_FRAME_REMOTE, BRS = CB_FRAME_BRS, ESI = CB_FRAME_ESI };

/* The one frame whose data is no first byte and a fill. */
enum { MIXED_DATA_ID = 0x01E00FF0 };
static const uint8_t mixed_data[] = {0x1F, 0x0F, 0xE0, 0xF0, 0x7F, 0xE0, 0xFF, 0x20};

static const entry set_a[] = {
    {FOR_ALL, 0x078, 0, 8, 0x01, 0xE1, 0, 0},
    {FOR_ALL, 0x41F, 0, 1, 0x00, 0, 0, 0},
    {FOR_RECEIVERS, 0x707, 0, 15, 0x0F, 0x0F, 0, CB_UNUSUAL_R0},
    {FOR_RECEIVERS, 0x360, 0, 0, 0, 0, 0, CB_UNUSUAL_R0},
    {FOR_RECEIVERS, 0x730, 0, 0, 0, 0, 0, CB_UNUSUAL_R0},
    {FOR_ALL, 0x47F, 0, 1, 0x1F, 0, 0, 0},
    {FOR_ALL, 0x758, 0, 0, 0, 0, 0, 0},
    {FOR_ALL, 0x777, 0, 1, 0x1F, 0, 0, 0},
    {FOR_ALL, 0x7EF, REMOTE, 2, 0, 0, 0, 0},
    {FOR_RECEIVERS, 0x3EA, REMOTE, 15, 0, 0, 0, CB_UNUSUAL_R0},
};

static const entry set_b[] = {
    {FOR_ALL, 0x078, BRS, 14, 0xF8, 0x78, 0, 0},
    {FOR_ALL, 0x47C, BRS, 8, 0x3C, 0x3C, 0, 0},
    {FOR_ALL, 0x41E, BRS | ESI, 14, 0x1E, 0x1E, 0, 0},
    {FOR_ALL, 0x20F, ESI, 15, 0x0F, 0x0F, 0, 0},
    {FOR_ALL, 0x107, 0, 15, 0x87, 0x87, CB_UNUSUAL_RRS, 0},
    {FOR_ALL, 0x7C3, 0, 3, 0xC3, 0xC3, 0, 0},
    {FOR_ALL, 0x3E1, BRS, 3, 0xE1, 0xE1, 0, 0},
    {FOR_ALL, 0x1F0, BRS, 1, 0xF0, 0, 0, 0},
    {FOR_ALL, 0x000, BRS, 0, 0, 0, 0, 0},
    {FOR_ALL, 0x7FF, BRS | ESI, 0, 0, 0, 0, 0},
};

static const entry set_c[] = {
    {FOR_ALL, 0x07C30F0F, 0, 8, 0x3C, 0x3C, 0, 0},
    {FOR_ALL, 0x07C0F0F0, 0, 1, 0x00, 0, 0, 0},
    {FOR_ALL, 0x1FB80000, 0, 1, 0xA0, 0, 0, 0},
    {FOR_RECEIVERS, 0x01E31717, 0, 15, 0x0F, 0x0F, CB_UNUSUAL_R0, 0},
    {FOR_RECEIVERS, MIXED_DATA_ID, 0, 12, 0, 0, CB_UNUSUAL_R0, CB_UNUSUAL_R1},
    {FOR_RECEIVERS, 0x00BC540F, REMOTE, 0, 0, 0, 0, CB_UNUSUAL_R1},
    {FOR_RECEIVERS, 0x155D5557, REMOTE, 15, 0, 0, CB_UNUSUAL_R0, CB_UNUSUAL_R1},
    {FOR_BROKEN, 0x00000000, 0, 1, 0x00, 0, 0, 0},
};

static const entry set_d[] = {
    {FOR_ALL, 0x01E38787, BRS, 14, 0xF8, 0x78, 0, 0},
    {FOR_ALL, 0x11F3C3C3, BRS, 8, 0x3C, 0x3C, CB_UNUSUAL_SRR, 0},
    {FOR_ALL, 0x1079C1E1, BRS | ESI, 14, 0x1E, 0x1E, 0, 0},
    {FOR_ALL, 0x083DF0F0, ESI, 15, 0x0F, 0x0F, 0, 0},
    {FOR_ALL, 0x041EF878, 0, 15, 0x87, 0x87, 0, 0},
    {FOR_ALL, 0x1F0C3C3C, 0, 3, 0xC3, 0xC3, 0, 0},
    {FOR_ALL, 0x0F861E1E, BRS, 3, 0xE1, 0xE1, 0, 0},
    {FOR_ALL, 0x07C30F0F, BRS, 1, 0xF0, 0, 0, 0},
    {FOR_RECEIVERS, 0x01E38787, BRS, 0, 0, 0, CB_UNUSUAL_SRR | CB_UNUSUAL_RRS, 0},
    {FOR_RECEIVERS, 0x11F3C3C3, 0, 0, 0, 0, CB_UNUSUAL_SRR | CB_UNUSUAL_RRS, 0},
    {FOR_RECEIVERS, 0x00000000, BRS | ESI, 0, 0, 0, 0, 0},
    {FOR_INTACT_SENDERS, 0x1FFC0000, BRS, 0, 0, 0, 0, 0},
    {FOR_INTACT_SENDERS, 0x0003FFFF, BRS | ESI, 0, 0, 0, 0, 0},
    {FOR_BROKEN_SENDERS, 0x1C3FC3C3, BRS, 0, 0, 0, 0, 0},
    {FOR_BROKEN_SENDERS, 0x020FE1FF, BRS | ESI, 0, 0, 0, 0, 0},
};

static bool is_meant(used_by meant, cb_dut_role role, cb_set_use use)
{
    switch (meant) {
    case FOR_RECEIVERS:
        return role == CB_AS_RECEIVER;
    case FOR_BROKEN:
        return use == CB_SET_BROKEN;
    case FOR_INTACT_SENDERS:
        return role == CB_AS_SENDER && use == CB_SET_INTACT;
    case FOR_BROKEN_SENDERS:
        return role == CB_AS_SENDER && use == CB_SET_BROKEN;
    default:
        return true;
    }
}

cb_stuffing_set cb_header_set(const cb_tester *t, bool extended, cb_dut_role role, cb_set_use use)
{
    static const struct {
        const entry *entries;
        size_t count;
    } sets[] = {{set_a, CB_COUNT(set_a)},
                {set_b, CB_COUNT(set_b)},
                {set_c, CB_COUNT(set_c)},
                {set_d, CB_COUNT(set_d)}};
    size_t chosen = (extended ? 2U : 0U) + t->fd;
    uint32_t format = (extended ? CB_FRAME_EXTENDED : 0U) | (t->fd ? CB_FRAME_FD : 0U);
    cb_stuffing_set set = {.name = "ABCD"[chosen]};
    for (size_t i = 0; i < sets[chosen].count; i++) {
        const entry *row = &sets[chosen].entries[i];
        if (!is_meant(row->used_by, role, use))
            continue;
        cb_test_frame frame = cb_test_frame_new(row->id, row->flags | format, row->dlc);
        cb_test_frame_fill(&frame, row->first, t->fd && use == CB_SET_BROKEN ? 0x55 : row->fill);
        if (row->id == MIXED_DATA_ID)
            memcpy(frame.content.data, mixed_data, sizeof mixed_data);
        if (role == CB_AS_RECEIVER)
            frame.unusual_bits =
                row->unusual | (t->setup.kind == CB_DEVICE_CLASSICAL ? row->unusual_classical : 0);
        set.frames[set.count++] = frame;
    }
    return set;
}

cb_stuffing_set cb_payload_set(void)
{
    static const uint8_t bytes[][2] = {{0x10, 0x78}, {0x78, 0x3C}, {0x34, 0x1E}, {0x12, 0x0F},
                                       {0x0F, 0x87}, {0x17, 0xC3}, {0x43, 0xE1}, {0x21, 0xF0}};
    cb_stuffing_set set = {.name = 'E', .count = CB_COUNT(bytes)};
    for (size_t i = 0; i < CB_COUNT(bytes); i++) {
        set.frames[i] = cb_test_frame_new(0x555, CB_FRAME_FD | CB_FRAME_BRS, 15);
        cb_test_frame_fill(&set.frames[i], bytes[i][0], bytes[i][1]);
    }
    return set;
}

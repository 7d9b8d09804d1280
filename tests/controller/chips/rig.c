#include "rig.h"

enum { CRYSTAL_HZ = 16000000, ONE_MBIT_BTR1 = 0x14, JOINING_US = 12 };

const cb_device_setup rig_peer_setup = {
    .size = sizeof rig_peer_setup, .kind = CB_DEVICE_CLASSICAL, .nominal = {2, 5, 2, 1}};

int rig_open(void **state)
{
    static rig r;
    cb_error error;
    cb_connection connection = {.size = sizeof connection, .name = "chip", .clock_hz = CRYSTAL_HZ};
    r.testbed = cb_testbed_open(NULL, &error);
    assert_ok(r.testbed, error);
    r.chip = cb_testbed_add_sja1000(r.testbed, &connection, &error);
    connection.name = "peer";
    r.peer = cb_testbed_add_fullcan(r.testbed, &connection, &error);
    assert_ok(r.chip && r.peer, error);
    require(cb_fullcan_set(r.peer, PEER_IN_BASE, CB_OBJECT_RECEIVE, &(cb_frame){0}, 0));
    require(cb_fullcan_set(r.peer, PEER_IN_EXTENDED, CB_OBJECT_RECEIVE,
                           &(cb_frame){.flags = CB_FRAME_EXTENDED}, 0));
    require(cb_fullcan_start(r.peer, &rig_peer_setup));
    *state = &r;
    return 0;
}

int rig_close(void **state)
{
    const rig *r = *state;
    return !cb_testbed_close(r->testbed, NULL);
}

uint8_t rig_get(rig *r, uint32_t address)
{
    return cb_sja1000_read(r->chip, (uint8_t)address);
}

void rig_put(rig *r, uint32_t address, uint32_t value)
{
    cb_sja1000_write(r->chip, (uint8_t)address, (uint8_t)value);
}

void rig_put_bytes(rig *r, uint32_t address, const uint8_t *bytes, size_t count)
{
    for (uint32_t i = 0; i < count; i++)
        rig_put(r, address + i, bytes[i]);
}

void rig_expect_bytes(rig *r, uint32_t address, const uint8_t *bytes, size_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        const uint8_t value = rig_get(r, address + i);
        if (value != bytes[i])
            fail_now("address %u reads %02X, not %02X", address + i, value, bytes[i]);
    }
}

void rig_wait(rig *r, uint32_t microseconds)
{
    cb_error error;
    assert_ok(cb_testbed_advance(r->testbed, INT64_C(1000) * microseconds, &error), error);
}

void rig_start_peli(rig *r, uint32_t mode)
{
    rig_put(r, MOD, RM);
    rig_put(r, CDR, 0x80);
    rig_put(r, BTR1, ONE_MBIT_BTR1);
    rig_put_bytes(r, 20, BYTES(0xFF, 0xFF, 0xFF, 0xFF));
    rig_put(r, IER, 0xFF);
    rig_put(r, MOD, mode);
    rig_wait(r, JOINING_US);
}

void rig_start_basic(rig *r)
{
    rig_put(r, BTR1, ONE_MBIT_BTR1);
    rig_put(r, 5, 0xFF);
    rig_put(r, 0, 0x1E);
    rig_wait(r, JOINING_US);
}

void rig_inject(rig *r, cb_testbed_fault fault)
{
    cb_error error;
    fault.size = sizeof fault;
    assert_ok(cb_testbed_inject(r->testbed, &fault, &error), error);
}

void rig_peer_starts(rig *r, cb_frame frame)
{
    const cb_object_role role = frame.flags & CB_FRAME_REMOTE ? CB_OBJECT_RECEIVE : CB_OBJECT_SEND;
    frame.flags &= (uint16_t)~CB_FRAME_REMOTE;
    require(cb_fullcan_set(r->peer, PEER_OUT, role, &frame, UINT32_MAX));
    require(cb_fullcan_send(r->peer, PEER_OUT));
}

void rig_peer_sends(rig *r, cb_frame frame)
{
    rig_peer_starts(r, frame);
    rig_wait(r, FRAME_US);
    assert_int_equal(cb_fullcan_read(r->peer, PEER_OUT, NULL), CB_OBJECT_SENT);
}

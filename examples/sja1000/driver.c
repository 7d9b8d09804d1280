#include "driver.h"

enum { MOD = 0, CMR = 1, SR = 2, IR = 3, IER = 4, BTR0 = 6, BTR1 = 7, OCR = 8, ECC = 12 };
enum { RXERR = 14, TXERR = 15, FRAME = 16, ACR = 16, AMR = 20, CDR = 31 };
enum { MOD_RESET = 0x01, CDR_PELICAN = 0x80, OCR_PUSH_PULL = 0x1A };
enum { CMR_SEND = 0x01, CMR_RELEASE = 0x04, CMR_CLEAR_OVERRUN = 0x08 };
enum { SR_RECEIVED = 0x01, SR_BUS_OFF = 0x80 };
enum { IR_RECEIVE = 0x01, IR_SENT = 0x02, IR_STATE = 0x04, IR_OVERRUN = 0x08, IR_ERROR = 0x80 };
enum { INFO_EXTENDED = 0x80, INFO_REMOTE = 0x40 };

static uint8_t get(const can_driver *driver, uint32_t address)
{
    return cb_sja1000_read(driver->chip, (uint8_t)address);
}

static void put(const can_driver *driver, uint32_t address, uint32_t value)
{
    cb_sja1000_write(driver->chip, (uint8_t)address, (uint8_t)value);
}

static bool push(can_queue *queue, const cb_frame *frame)
{
    if (queue->count == CAN_QUEUE_FRAMES)
        return false;
    queue->frames[(queue->first + queue->count++) % CAN_QUEUE_FRAMES] = *frame;
    return true;
}

static void pop(can_queue *queue)
{
    queue->first = (queue->first + 1) % CAN_QUEUE_FRAMES;
    queue->count--;
}

/* In the order of appendix A of Sheikh's thesis, with the output driver set too. */
void can_init(can_driver *driver, cb_sja1000 *chip, uint8_t btr0, uint8_t btr1)
{
    *driver = (can_driver){.chip = chip};
    put(driver, MOD, MOD_RESET);
    put(driver, CDR, CDR_PELICAN);
    for (uint32_t i = 0; i < 4; i++) {
        put(driver, ACR + i, 0x00);
        put(driver, AMR + i, 0xFF);
    }
    put(driver, BTR0, btr0);
    put(driver, BTR1, btr1);
    put(driver, OCR, OCR_PUSH_PULL);
    put(driver, IER, IR_RECEIVE | IR_SENT | IR_STATE | IR_OVERRUN | IR_ERROR);
    put(driver, MOD, 0);
}

static void load_next(can_driver *driver)
{
    if (driver->loaded || driver->bus_off || driver->outgoing.count == 0)
        return;
    const cb_frame *frame = &driver->outgoing.frames[driver->outgoing.first];
    const bool extended = frame->flags & CB_FRAME_EXTENDED;
    const uint32_t id = frame->id << (extended ? 3 : 21);
    uint32_t address = FRAME;
    put(driver, address++,
        (extended ? INFO_EXTENDED : 0U) | (frame->flags & CB_FRAME_REMOTE ? INFO_REMOTE : 0U) |
            frame->dlc);
    for (uint32_t i = 0; i < (extended ? 4U : 2U); i++)
        put(driver, address++, id >> (24 - 8 * i));
    for (uint32_t i = 0; i < frame->bytes && i < 8; i++)
        put(driver, address++, frame->data[i]);
    put(driver, CMR, CMR_SEND);
    driver->loaded = true;
}

static void unload_oldest(can_driver *driver)
{
    uint32_t address = FRAME;
    const uint8_t info = get(driver, address++);
    const bool extended = info & INFO_EXTENDED;
    cb_frame frame = {.flags = extended ? CB_FRAME_EXTENDED : 0, .dlc = info & 0x0F};
    for (uint32_t i = 0; i < (extended ? 4U : 2U); i++)
        frame.id = frame.id << 8 | get(driver, address++);
    frame.id >>= extended ? 3 : 5;
    if (info & INFO_REMOTE)
        frame.flags |= CB_FRAME_REMOTE;
    else
        frame.bytes = frame.dlc < 8 ? frame.dlc : 8;
    for (uint32_t i = 0; i < frame.bytes; i++)
        frame.data[i] = get(driver, address++);
    put(driver, CMR, CMR_RELEASE);
    driver->overruns += !push(&driver->incoming, &frame);
}

void can_interrupt(void *context)
{
    can_driver *driver = context;
    const uint8_t causes = get(driver, IR);
    while (get(driver, SR) & SR_RECEIVED)
        unload_oldest(driver);
    if (causes & IR_OVERRUN) {
        driver->overruns++;
        put(driver, CMR, CMR_CLEAR_OVERRUN);
    }
    if (causes & IR_ERROR) {
        driver->bus_errors++;
        driver->last_error = get(driver, ECC);
    }
    if (causes & IR_SENT) {
        driver->sent++;
        driver->loaded = false;
        pop(&driver->outgoing);
    }
    if (causes & IR_STATE) {
        driver->bus_off = get(driver, SR) & SR_BUS_OFF;
        /* Bus-off resets the chip, which forgets its request. */
        driver->loaded &= !driver->bus_off;
    }
    load_next(driver);
}

bool can_send(can_driver *driver, const cb_frame *frame)
{
    const bool queued = push(&driver->outgoing, frame);
    load_next(driver);
    return queued;
}

bool can_receive(can_driver *driver, cb_frame *frame)
{
    if (driver->incoming.count == 0)
        return false;
    *frame = driver->incoming.frames[driver->incoming.first];
    pop(&driver->incoming);
    return true;
}

void can_restart(can_driver *driver)
{
    /* The error that caused bus-off lost its interrupt, and ECC captures nothing until read. */
    driver->last_error = get(driver, ECC);
    put(driver, MOD, 0);
}

void can_counters(const can_driver *driver, uint32_t *tec, uint32_t *rec)
{
    *tec = get(driver, TXERR);
    *rec = get(driver, RXERR);
}

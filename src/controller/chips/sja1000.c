/* The SJA1000's modes, commands and interrupts, and its codes for a lost arbitration (ALC) and a
 * bus error (ECC). */
#include "controller/chips/sja1000.h"

enum { ECC_BIT = 0x00, ECC_FORM = 0x40, ECC_STUFF = 0x80, ECC_OTHER = 0xC0, ECC_RECEIVING = 0x20 };

static uint8_t segment_code(cb_stage stage, uint32_t bit, bool extended)
{
    static const uint8_t codes[CB_STAGE_COUNT] = {
        [CB_STAGE_SOF] = 0x03,
        [CB_STAGE_SRR] = 0x04,
        [CB_STAGE_IDE] = 0x05,
        [CB_STAGE_RTR] = 0x0C,
        [CB_STAGE_R0] = 0x09,
        [CB_STAGE_DLC] = 0x0B,
        [CB_STAGE_DATA] = 0x0A,
        [CB_STAGE_CRC] = 0x08,
        [CB_STAGE_CRC_DELIMITER] = 0x18,
        [CB_STAGE_ACK] = 0x19,
        [CB_STAGE_ACK_DELIMITER] = 0x1B,
        [CB_STAGE_EOF] = 0x1A,
        [CB_STAGE_ACTIVE_FLAG] = 0x11,
        [CB_STAGE_PASSIVE_FLAG] = 0x16,
        [CB_STAGE_AFTER_FLAG] = 0x13,
        [CB_STAGE_DELIMITER] = 0x17,
        [CB_STAGE_OVERLOAD_FLAG] = 0x1C,
    };
    switch (stage) {
    case CB_STAGE_ID:
        return bit < 8 ? 0x02 : 0x06;
    case CB_STAGE_ID_EXTENSION:
        return bit < 5 ? 0x07 : bit < 13 ? 0x0F : 0x0E;
    case CB_STAGE_FDF:
        return extended ? 0x0D : 0x09;
    default:
        return codes[stage];
    }
}

static uint8_t error_code(const cb_controller *c)
{
    static const uint8_t types[CB_VIOLATION_COUNT] = {[CB_VIOLATION_BIT] = ECC_BIT,
                                                      [CB_VIOLATION_STUFF] = ECC_STUFF,
                                                      [CB_VIOLATION_CRC] = ECC_OTHER,
                                                      [CB_VIOLATION_FORM] = ECC_FORM,
                                                      [CB_VIOLATION_ACK] = ECC_OTHER};
    const cb_error_capture *error = &c->error;
    return (uint8_t)(types[error->violation] | (error->transmitter ? 0 : ECC_RECEIVING) |
                     segment_code(error->stage, error->stage_bit,
                                  cb_controller_last_shape(c)->extended));
}

/* A dominant bit in or after a flag raised a counter, without a new error frame. */
static uint8_t penalty_code(const cb_controller *c)
{
    const cb_stage stage = c->stage_bit == 0 ? CB_STAGE_PASSIVE_FLAG : c->stage;
    return (uint8_t)(ECC_OTHER | (c->transmitter ? 0 : ECC_RECEIVING) |
                     segment_code(stage, 0, false));
}

static void capture(cb_sja1000 *chip, cb_sja_capture *target, uint8_t value, uint8_t interrupt)
{
    if (target->held)
        return;
    *target = (cb_sja_capture){value, true};
    cb_sja_raise(chip, interrupt);
}

static void capture_events(cb_sja1000 *chip, uint32_t events)
{
    const cb_controller *c = &chip->peripheral.controller;
    const bool at_flag = c->stage == CB_STAGE_PASSIVE_FLAG || c->stage == CB_STAGE_AFTER_FLAG;
    if (events & CB_EVENT_ARBITRATION_LOST)
        capture(chip, &chip->alc, c->lost_at, CB_IR_ALI);
    if (events & CB_EVENT_ERROR)
        capture(chip, &chip->ecc, error_code(c), CB_IR_BEI);
    else if ((events & CB_EVENT_COUNTERS) && at_flag)
        capture(chip, &chip->ecc, penalty_code(c), CB_IR_BEI);
}

enum { CMR_TR = 0x01, CMR_AT = 0x02, CMR_RRB = 0x04, CMR_CDO = 0x08, CMR_SRR_OR_GTS = 0x10 };
enum { FORCING_TXERR = 255, BUS_OFF_TEC = 256 };

void cb_sja_raise(cb_sja1000 *chip, uint8_t interrupt)
{
    const int basic = (chip->cr >> 1 & 0x0F) | CB_IR_WUI;
    chip->ir |= (uint8_t)(interrupt & (cb_sja_is_peli(chip) ? chip->ier & ~CB_IR_RI : basic));
}

uint8_t cb_sja_interrupts(const cb_sja1000 *chip)
{
    const bool mirrors = cb_sja_is_peli(chip) && chip->fifo_frames > 0;
    return (uint8_t)(chip->ir | (mirrors ? chip->ier & CB_IR_RI : 0));
}

bool cb_sja1000_interrupt(const cb_sja1000 *chip)
{
    return cb_sja_interrupts(chip) != 0;
}

static void enter_reset_mode(cb_sja1000 *chip)
{
    chip->mod = (uint8_t)((chip->mod | CB_MOD_RM) & ~CB_MOD_SM);
    chip->ir &= CB_IR_EI;
    chip->locked = chip->overrun = false;
    chip->fifo_bytes = chip->fifo_frames = 0;
}

static void follow_counters(cb_sja1000 *chip)
{
    const cb_controller *c = &chip->peripheral.controller;
    const uint8_t limit = cb_sja_is_peli(chip) ? chip->ewlr : CB_SJA_WARNING_LIMIT;
    const bool bus_off = c->confinement == CB_BUS_OFF;
    const bool warning = c->tec >= limit || c->rec >= limit;
    const bool passive = c->confinement == CB_ERROR_PASSIVE;
    if (bus_off && !chip->bus_off)
        enter_reset_mode(chip);
    if (bus_off != chip->bus_off || warning != chip->warning)
        cb_sja_raise(chip, CB_IR_EI);
    if (passive != chip->passive && !bus_off)
        cb_sja_raise(chip, CB_IR_EPI);
    chip->bus_off = bus_off;
    chip->warning = warning;
    chip->passive = passive;
    chip->txerr = (uint8_t)(bus_off ? c->recovery_left - 1 : c->tec);
    chip->rxerr = (uint8_t)(bus_off ? 0 : c->rec);
}

static void join_bus(cb_sja1000 *chip)
{
    const uint8_t mod = cb_sja_is_peli(chip) ? chip->mod : 0;
    const cb_controller_config config = {
        .generation = CB_GENERATION_CLASSICAL,
        .nominal = {.prescaler = 2 * ((chip->btr0 & 0x3FU) + 1),
                    .tseg1 = (chip->btr1 & 0x0FU) + 1,
                    .tseg2 = (chip->btr1 >> 4 & 0x07U) + 1,
                    .sjw = (chip->btr0 >> 6 & 0x03U) + 1},
        .triple_sampling = chip->btr1 & 0x80,
        .listen_only = mod & CB_MOD_LOM,
        .self_test = mod & CB_MOD_STM,
        .manual_recovery = true,
    };
    cb_peripheral_start(&chip->peripheral, &config);
}

static void apply_written_counters(cb_sja1000 *chip)
{
    cb_controller *c = cb_peripheral_touch(&chip->peripheral);
    if (chip->txerr_written || !chip->bus_off)
        cb_controller_set_counters(c, chip->txerr, chip->rxerr);
    if (chip->txerr_written && chip->txerr == FORCING_TXERR) {
        cb_controller_set_counters(c, BUS_OFF_TEC, 0);
        chip->bus_off = false; /* it is a new bus-off, even if the last one is not over */
    }
    chip->txerr_written = false;
}

void cb_sja_set_reset_mode(cb_sja1000 *chip, bool on)
{
    if (on == cb_sja_in_reset(chip))
        return;
    cb_controller_stop(cb_peripheral_touch(&chip->peripheral));
    if (on) {
        enter_reset_mode(chip);
        return;
    }
    chip->mod &= (uint8_t)~CB_MOD_RM;
    apply_written_counters(chip);
    follow_counters(chip);
    if (!cb_sja_in_reset(chip))
        join_bus(chip);
}

/* The controller rests on while the chip sleeps, and so reports the edge that wakes it. */
void cb_sja_set_sleep(cb_sja1000 *chip, bool on)
{
    if (cb_sja_in_reset(chip) || on == ((chip->mod & CB_MOD_SM) != 0))
        return;
    const cb_controller *c = cb_peripheral_touch(&chip->peripheral);
    if (on && cb_controller_is_resting(c) && !chip->locked && !cb_sja1000_interrupt(chip)) {
        chip->mod |= CB_MOD_SM;
        return;
    }
    cb_sja_raise(chip, CB_IR_WUI);
    if (!on) {
        chip->mod &= (uint8_t)~CB_MOD_SM;
        join_bus(chip);
    }
}

static void request(cb_sja1000 *chip, cb_send_options options)
{
    const cb_frame frame = cb_sja_outgoing_frame(chip);
    cb_sja_set_sleep(chip, false);
    chip->locked = true;
    chip->complete = false;
    /* In listen-only mode this is refused, and the buffer stays locked until an abort. */
    cb_controller_send(cb_peripheral_touch(&chip->peripheral), &frame, &options);
}

static void unlock(cb_sja1000 *chip)
{
    chip->locked = false;
    cb_sja_raise(chip, CB_IR_TI);
}

void cb_sja_command(cb_sja1000 *chip, uint8_t command)
{
    const bool peli = cb_sja_is_peli(chip);
    const bool send = command & CMR_TR;
    const bool self_receive = peli && !send && (command & CMR_SRR_OR_GTS);
    const bool abort = command & CMR_AT;
    if (cb_sja_in_reset(chip))
        return;
    if (command & CMR_CDO)
        chip->overrun = false;
    if (command & CMR_RRB)
        cb_sja_release(chip);
    if (!chip->locked && (send || self_receive))
        request(chip, (cb_send_options){.single_shot = abort, .self_receive = self_receive});
    else if (chip->locked && abort && cb_controller_abort(cb_peripheral_touch(&chip->peripheral)))
        unlock(chip);
    if (!peli)
        cb_sja_set_sleep(chip, command & CMR_SRR_OR_GTS);
}

static void handle(cb_peripheral *peripheral, uint32_t events)
{
    cb_sja1000 *chip = (cb_sja1000 *)peripheral;
    if (events & CB_EVENT_SOF_EDGE)
        cb_sja_set_sleep(chip, false);
    capture_events(chip, events);
    if (events & CB_EVENT_SENT) {
        const cb_frame frame = cb_sja_outgoing_frame(chip);
        cb_sja_write_behind(chip, &frame);
        chip->complete = true;
    }
    if (events & (CB_EVENT_SENT | CB_EVENT_DROPPED))
        unlock(chip);
    if (events & CB_EVENT_RECEIVED)
        cb_sja_receive(chip, &peripheral->controller.received);
    if (events & CB_EVENT_COUNTERS)
        follow_counters(chip);
}

static bool interrupt(const cb_peripheral *peripheral)
{
    return cb_sja1000_interrupt((const cb_sja1000 *)peripheral);
}

void cb_sja1000_reset(cb_sja1000 *chip)
{
    cb_peripheral_reset(&chip->peripheral);
    chip->mod = chip->ir = chip->cdr = chip->rbsa = chip->txerr = chip->rxerr = 0;
    chip->txerr_written = chip->bus_off = chip->warning = chip->passive = false;
    chip->alc = chip->ecc = (cb_sja_capture){0};
    chip->ewlr = CB_SJA_WARNING_LIMIT;
    chip->complete = true;
    enter_reset_mode(chip);
}

size_t cb_sja1000_size(void)
{
    return sizeof(cb_sja1000);
}

cb_sja1000 *cb_sja1000_init(void *memory)
{
    static const cb_peripheral_type type = {CB_EVENT_RECEIVED | CB_EVENT_SENT | CB_EVENT_DROPPED |
                                                CB_EVENT_ARBITRATION_LOST | CB_EVENT_ERROR |
                                                CB_EVENT_COUNTERS | CB_EVENT_SOF_EDGE,
                                            handle, interrupt};
    cb_sja1000 *chip = memory;
    *chip = (cb_sja1000){.peripheral.type = &type};
    cb_sja1000_reset(chip);
    return chip;
}

bool cb_sja1000_clock(cb_sja1000 *chip, bool rx)
{
    return cb_peripheral_clock(&chip->peripheral, rx);
}

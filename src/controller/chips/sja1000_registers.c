/* The SJA1000's two address maps. */
#include "controller/chips/sja1000.h"

enum { CONTROL = 0, CMR = 1, SR = 2, IR = 3, BTR0 = 6, BTR1 = 7, OCR = 8, CDR = 31 };
enum { BASIC_ACR = 4, BASIC_AMR = 5, BASIC_TEST = 9, BASIC_TX = 10, BASIC_RX = 20, BASIC_END = 30 };
enum { IER = 4, ALC = 11, ECC = 12, EWLR = 13, RXERR = 14, TXERR = 15, RMC = 29, RBSA = 30 };
enum { WINDOW = 16, ACR = 16, AMR = 20, AMR_END = 24, RAM = 32, RAM_END = RAM + CB_SJA_RAM_BYTES };
enum { RBS = 0x01, DOS = 0x02, TBS = 0x04, TCS = 0x08, RS = 0x10, TS = 0x20, ES = 0x40, BS = 0x80 };
enum { BASIC_ADDRESSES = 32, PELI_ADDRESSES = 128 };

static bool is_within(uint32_t address, uint32_t first, uint32_t end)
{
    return address >= first && address < end;
}

static uint8_t status(const cb_sja1000 *chip)
{
    const cb_controller *c = &chip->peripheral.controller;
    const bool waits = cb_sja_is_peli(chip) && c->stage <= CB_STAGE_INTEGRATING;
    const bool busy = c->stage >= CB_STAGE_SOF && c->stage < CB_STAGE_INTERMISSION;
    const bool sends = waits || (busy && c->transmitter);
    const bool receives = waits || (busy && !c->transmitter);
    return (uint8_t)((chip->bus_off ? BS : 0) | (chip->warning ? ES : 0) | (sends ? TS : 0) |
                     (receives ? RS : 0) | (chip->complete ? TCS : 0) | (chip->locked ? 0 : TBS) |
                     (chip->overrun ? DOS : 0) | (chip->fifo_frames > 0 ? RBS : 0));
}

static uint8_t take_interrupts(cb_sja1000 *chip)
{
    const uint8_t interrupts = cb_sja_interrupts(chip);
    chip->ir = 0;
    return interrupts;
}

static uint8_t take_capture(cb_sja_capture *capture)
{
    capture->held = false;
    return capture->value;
}

static void fill_transmit_buffer(cb_sja1000 *chip, uint32_t offset, uint8_t value)
{
    if (!chip->locked)
        chip->ram[CB_SJA_FIFO_BYTES + offset] = value;
}

/* A register that holds what the host writes to it in reset mode, or NULL. */
static uint8_t *setting(cb_sja1000 *chip, uint32_t address)
{
    if (is_within(address, BTR0, OCR + 1))
        return address == BTR0 ? &chip->btr0 : address == BTR1 ? &chip->btr1 : &chip->ocr;
    if (!cb_sja_is_peli(chip))
        return address == BASIC_ACR ? chip->acr : address == BASIC_AMR ? chip->amr : NULL;
    if (is_within(address, ACR, AMR_END))
        return address < AMR ? &chip->acr[address - ACR] : &chip->amr[address - AMR];
    if (is_within(address, RAM, RAM_END))
        return &chip->ram[address - RAM];
    return address == EWLR ? &chip->ewlr : NULL;
}

static uint8_t read_basic(cb_sja1000 *chip, uint32_t address)
{
    const bool in_reset = cb_sja_in_reset(chip);
    const uint8_t *stored = setting(chip, address);
    if (stored)
        return in_reset ? *stored : 0xFF;
    if (is_within(address, BASIC_TX, BASIC_RX))
        return in_reset ? 0xFF : chip->ram[CB_SJA_FIFO_BYTES + address - BASIC_TX];
    if (is_within(address, BASIC_RX, BASIC_END))
        return cb_sja_window(chip, address - BASIC_RX);
    switch (address) {
    case CONTROL:
        return (uint8_t)(chip->cr | 0x20 | in_reset);
    case IR:
        return take_interrupts(chip) | 0xE0;
    case BASIC_TEST:
        return 0;
    default:
        return 0xFF;
    }
}

static uint8_t read_peli(cb_sja1000 *chip, uint32_t address)
{
    if (is_within(address, WINDOW, WINDOW + CB_SJA_FRAME_BYTES) && !cb_sja_in_reset(chip))
        return cb_sja_window(chip, address - WINDOW);
    const uint8_t *stored = setting(chip, address);
    switch (address) {
    case CONTROL:
        return chip->mod;
    case IR:
        return take_interrupts(chip);
    case IER:
        return chip->ier;
    case ALC:
        return take_capture(&chip->alc);
    case ECC:
        return take_capture(&chip->ecc);
    case RXERR:
        return chip->rxerr;
    case TXERR:
        return chip->txerr;
    case RMC:
        return chip->fifo_frames;
    case RBSA:
        return chip->rbsa;
    default:
        return stored ? *stored : 0;
    }
}

static uint32_t decode(const cb_sja1000 *chip, uint8_t address)
{
    return address % (cb_sja_is_peli(chip) ? (uint32_t)PELI_ADDRESSES : BASIC_ADDRESSES);
}

uint8_t cb_sja1000_read(cb_sja1000 *chip, uint8_t address)
{
    const uint32_t at = decode(chip, address);
    if (at == SR)
        return status(chip);
    if (at == CDR)
        return chip->cdr;
    return cb_sja_is_peli(chip) ? read_peli(chip, at) : read_basic(chip, at);
}

static void write_basic(cb_sja1000 *chip, uint32_t address, uint8_t value)
{
    if (address == CONTROL) {
        chip->cr = value & 0x5E;
        cb_sja_set_reset_mode(chip, value & CB_MOD_RM);
    } else if (is_within(address, BASIC_TX, BASIC_RX) && !cb_sja_in_reset(chip)) {
        fill_transmit_buffer(chip, address - BASIC_TX, value);
    }
}

static void write_mode(cb_sja1000 *chip, uint8_t value)
{
    const bool was_in_reset = cb_sja_in_reset(chip);
    if (was_in_reset)
        chip->mod = CB_MOD_RM | (value & (CB_MOD_AFM | CB_MOD_STM | CB_MOD_LOM));
    cb_sja_set_reset_mode(chip, value & CB_MOD_RM);
    if (!was_in_reset)
        cb_sja_set_sleep(chip, value & CB_MOD_SM);
}

static void write_peli(cb_sja1000 *chip, uint32_t address, uint8_t value)
{
    if (address == CONTROL) {
        write_mode(chip, value);
    } else if (address == IER) {
        chip->ier = value;
    } else if (!cb_sja_in_reset(chip)) {
        if (is_within(address, WINDOW, WINDOW + CB_SJA_FRAME_BYTES))
            fill_transmit_buffer(chip, address - WINDOW, value);
    } else if (address == RXERR && !chip->bus_off) {
        chip->rxerr = value;
    } else if (address == TXERR) {
        chip->txerr = value;
        chip->txerr_written = true;
    } else if (address == RBSA) {
        chip->rbsa = value % CB_SJA_FIFO_BYTES;
    }
}

void cb_sja1000_write(cb_sja1000 *chip, uint8_t address, uint8_t value)
{
    const uint32_t at = decode(chip, address);
    uint8_t *stored = cb_sja_in_reset(chip) ? setting(chip, at) : NULL;
    const uint8_t divider_bits = cb_sja_in_reset(chip) ? 0xEF : 0x07;
    if (stored)
        *stored = value;
    else if (at == CMR)
        cb_sja_command(chip, value);
    else if (at == CDR)
        chip->cdr = (uint8_t)((chip->cdr & ~divider_bits) | (value & divider_bits));
    else if (cb_sja_is_peli(chip))
        write_peli(chip, at, value);
    else
        write_basic(chip, at, value);
}

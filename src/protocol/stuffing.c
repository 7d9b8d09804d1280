#include "protocol/stuffing.h"

#include "protocol/stuffing_tables.h"

typedef struct stuffer {
    uint64_t run; /* only the bits of CB_RUN_MASK count */
    uint32_t stuff_bits;
} stuffer;

/* The start of a frame, with SOF as the highest of `width` bits. */
typedef struct bit_string {
    uint64_t value;
    uint32_t width;
} bit_string;

static inline void stuff_byte(stuffer *state, uint8_t byte)
{
    state->run = cb_run_table[byte] >> (state->run & CB_RUN_MASK);
    state->stuff_bits += (uint8_t)state->run >> CB_RUN_STUFF_SHIFT;
}

static inline uint16_t crc_byte(uint16_t crc, uint8_t byte)
{
    return (uint16_t)(crc << 8) ^ cb_crc15_table[0][crc >> 8 ^ byte];
}

static inline uint16_t crc_pair(uint16_t crc, uint8_t first, uint8_t second)
{
    return cb_crc15_table[1][crc >> 8 ^ first] ^ cb_crc15_table[0][(uint8_t)crc ^ second];
}

static inline bit_string append(bit_string bits, uint32_t value, uint32_t width)
{
    return (bit_string){bits.value << width | (value & ((1U << width) - 1)), bits.width + width};
}

/* Alternating bits before SOF make whole bytes, and cause no stuff bit. */
static inline stuffer stuff_start(bit_string bits)
{
    const uint64_t padded = UINT64_C(0x55) << bits.width | bits.value;
    stuffer state = {CB_RUN_RECESSIVE, 0};
    for (uint32_t bytes = bits.width / 8 + 1; bytes-- > 0;)
        stuff_byte(&state, (uint8_t)(padded >> 8 * bytes));
    return state;
}

/* Zeros before SOF leave CRC-15 as it starts. */
static inline uint16_t crc_start(bit_string bits)
{
    uint16_t crc = 0;
    for (uint32_t pairs = (bits.width + 15) / 16; pairs-- > 0;) {
        const uint64_t pair = bits.value >> 16 * pairs;
        crc = crc_pair(crc, (uint8_t)(pair >> 8), (uint8_t)pair);
    }
    return crc;
}

/* Leaves out a stuff bit that is due after the last bit. At the end of FD data, the first fixed
 * stuff bit does its job. */
static inline uint32_t inner_stuff_bits(stuffer state, uint64_t last_bits)
{
    const bool ends_recessive = state.run & CB_RUN_RECESSIVE;
    return state.stuff_bits - (ends_recessive != (last_bits & 1));
}

/* A 16th bit, the opposite of the 15th, makes whole bytes and causes no stuff bit. */
static inline uint32_t classical_stuff_bits(stuffer state, uint16_t crc)
{
    stuff_byte(&state, (uint8_t)(crc >> 8));
    stuff_byte(&state, (uint8_t)(crc | !(crc & 2)));
    return state.stuff_bits;
}

/* SOF through IDE, or through RTR if extended. */
static inline bit_string arbitration_of(const cb_shape *shape)
{
    return (bit_string){cb_arbitration_bits(shape),
                        shape->extended ? CB_EXTENDED_ARBITRATION_BITS : CB_BASE_ARBITRATION_BITS};
}

/* Of `total` bits, those of `slow_start` with its stuff bits and `slow_tail` more are nominal. */
static inline cb_bits split(uint32_t total, bit_string slow_start, uint32_t slow_tail)
{
    const uint32_t stuff_bits = inner_stuff_bits(stuff_start(slow_start), slow_start.value);
    const uint32_t nominal = slow_start.width + stuff_bits + slow_tail;
    return (cb_bits){nominal, total - nominal};
}

static inline cb_stuffed_header fd_header(const cb_shape *shape)
{
    const bit_string through_brs =
        append(arbitration_of(shape), 4U | shape->brs, 3); /* FDF, res, BRS */
    const bit_string bits = append(append(through_brs, shape->esi, 1), shape->dlc, CB_DLC_BITS);
    const stuffer state = stuff_start(bits);
    const uint32_t crc_field_bits = cb_fd_crc_field_bits(shape->bytes);
    const uint32_t stuff_bits =
        shape->bytes ? state.stuff_bits : inner_stuff_bits(state, bits.value);
    const uint32_t total =
        bits.width + stuff_bits + 8U * shape->bytes + crc_field_bits + CB_TAIL_BITS;
    return (cb_stuffed_header){
        .bits = shape->brs ? split(total, through_brs, CB_TAIL_BITS - 1) : (cb_bits){total, 0},
        .bytes = shape->bytes,
        .run = state.run & CB_RUN_MASK,
        .fd = true,
        .fast_data = shape->brs,
    };
}

static inline cb_stuffed_header classical_header(const cb_shape *shape)
{
    const bit_string arbitration = arbitration_of(shape);
    const bit_string reserved = append(arbitration, 0, shape->extended ? 2 : 1);
    const bit_string bits = shape->length_bits ? append(reserved, shape->bytes, shape->length_bits)
                                               : append(reserved, shape->dlc, CB_DLC_BITS);
    const stuffer state = stuff_start(bits);
    const uint16_t crc = crc_start(bits);
    const uint32_t stuff_bits = shape->bytes ? state.stuff_bits : classical_stuff_bits(state, crc);
    const uint32_t total = bits.width + stuff_bits + 8U * shape->bytes + CB_CRC_15 + CB_TAIL_BITS;
    return (cb_stuffed_header){
        .bits = shape->overclocked ? split(total, arbitration, CB_TAIL_BITS) : (cb_bits){total, 0},
        .bytes = shape->bytes,
        .crc = crc,
        .run = state.run & CB_RUN_MASK,
        .fast_data = shape->overclocked,
    };
}

static uint32_t fixed_length_bits(const cb_shape *shape)
{
    const cb_bits worst = cb_worst_bits_by_id(shape);
    return worst.nominal + worst.fast;
}

static cb_stuffed_header fixed_length_header(const cb_shape *shape)
{
    const uint32_t total = fixed_length_bits(shape);
    if (shape->overclocked)
        return (cb_stuffed_header){.bits = split(total, arbitration_of(shape), CB_TAIL_BITS)};
    return (cb_stuffed_header){.bits = {total, 0}};
}

static inline cb_stuffed_header header_of(const cb_shape *shape)
{
    if (shape->fd)
        return fd_header(shape);
    if (shape->fixed_length)
        return fixed_length_header(shape);
    return classical_header(shape);
}

static inline uint32_t fd_data_stuff_bits(const cb_stuffed_header *header, const uint8_t *data)
{
    stuffer state = {header->run, 0};
    for (uint32_t i = 0; i < header->bytes; i++)
        stuff_byte(&state, data[i]);
    return inner_stuff_bits(state, data[header->bytes - 1]);
}

static inline uint32_t classical_data_stuff_bits(const cb_stuffed_header *header,
                                                 const uint8_t *data)
{
    stuffer state = {header->run, 0};
    uint16_t crc = header->crc;
    for (uint32_t pairs = header->bytes / 2U; pairs > 0; pairs--, data += 2) {
        stuff_byte(&state, data[0]);
        stuff_byte(&state, data[1]);
        crc = crc_pair(crc, data[0], data[1]);
    }
    if (header->bytes % 2) {
        stuff_byte(&state, data[0]);
        crc = crc_byte(crc, data[0]);
    }
    return classical_stuff_bits(state, crc);
}

static inline cb_bits bits_after(const cb_stuffed_header *header, const uint8_t *data)
{
    const cb_bits bits = header->bits;
    if (header->bytes == 0)
        return bits;
    const uint32_t stuff_bits =
        header->fd ? fd_data_stuff_bits(header, data) : classical_data_stuff_bits(header, data);
    if (header->fast_data)
        return (cb_bits){bits.nominal, bits.fast + stuff_bits};
    return (cb_bits){bits.nominal + stuff_bits, bits.fast};
}

cb_stuffed_header cb_stuff_header(const cb_shape *shape)
{
    return header_of(shape);
}

cb_bits cb_exact_bits_after(const cb_stuffed_header *header, const uint8_t *data)
{
    return bits_after(header, data);
}

cb_bits cb_exact_bits(const cb_shape *shape, const uint8_t *data)
{
    const cb_stuffed_header header = header_of(shape);
    return bits_after(&header, data);
}

uint32_t cb_padding_bits(const cb_shape *shape, uint32_t through_crc)
{
    const uint32_t padded = fixed_length_bits(shape) - CB_TAIL_BITS;
    return padded > through_crc ? padded - through_crc : 0;
}

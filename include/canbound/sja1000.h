/* The NXP SJA1000 at register level, in BasicCAN and PeliCAN mode.
 *
 * Get a chip on a simulated bus from cb_testbed_add_sja1000(), or make one in memory of your own
 * and drive its pins. The model uses no heap and no I/O. Use a chip from one thread at a time. */
#ifndef CANBOUND_SJA1000_H
#define CANBOUND_SJA1000_H

#include <canbound/version.h>

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct cb_sja1000 cb_sja1000;

/* One access of the host, with the side effects that it has on the chip. It takes no time. */
CB_API uint8_t cb_sja1000_read(cb_sja1000 *chip, uint8_t address);
CB_API void cb_sja1000_write(cb_sja1000 *chip, uint8_t address, uint8_t value);
/* Whether the INT pin is active. */
CB_API bool cb_sja1000_interrupt(const cb_sja1000 *chip);
/* A pulse on the RST pin. */
CB_API void cb_sja1000_reset(cb_sja1000 *chip);

/* Powers up a chip in `memory`: cb_sja1000_size() bytes, aligned as malloc() aligns them. It cannot
 * fail, and returns that address. The chip needs no other release than that of the memory. */
CB_API size_t cb_sja1000_size(void);
CB_API cb_sja1000 *cb_sja1000_init(void *memory);
/* One period of the crystal passes with `rx` on the RX pin. Returns TX for the next period. Levels
 * are true for recessive. Not for a chip on a testbed, which clocks its chips itself. */
CB_API bool cb_sja1000_clock(cb_sja1000 *chip, bool rx);

#endif

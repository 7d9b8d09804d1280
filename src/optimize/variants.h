/* Changed copies of a network and of its setup, for a search to try. */
#ifndef CB_OPTIMIZE_VARIANTS_H
#define CB_OPTIMIZE_VARIANTS_H

#include "analysis/bounds.h"

/* Gives buses that routes join the same number: the index of the first of them. */
void cb_group_buses(const cb_network *network, uint32_t groups[CB_MAX_BUSES]);
/* A clone in which the buses outside the group of `bus` are empty. NULL on failure. */
cb_network *cb_clone_group(const cb_network *network, uint32_t bus, cb_error *error);
/* Gives the messages of `to` the ids and offsets that they have in `from`, where they differ from
 * those in `base`. All three go back to one reading of a file. */
bool cb_carry_over(const cb_network *base, const cb_network *from, cb_network *to, cb_error *error);

/* Raises the rates of the bus's fast bits too, if they would fall behind. */
void cb_set_nominal_bitrate(cb_bus *bus, uint32_t bitrate);
/* The first of the rates in common use from `least` on, or 0 above 1 Mbit/s. */
uint32_t cb_common_bitrate_from(uint32_t least);

enum { CB_MOST_MARGIN = 1000000000 };
/* With so many further errors in every busy period, or else microseconds of further delay. */
cb_setup cb_with_margin(cb_setup setup, bool errors, int64_t margin);

#endif

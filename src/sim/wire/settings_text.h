/* The settings of the wire as users write them. docs/wire.md gives the syntax. */
#ifndef CB_SIM_WIRE_SETTINGS_TEXT_H
#define CB_SIM_WIRE_SETTINGS_TEXT_H

#include "base/arena.h"
#include "sim/wire/settings.h"

/* Sets a value of `settings`, or adds to one of its lists, which then lives in `arena`. */
typedef bool cb_settings_parser(const char *text, cb_wire_settings *settings, cb_arena *arena,
                                cb_error *error);

cb_settings_parser cb_parse_bus_length;        /* 40m */
cb_settings_parser cb_parse_cable_delay;       /* 5.2ns */
cb_settings_parser cb_parse_transceiver_delay; /* 150ns */
cb_settings_parser cb_parse_sample_point;      /* 75% or Engine=75% */
cb_settings_parser cb_parse_fast_sample_point; /* 75% */
cb_settings_parser cb_parse_wrong_rate;        /* Engine=250k */
cb_settings_parser cb_parse_flip;  /* eof:6,seen-by=Brake,sender=Engine,from=3,count=2 */
cb_settings_parser cb_parse_stuck; /* dominant,from=1ms,for=2ms,seen-by=Brake */

#endif

/* Quantities with units, as users write and read them. */
#ifndef CB_BASE_QUANTITY_H
#define CB_BASE_QUANTITY_H

#include "base/error.h"

#include <stddef.h>

#define CB_US INT64_C(1000)
#define CB_MS INT64_C(1000000)
#define CB_SECOND INT64_C(1000000000)
#define CB_HOUR (3600 * CB_SECOND)
#define CB_PS_PER_NS INT64_C(1000)
#define CB_PS_PER_S (CB_PS_PER_NS * CB_SECOND)
/* Small enough that the sum of a thousand times fits an int64_t. */
#define CB_MAX_TIME_NS (2400 * CB_HOUR)

enum { CB_MIN_BITRATE = 1000, CB_MAX_BITRATE = 100000000 };

/* Each parser takes the whole string, allows spaces around number and unit, and refuses negative
 * values unless it says otherwise. Its error quotes the value and says what is allowed; the caller
 * adds the place and the key with cb_fail_within(). None depends on the locale. */

/* 250us, 2.5ms, 10s, 5min, 1h, or a bare 0. Rounded to 1 ns; only a zero gives 0. */
bool cb_parse_time(const char *text, int64_t *time_ns, cb_error *error);
/* 500k, 2M, 125000, 500 kbit/s. */
bool cb_parse_bitrate(const char *text, uint32_t *bitrate, cb_error *error);
/* 48MHz, 48M, 8000000. */
bool cb_parse_frequency(const char *text, int64_t *frequency_hz, cb_error *error);
/* 1kHz, 250Hz, 0.5, as the time of one cycle, rounded down. */
bool cb_parse_loop_rate(const char *text, int64_t *period_ns, cb_error *error);
/* 2MB, 512KiB, 4096. */
bool cb_parse_size(const char *text, int64_t *bytes, cb_error *error);
/* 50ppm, -50ppm, 0.5%, or a bare 0; at most 10 % either way. */
bool cb_parse_drift(const char *text, int64_t *drift_ppb, cb_error *error);
/* 40m, 30cm, 1km, or a bare 0. */
bool cb_parse_distance(const char *text, int64_t *distance_mm, cb_error *error);
/* 30/s, 1e-9/h, 1/100ms, or a bare 0. */
bool cb_parse_rate(const char *text, double *per_second, cb_error *error);
/* 0.875, 1e-7 or 87.5%, from 0 to 1. */
bool cb_parse_fraction(const char *text, double *fraction, cb_error *error);
/* Any finite number, of either sign. */
bool cb_parse_real(const char *text, double *value, cb_error *error);
/* Decimal or 0x hex, from `least` to `most`. */
bool cb_parse_integer(const char *text, int64_t least, int64_t most, int64_t *value,
                      cb_error *error);
/* A bare decimal number of either sign, perhaps with an exponent, times 10^`shift`, rounded
 * without passing through a double: ("12.5", 6) turns milliseconds into 12500000 ns. */
bool cb_parse_scaled(const char *text, int32_t shift, int64_t *value, cb_error *error);

/* A short string by value. Its `text` lives to the end of the full expression, so it can go
 * straight into a printf: cb_time_label(t).text */
typedef struct cb_label {
    char text[40];
} cb_label;

/* For people, rounded to three decimals: "270 us", "3.41 ms", "10 s". */
cb_label cb_time_label(int64_t time_ns);
/* For files and command lines, exact: "2.5ms". */
cb_label cb_time_literal(int64_t time_ns);
/* "500 kbit/s" and "500k". */
cb_label cb_bitrate_label(uint32_t bitrate);
cb_label cb_bitrate_literal(uint32_t bitrate);
/* The rate of one cycle in that time, rounded down to three digits or whole Hz: "462 Hz", "1 kHz".
 */
cb_label cb_rate_label(int64_t period_ns);
/* "68.0 %". A value below 1 never reads 100.0 %. */
cb_label cb_percent_label(double fraction);
/* "0x120", or eight digits if extended. */
cb_label cb_id_label(uint32_t id, bool extended);
/* The shortest text that reads back as the same double. */
cb_label cb_real_literal(double value);

#endif

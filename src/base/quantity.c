/* Parsing and writing quantities. Numbers stay decimal until they are scaled, so 0.1ms is exactly
 * 100000 ns. */
#include "base/quantity.h"

#include "base/arithmetic.h"
#include "base/read_digits.h"
#include "base/text.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* digits * 10^exponent */
typedef struct decimal {
    uint64_t digits;
    int32_t exponent;
    bool negative;
} decimal;

enum { MAX_EXPONENT = 9999 };

static bool is_digit(char c)
{
    return cb_decimal_value(c) < 10;
}

static const char *skip_spaces(const char *text)
{
    while (*text == ' ' || *text == '\t')
        text++;
    return text;
}

static const char *scan_exponent(const char *text, decimal *number)
{
    if (*text != 'e' && *text != 'E')
        return text;
    const char *cursor = text + 1 + (text[1] == '-' || text[1] == '+');
    if (!is_digit(*cursor))
        return text;
    int64_t exponent = 0;
    for (; is_digit(*cursor); cursor++)
        exponent = cb_min(exponent * 10 + (*cursor - '0'), MAX_EXPONENT);
    number->exponent += (int32_t)(text[1] == '-' ? -exponent : exponent);
    return cursor;
}

/* Returns what follows the number and any spaces, or NULL if there is no number. */
static const char *scan_decimal(const char *text, decimal *number)
{
    text = skip_spaces(text);
    *number = (decimal){.negative = *text == '-'};
    text += *text == '-' || *text == '+';
    bool point = false;
    uint32_t count = 0;
    for (; is_digit(*text) || (*text == '.' && !point); text++) {
        if (*text == '.') {
            point = true;
        } else if (++count > MAX_EXPONENT) {
            return NULL;
        } else if (number->digits < INT64_MAX / 10) {
            number->digits = number->digits * 10 + (uint64_t)(*text - '0');
            number->exponent -= point;
        } else {
            number->exponent += !point;
        }
    }
    number->negative &= number->digits > 0;
    return count ? skip_spaces(scan_exponent(text, number)) : NULL;
}

/* False if the result does not fit. */
static bool scale(decimal number, int32_t shift, uint32_t factor, int64_t *value)
{
    int32_t exponent = number.exponent + shift;
    uint64_t digits = number.digits;
    for (; digits > INT64_MAX / factor; exponent++)
        digits /= 10;
    digits *= factor;
    for (; exponent < 0 && digits; exponent++)
        digits = (digits + (exponent == -1 ? 5 : 0)) / 10;
    for (; exponent > 0 && digits; exponent--) {
        if (digits > INT64_MAX / 10)
            return false;
        digits *= 10;
    }
    *value = number.negative ? -(int64_t)digits : (int64_t)digits;
    return true;
}

static double real_of(decimal number, int32_t shift)
{
    char text[48]; /* without a decimal point, so the locale cannot matter */
    snprintf(text, sizeof text, "%s%" PRIu64 "e%" PRId32, number.negative ? "-" : "", number.digits,
             number.exponent + shift);
    return strtod(text, NULL);
}

/* One of it is factor * 10^shift of the base unit. A list ends with a zeroed one. */
typedef struct unit {
    const char *name;
    int32_t shift;
    uint32_t factor;
} unit;

typedef struct quantity {
    const char *what, *examples, *range;
    int64_t least, most;
    const unit *units;
} quantity;

static const unit *find_unit(const unit *units, const char *text)
{
    for (; units->name; units++) {
        if (units->name[0] && (units->name[0] | 0x20) != (text[0] | 0x20))
            continue;
        const size_t length = strlen(units->name);
        if (!strncasecmp(text, units->name, length) && !*skip_spaces(text + length))
            return units;
    }
    return NULL;
}

static bool parse(const char *text, const quantity *kind, int64_t *value, cb_error *error)
{
    decimal number;
    const char *rest = scan_decimal(text, &number);
    const unit *found = rest ? find_unit(kind->units, rest) : NULL;
    if (!found && rest && !*rest) {
        if (number.digits)
            return cb_fail(error, CB_ERROR_INPUT, "\"%.60s\" has no unit; write %s such as %s",
                           text, kind->what, kind->examples);
        found = kind->units;
    }
    if (!found)
        return cb_fail(error, CB_ERROR_INPUT, "\"%.60s\" is not %s such as %s%s", text, kind->what,
                       kind->examples, rest && *rest == ',' ? " (use a decimal point)" : "");
    int64_t scaled;
    if (!scale(number, found->shift, found->factor, &scaled) || scaled < kind->least ||
        scaled > kind->most || (!scaled && number.digits))
        return cb_fail(error, CB_ERROR_INPUT, "\"%.60s\" is out of range: %s is %s", text,
                       kind->what, kind->range);
    *value = scaled;
    return true;
}

static const unit time_units[] = {{"us", 3, 1},
                                  {"ms", 6, 1},
                                  {"s", 9, 1},
                                  {"ns", 0, 1},
                                  {"\xC2\xB5s", 3, 1},
                                  {"\xCE\xBCs", 3, 1},
                                  {"msec", 6, 1},
                                  {"sec", 9, 1},
                                  {"min", 9, 60},
                                  {"h", 9, 3600},
                                  {0}};

bool cb_parse_time(const char *text, int64_t *time_ns, cb_error *error)
{
    static const quantity time = {
        "a time",  "250us, 2.5ms, 10s or 1h", "0, or from 1ns to 2400h", 0, CB_MAX_TIME_NS,
        time_units};
    return parse(text, &time, time_ns, error);
}

bool cb_parse_bitrate(const char *text, uint32_t *bitrate, cb_error *error)
{
    static const unit units[] = {{"", 0, 1},
                                 {"bit/s", 0, 1},
                                 {"bps", 0, 1},
                                 {"baud", 0, 1},
                                 {"k", 3, 1},
                                 {"kbit/s", 3, 1},
                                 {"kbits/s", 3, 1},
                                 {"kbit", 3, 1},
                                 {"kbps", 3, 1},
                                 {"kb/s", 3, 1},
                                 {"kbaud", 3, 1},
                                 {"M", 6, 1},
                                 {"Mbit/s", 6, 1},
                                 {"Mbits/s", 6, 1},
                                 {"Mbit", 6, 1},
                                 {"Mbps", 6, 1},
                                 {"Mb/s", 6, 1},
                                 {"Mbaud", 6, 1},
                                 {0}};
    static const quantity rate = {
        "a bit rate",   "500k, 2M or 125000", "from 1k to 100M, and a bare number means bit/s",
        CB_MIN_BITRATE, CB_MAX_BITRATE,       units};
    int64_t value;
    if (!parse(text, &rate, &value, error))
        return false;
    *bitrate = (uint32_t)value;
    return true;
}

bool cb_parse_frequency(const char *text, int64_t *frequency_hz, cb_error *error)
{
    static const unit units[] = {{"", 0, 1},  {"Hz", 0, 1},  {"k", 3, 1},   {"kHz", 3, 1},
                                 {"M", 6, 1}, {"MHz", 6, 1}, {"GHz", 9, 1}, {0}};
    static const quantity frequency = {"a clock frequency",
                                       "48MHz or 8000000",
                                       "from 1kHz to 10GHz, and a bare number means Hz",
                                       1000,
                                       10000000000,
                                       units};
    return parse(text, &frequency, frequency_hz, error);
}

bool cb_parse_loop_rate(const char *text, int64_t *period_ns, cb_error *error)
{
    static const unit units[] = {{"", 3, 1}, {"Hz", 3, 1}, {"k", 6, 1}, {"kHz", 6, 1}, {0}};
    static const quantity rate = {"a rate", "1kHz or 250Hz", "from 0.1Hz to 100kHz",
                                  100,      100000000,       units};
    int64_t millihertz;
    if (!parse(text, &rate, &millihertz, error))
        return false;
    *period_ns = 1000 * CB_SECOND / millihertz;
    return true;
}

bool cb_parse_size(const char *text, int64_t *bytes, cb_error *error)
{
    static const unit units[] = {{"", 0, 1},          {"B", 0, 1},  {"kB", 3, 1},
                                 {"MB", 6, 1},        {"GB", 9, 1}, {"KiB", 0, 1 << 10},
                                 {"MiB", 0, 1 << 20}, {0}};
    static const quantity size = {"a size", "2MB or 512KiB", "from 1 byte to 10GB",
                                  1,        10000000000,     units};
    return parse(text, &size, bytes, error);
}

bool cb_parse_drift(const char *text, int64_t *drift_ppb, cb_error *error)
{
    static const unit units[] = {{"ppm", 3, 1}, {"ppb", 0, 1}, {"%", 7, 1}, {0}};
    static const quantity drift = {"a drift",  "50ppm or 0.5%", "from -10% to 10%",
                                   -100000000, 100000000,       units};
    return parse(text, &drift, drift_ppb, error);
}

bool cb_parse_distance(const char *text, int64_t *distance_mm, cb_error *error)
{
    static const unit units[] = {{"m", 3, 1}, {"cm", 1, 1}, {"mm", 0, 1}, {"km", 6, 1}, {0}};
    static const quantity distance = {"a distance", "40m or 30cm", "from 0 to 100km", 0,
                                      100000000,    units};
    return parse(text, &distance, distance_mm, error);
}

bool cb_parse_rate(const char *text, double *per_second, cb_error *error)
{
    decimal number;
    const char *rest = scan_decimal(text, &number);
    int64_t interval_ns = 0;
    if (rest && !*rest && !number.digits) {
        interval_ns = CB_SECOND;
    } else if (rest && *rest == '/') {
        const unit *found = find_unit(time_units, skip_spaces(rest + 1));
        if (found)
            scale((decimal){.digits = 1}, found->shift, found->factor, &interval_ns);
        else
            cb_parse_time(rest + 1, &interval_ns, NULL);
    }
    const double rate = interval_ns ? real_of(number, 0) * (1e9 / (double)interval_ns) : -1;
    if (rate < 0 || !isfinite(rate))
        return cb_fail(error, CB_ERROR_INPUT,
                       "\"%.60s\" is not a rate such as 30/s, 1/100ms or 1e-9/h", text);
    *per_second = rate;
    return true;
}

bool cb_parse_fraction(const char *text, double *fraction, cb_error *error)
{
    static const unit units[] = {{"", 0, 1}, {"%", -2, 1}, {0}};
    decimal number;
    const char *rest = scan_decimal(text, &number);
    const unit *found = rest ? find_unit(units, rest) : NULL;
    const double value = found ? real_of(number, found->shift) : -1;
    if (value < 0 || value > 1)
        return cb_fail(error, CB_ERROR_INPUT,
                       "\"%.60s\" is not a number from 0 to 1, such as 1e-7, 0.875 or 87.5%%",
                       text);
    *fraction = value;
    return true;
}

bool cb_parse_real(const char *text, double *value, cb_error *error)
{
    decimal number;
    const char *rest = scan_decimal(text, &number);
    const double real = rest && !*rest ? real_of(number, 0) : NAN;
    if (!isfinite(real))
        return cb_fail(error, CB_ERROR_INPUT, "\"%.60s\" is not a number", text);
    *value = real;
    return true;
}

bool cb_parse_scaled(const char *text, int32_t shift, int64_t *value, cb_error *error)
{
    decimal number;
    const char *rest = scan_decimal(text, &number);
    if (!rest || *rest)
        return cb_fail(error, CB_ERROR_INPUT, "\"%.60s\" is not a number", text);
    return scale(number, shift, 1, value) ||
           cb_fail(error, CB_ERROR_INPUT, "\"%.60s\" is too large", text);
}

bool cb_parse_integer(const char *text, int64_t least, int64_t most, int64_t *value,
                      cb_error *error)
{
    const char *start = skip_spaces(text);
    const bool negative = *start == '-';
    start += negative || *start == '+';
    const bool hex = start[0] == '0' && (start[1] == 'x' || start[1] == 'X');
    char *end = NULL;
    const uint64_t size = is_digit(*start) ? strtoull(start, &end, hex ? 16 : 10) : 0;
    if (end && !hex && *end == '.')
        end += 1 + strspn(end + 1, "0");
    if (!end || *skip_spaces(end))
        return cb_fail(error, CB_ERROR_INPUT, "\"%.60s\" is not a whole number such as 12 or 0x1A0",
                       text);
    const int64_t number = (int64_t)(negative ? -size : size);
    if (size <= INT64_MAX && number >= least && number <= most) {
        *value = number;
        return true;
    }
    if (hex && least >= 0)
        return cb_fail(error, CB_ERROR_INPUT,
                       "%.60s is out of range: 0x%" PRIX64 " to 0x%" PRIX64 " is allowed", text,
                       (uint64_t)least, (uint64_t)most);
    return cb_fail(error, CB_ERROR_INPUT,
                   "%.60s is out of range: %" PRId64 " to %" PRId64 " is allowed", text, least,
                   most);
}

static cb_label with_unit(int64_t value, uint32_t decimals, const char *suffix)
{
    cb_label label;
    const size_t length = cb_write_decimal(label.text, value, decimals);
    memcpy(label.text + length, suffix, strlen(suffix) + 1);
    return label;
}

static int64_t rounded(int64_t value, int64_t step)
{
    return value / step + value % step * 2 / step;
}

cb_label cb_time_label(int64_t time_ns)
{
    if (time_ns > -CB_MS && time_ns < CB_MS)
        return with_unit(time_ns, 3, " us");
    if (time_ns > -10 * CB_SECOND && time_ns < 10 * CB_SECOND && time_ns % CB_SECOND)
        return with_unit(rounded(time_ns, CB_US), 3, " ms");
    return with_unit(rounded(time_ns, CB_MS), 3, " s");
}

cb_label cb_time_literal(int64_t time_ns)
{
    if (time_ns > -CB_MS && time_ns < CB_MS)
        return with_unit(time_ns, 3, time_ns ? "us" : "");
    return time_ns % CB_SECOND ? with_unit(time_ns, 6, "ms") : with_unit(time_ns, 9, "s");
}

cb_label cb_bitrate_label(uint32_t bitrate)
{
    return bitrate < 1000000 ? with_unit(bitrate, 3, " kbit/s") : with_unit(bitrate, 6, " Mbit/s");
}

cb_label cb_bitrate_literal(uint32_t bitrate)
{
    return bitrate < 1000000 ? with_unit(bitrate, 3, "k") : with_unit(bitrate, 6, "M");
}

cb_label cb_percent_label(double fraction)
{
    int64_t tenths = llround(fmax(-1e15, fmin(fraction * 1000, 1e15)));
    tenths -= tenths == 1000 && fraction < 1;
    cb_label label;
    snprintf(label.text, sizeof label.text, "%s%" PRId64 ".%" PRId64 " %%", tenths < 0 ? "-" : "",
             imaxabs(tenths) / 10, imaxabs(tenths) % 10);
    return label;
}

cb_label cb_id_label(uint32_t id, bool extended)
{
    cb_label label;
    snprintf(label.text, sizeof label.text, "0x%0*" PRIX32, extended ? 8 : 3, id);
    return label;
}

cb_label cb_real_literal(double value)
{
    cb_label label;
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(label.text, sizeof label.text, "%.*g", digits, value);
        if (strtod(label.text, NULL) == value)
            break;
    }
    char *comma = strchr(label.text, ','); /* the host program may have set a locale */
    if (comma)
        *comma = '.';
    return label;
}

cb_label cb_rate_label(int64_t period_ns)
{
    const int64_t millihertz = 1000 * CB_SECOND / period_ns;
    const int64_t step = millihertz >= 100000 ? 1000 : millihertz >= 10000 ? 100 : 10;
    const int64_t shown = millihertz < step ? millihertz : millihertz / step * step;
    const bool in_khz = shown >= 1000000;
    char number[CB_DECIMAL_BYTES];
    cb_write_decimal(number, shown, in_khz ? 6 : 3);
    cb_label label;
    snprintf(label.text, sizeof label.text, "%s %s", number, in_khz ? "kHz" : "Hz");
    return label;
}

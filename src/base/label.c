/* Writing quantities: the labels of base/quantity.h. */
#include "base/quantity.h"
#include "base/text.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static cb_label with_unit(int64_t value, uint32_t decimals, const char *unit)
{
    cb_label label;
    const size_t length = cb_write_decimal(label.text, value, decimals);
    memcpy(label.text + length, unit, strlen(unit) + 1);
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

#include "base/encoding.h"

#include "base/utf8.h"
#include "os/system.h"

#include <errno.h>
#include <string.h>

static size_t skip_ascii(const uint8_t *bytes, size_t at, size_t size)
{
    for (uint64_t word; size - at >= sizeof word; at += sizeof word) {
        memcpy(&word, bytes + at, sizeof word);
        if (word & UINT64_C(0x8080808080808080))
            break;
    }
    while (at < size && bytes[at] < 0x80)
        at++;
    return at;
}

bool cb_is_utf8(const char *bytes, size_t size)
{
    const uint8_t *data = (const uint8_t *)bytes;
    for (size_t at = 0; (at = skip_ascii(data, at, size)) < size;) {
        const size_t length = cb_utf8_sequence_length(data + at, size - at);
        if (length == 0)
            return false;
        at += length;
    }
    return true;
}

/* Without a mark, two characters of ASCII or Latin-1 show it. */
bool cb_is_utf16(const char *bytes, size_t size, bool big_endian)
{
    if (size >= 2 && memcmp(bytes, big_endian ? "\xFE\xFF" : "\xFF\xFE", 2) == 0)
        return true;
    return size >= 4 && bytes[big_endian] && bytes[2 + big_endian] && !bytes[!big_endian] &&
           !bytes[2 + !big_endian];
}

const char *cb_wide_encoding(const char *bytes, size_t size)
{
    if (cb_is_utf16(bytes, size, false))
        return "UTF-16LE";
    return cb_is_utf16(bytes, size, true) ? "UTF-16BE" : NULL;
}

/* What the bytes above 0x7F look like. */
typedef struct census {
    size_t in_utf8, stray;      /* valid UTF-8 sequences, and bytes in none */
    size_t high, runs;          /* all such bytes, and their unbroken runs */
    size_t pairs, broken_pairs; /* read as a double-byte code page */
    size_t low_leads;           /* pairs that start below 0xA1, as kana and most kanji do */
} census;

static void count_utf8(const uint8_t *data, size_t size, census *seen)
{
    for (size_t at = 0; (at = skip_ascii(data, at, size)) < size;) {
        const size_t length = cb_utf8_sequence_length(data + at, size - at);
        seen->in_utf8 += length > 0;
        seen->stray += length == 0;
        at += length > 0 ? length : 1;
    }
}

static void count_pairs(const uint8_t *data, size_t size, census *seen)
{
    for (size_t at = 0; (at = skip_ascii(data, at, size)) < size; seen->runs++) {
        while (at < size && data[at] >= 0x80) {
            const bool paired = at + 1 < size && data[at + 1] >= 0x40;
            seen->high += paired && data[at + 1] >= 0x80 ? 2 : 1;
            seen->pairs += paired;
            seen->broken_pairs += !paired;
            seen->low_leads += paired && data[at] < 0xA1;
            at += paired ? 2 : 1;
        }
    }
}

const char *cb_guess_code_page(const char *bytes, size_t size)
{
    census seen = {0};
    count_utf8((const uint8_t *)bytes, size, &seen);
    if (seen.stray == 0)
        return NULL;
    if (seen.in_utf8 > 2 * seen.stray)
        return "UTF-8"; /* with a few bytes pasted in from elsewhere */
    count_pairs((const uint8_t *)bytes, size, &seen);
    /* Western accents stand alone between ASCII letters; other scripts come in runs. */
    if (seen.high < 4 || 2 * seen.high < 5 * seen.runs)
        return "CP1252";
    if (20 * seen.broken_pairs > seen.runs)
        return "CP1251";
    return 2 * seen.low_leads > seen.pairs ? "CP932" : "GBK";
}

static void add_to_text(void *text, const char *bytes, size_t size)
{
    cb_text_add(text, bytes, size);
}

bool cb_recode(const char *bytes, size_t size, const char *from, const char *to, cb_text *out,
               cb_error *error)
{
    const int failure = cb_os_recode(bytes, size, from, to, add_to_text, out);
    if (failure == ENOMEM || out->failed)
        return cb_fail_memory(error);
    if (failure == EINVAL)
        return cb_fail(error, CB_ERROR_INPUT,
                       "this system does not know the encoding \"%s\", or has no memory left to "
                       "load it; save the file as UTF-8",
                       from);
    return !failure || cb_fail(error, CB_ERROR_INPUT, "the text cannot be written in %s", to);
}

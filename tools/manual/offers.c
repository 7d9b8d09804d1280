#include "manual.h"

#include "base/array.h"
#include "network/presets.h"
#include "protocol/chips.h"

static bool is_preset(const char *placeholder)
{
    return strstr(placeholder, "PRESET") != NULL;
}

static bool is_chip(const char *placeholder)
{
    return strcmp(placeholder, "CHIP") == 0;
}

static bool is_choice(const char *placeholder)
{
    return strchr(placeholder, '|') &&
           !placeholder[strspn(placeholder, "abcdefghijklmnopqrstuvwxyz0123456789-|")];
}

manual_offer manual_offer_for(const char *placeholder)
{
    static const char *const paths[] = {"FILE", "DIR",     "NETWORK", "OLD",
                                        "LOG",  "CAPTURE", "IN OUT"};
    if (!placeholder)
        return MANUAL_NOTHING;
    if (is_preset(placeholder) || is_chip(placeholder) || is_choice(placeholder))
        return MANUAL_WORDS;
    for (size_t i = 0; i < CB_COUNT(paths); i++)
        if (strstr(placeholder, paths[i]))
            return MANUAL_FILES;
    return MANUAL_NOTHING;
}

void manual_add_words(cb_text *out, const char *placeholder)
{
    for (size_t i = 0; is_preset(placeholder) && cb_preset_at(i); i++)
        cb_text_printf(out, " %s", cb_preset_at(i)->name);
    for (size_t i = 0; is_chip(placeholder) && cb_chip_at(i); i++)
        cb_text_printf(out, " %s", cb_chip_at(i)->name);
    if (!is_choice(placeholder))
        return;
    cb_text_char(out, ' ');
    for (const char *at = placeholder; *at; at++)
        cb_text_add(out, *at == '|' ? " " : at, 1);
}

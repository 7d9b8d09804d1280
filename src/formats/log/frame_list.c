#include "formats/log/frame_list.h"

#include "base/array.h"
#include "base/input.h"
#include "formats/log/frame_text.h"

#include <string.h>

enum { MAX_LISTED_FRAMES = 100000 };

static bool add_frame(cb_frame_list *list, const char *text, cb_error *error)
{
    if (list->count == MAX_LISTED_FRAMES)
        return cb_fail(error, CB_ERROR_LIMIT, "at most %d frames are taken at once",
                       MAX_LISTED_FRAMES);
    if (!CB_RESERVE(list->frames, list->capacity, list->count + 1))
        return cb_fail_memory(error);
    if (!cb_parse_frame(text, &list->frames[list->count], error))
        return false;
    list->count++;
    return true;
}

/* Cuts "(1.0) can0 123#11 R" down to its frame. */
static char *frame_of_line(char *text)
{
    text += strspn(text, " \t");
    if (*text != '(')
        return text;
    for (int word = 0; word < 2; word++) {
        text += strcspn(text, " \t");
        text += strspn(text, " \t");
    }
    text[strcspn(text, " \t")] = '\0';
    return text;
}

/* A frame on each line, alone or as a candump log has it. Skips blank lines and # comments. */
static bool add_standard_input(cb_frame_list *list, cb_error *error)
{
    cb_input *input = cb_input_open("-", error);
    if (!input)
        return false;
    cb_input_as_text(input);
    const size_t before = list->count;
    bool good = true;
    for (cb_line line; good && cb_input_line(input, &line);) {
        const char first = line.text[strspn(line.text, " \t")];
        const cb_place place = {cb_input_name(input), (uint32_t)line.number};
        if (strlen(line.text) < line.length)
            good = cb_fail_at(error, place, "this is binary data, not a frame such as 123#1122");
        else if (first && first != '#' && !add_frame(list, frame_of_line(line.text), error))
            good = cb_fail_within(error, place, "%s", "");
    }
    good = good && cb_input_check(input, error);
    if (good && list->count == before)
        good =
            cb_fail(error, CB_ERROR_INPUT, "%s holds no frame; give one a line, such as 123#1122",
                    cb_input_name(input));
    cb_input_close(input);
    return good;
}

bool cb_frame_list_gather(cb_frame_list *list, const char *const *words, size_t count,
                          cb_error *error)
{
    for (size_t i = 0; i < count; i++)
        if (strcmp(words[i], "-") == 0 ? !add_standard_input(list, error)
                                       : !add_frame(list, words[i], error))
            return false;
    return true;
}

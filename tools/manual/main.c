#include "manual.h"

#include "base/array.h"
#include "base/output.h"

#include <stdio.h>

int main(int count, char **arguments)
{
    static void (*const writers[])(cb_text *) = {manual_add_man_page, manual_add_bash,
                                                 manual_add_zsh};
    cb_error error = {.message = "give three files to write: the man page, bash's and zsh's"};
    bool written = count == CB_COUNT(writers) + 1;
    for (size_t i = 0; written && i < CB_COUNT(writers); i++) {
        cb_text text = {0};
        writers[i](&text);
        written = cb_write_file(NULL, arguments[i + 1], &text, &error);
        cb_text_free(&text);
    }
    if (!written)
        fprintf(stderr, "%s\n", error.message);
    return !written;
}

#include "formats/network/formats.h"

#include "base/array.h"

#include <string.h>
#include <strings.h>

/* Whether some line starts, after its indentation, with one of `starts`, which ends with NULL. */
static bool has_line(const char *head, const char *const *starts)
{
    for (const char *line = head; *(line += strspn(line, " \t\r\n"));
         line += strcspn(line, "\r\n"))
        for (const char *const *start = starts; *start; start++)
            if (line[0] == (*start)[0] && strncmp(line, *start, strlen(*start)) == 0)
                return true;
    return false;
}

static bool is_yaml(const char *head)
{
    static const char *const starts[] = {"buses:", "version:", "\"buses\"", "%YAML", NULL};
    return head[strspn(head, " \t\r\n")] == '{' || has_line(head, starts);
}

static bool is_dbc(const char *head)
{
    static const char *const starts[] = {"VERSION \"", "NS_ :", "NS_:",  "BS_:", "BU_:",
                                         "BU_ :",      "BO_ ",  "BO_\t", NULL};
    return has_line(head, starts);
}

/* Where several recognise a file, the one that its extension names wins, or else the first. */
static const cb_network_format formats[] = {
    {{".dbc"}, CB_INTAKE_CODE_PAGE, is_dbc, cb_read_dbc, NULL},
    {{".yaml", ".yml"}, CB_INTAKE_UTF8, is_yaml, cb_read_yaml, cb_write_yaml},
    {{".json"}, CB_INTAKE_UTF8, is_yaml, cb_read_yaml, NULL},
};

const cb_network_format *cb_format_of_path(const char *path)
{
    const char *extension = strrchr(path, '.');
    for (size_t i = 0; extension && i < CB_COUNT(formats); i++)
        for (const char *const *known = formats[i].extensions; *known; known++)
            if (strcasecmp(extension, *known) == 0)
                return &formats[i];
    return NULL;
}

const cb_network_format *cb_format_of_content(const char *path, const char *head)
{
    const cb_network_format *named = cb_format_of_path(path);
    if (named && named->recognises(head))
        return named;
    for (size_t i = 0; i < CB_COUNT(formats); i++)
        if (formats[i].recognises(head))
            return &formats[i];
    return named;
}

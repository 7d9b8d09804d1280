#include "formats/network/formats.h"

#include "base/array.h"
#include "base/xml.h"

#include <string.h>
#include <strings.h>

/* Whether some line starts, after its indentation, with one of `starts`, which ends with NULL. */
static bool has_line(const char *head, const char *const *starts)
{
    for (const char *line = head; *(line += strspn(line, " \t\r\n")); line += strcspn(line, "\r\n"))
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
    static const char *const starts[] = {
        "VERSION \"", "NS_ :", "NS_:", "BS_:", "BU_:", "BU_ :", "BO_ ", "BO_\t", NULL};
    return has_line(head, starts);
}

static bool is_sym(const char *head)
{
    static const char *const starts[] = {"FormatVersion", "{SEND", "{RECEIVE}", NULL};
    return has_line(head, starts);
}

static bool is_eds(const char *head)
{
    static const char *const starts[] = {"[FileInfo]",         "[DeviceInfo]", "[DeviceCom",
                                         "[MandatoryObjects]", "[1000]",       NULL};
    return has_line(head, starts);
}

static bool is_kcd(const char *head)
{
    return cb_xml_root_is(head, "NetworkDefinition");
}

static bool is_arxml(const char *head)
{
    return cb_xml_root_is(head, "AUTOSAR");
}

/* Where several recognise a file, the one that its extension names wins, or else the first. */
static const cb_network_format formats[] = {
    {{".xlsx", ".xlsm"}, CB_READ_AS_BINARY, cb_is_xlsx, cb_read_xlsx, NULL},
    {{".arxml"}, CB_READ_AS_STREAM, is_arxml, cb_read_arxml, NULL},
    {{".kcd"}, CB_READ_AS_STREAM, is_kcd, cb_read_kcd, NULL},
    {{".eds", ".dcf"}, CB_READ_AS_UTF8, is_eds, cb_read_eds, NULL},
    {{".sym"}, CB_READ_AS_UTF8, is_sym, cb_read_sym, NULL},
    {{".dbc"}, CB_READ_AS_CODE_PAGE, is_dbc, cb_read_dbc, cb_write_dbc},
    {{".yaml", ".yml"}, CB_READ_AS_UTF8, is_yaml, cb_read_yaml, cb_write_yaml},
    {{".json"}, CB_READ_AS_UTF8, is_yaml, cb_read_yaml, NULL},
    {{".csv"}, CB_READ_AS_UTF8, cb_is_csv, cb_read_csv, cb_write_csv},
    {{".tsv"}, CB_READ_AS_UTF8, cb_is_csv, cb_read_csv, NULL},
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

static const cb_network_format *format_of_content(const char *path, const char *head)
{
    const cb_network_format *named = cb_format_of_path(path);
    if (named && named->recognises(head))
        return named;
    for (size_t i = 0; i < CB_COUNT(formats); i++)
        if (formats[i].recognises(head))
            return &formats[i];
    return named;
}

/* Why no format is worth trying, or NULL. */
static const char *why_unreadable(const char *head, size_t size)
{
    if (size == 0)
        return "the file is empty";
    if (strncmp(head, "\xD0\xCF\x11\xE0", 4) == 0)
        return "this is an old .xls workbook, or one with a password; save it as xlsx or CSV";
    if (strncmp(head, "version https://git-lfs", 23) == 0)
        return "this is only a Git LFS pointer; fetch the file with `git lfs pull`";
    if (strlen(head) < size && strlen(head) < 64 && !cb_is_xlsx(head))
        return "this is binary data";
    return NULL;
}

const cb_network_format *cb_format_of_input(cb_input *input, cb_error *error)
{
    const uint8_t *bytes;
    if (cb_input_peek(input, 4, &bytes) < 4 || !cb_is_xlsx((const char *)bytes))
        cb_input_as_text(input);
    const size_t size = cb_input_peek(input, CB_MAX_PEEK_BYTES, &bytes);
    cb_text head = {0};
    cb_text_add(&head, (const char *)bytes, size < CB_MAX_PEEK_BYTES ? size : CB_MAX_PEEK_BYTES);
    const char *problem = why_unreadable(cb_text_string(&head), head.length);
    const cb_network_format *format =
        problem ? NULL : format_of_content(cb_input_name(input), cb_text_string(&head));
    if (head.failed)
        (void)cb_fail_memory(error);
    else if (!format && cb_input_check(input, error))
        cb_error_set(
            error, CB_ERROR_INPUT,
            "%s: %s. A network is YAML with `buses`, DBC, KCD, SYM, ARXML, EDS, DCF, or a CSV or "
            "xlsx list with columns for id and length; a recording goes to `canbound trace`",
            cb_input_name(input), problem ? problem : "this is no network file");
    cb_text_free(&head);
    return format;
}

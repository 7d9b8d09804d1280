#include "base/xml.h"

#include "base/encoding.h"

#include <expat.h>
#include <string.h>
#include <strings.h>

enum { CHUNK_BYTES = 1 << 16, MAX_CHUNK_BYTES = 4 << 20 };
enum { MAX_TAG_BYTES = 16 << 20 }; /* also of a comment */
#define MAX_FILE_BYTES (UINT64_C(2) << 30)

typedef struct stream {
    cb_input *input;
    XML_Parser parser;
    const cb_xml_handlers *handlers;
    void *context;
    cb_error *error;
    bool stopped; /* the error is filled */
    uint32_t depth;
    uint32_t line;        /* of the last start tag */
    uint32_t blank_lines; /* at the start, which expat is not given */
    cb_text text;
    const char *code_page;
    char declared[32];
    cb_text chunk, recoded;
    uint64_t fed_bytes;
    uint64_t reported_bytes; /* what had been fed when expat last called back */
} stream;

static const char *local_name(const char *name)
{
    const char *colon = strchr(name, ':');
    return colon ? colon + 1 : name;
}

const char *cb_xml_attribute(const cb_xml_element *element, const char *name)
{
    for (const char **pair = element->attributes; pair && pair[0]; pair += 2)
        if (strcmp(local_name(pair[0]), name) == 0)
            return pair[1];
    return NULL;
}

bool cb_xml_root_is(const char *head, const char *name)
{
    const char *at = head + strspn(head, " \t\r\n");
    if (*at != '<')
        return false;
    while (at && (at[1] == '?' || at[1] == '!')) {
        at = strncmp(at, "<!--", 4) == 0 ? strstr(at, "-->") : at + 1;
        at = at ? strchr(at, '<') : NULL;
    }
    if (!at)
        return false;
    at += 1 + (at[1 + strcspn(at + 1, ": \t\r\n>")] == ':' ? strcspn(at + 1, ":") + 1 : 0);
    return strcspn(at, " \t\r\n/>") == strlen(name) && strncmp(at, name, strlen(name)) == 0;
}

static cb_place place_of(const stream *self)
{
    return (cb_place){cb_input_name(self->input),
                      self->blank_lines + (uint32_t)XML_GetCurrentLineNumber(self->parser)};
}

static void stop(stream *self)
{
    self->stopped = true;
    XML_StopParser(self->parser, XML_FALSE);
}

static bool fail_limit(const stream *self, const char *problem)
{
    cb_error_set(self->error, CB_ERROR_LIMIT, "%s", problem);
    return cb_fail_within(self->error, place_of(self), "past a limit: ");
}

static bool fail_long_tag(const stream *self)
{
    return fail_limit(self, "a tag or a comment is at most 16 MiB long");
}

/* Every callback starts with this. It returns whether to go on. */
static bool note_progress(stream *self)
{
    self->reported_bytes = self->fed_bytes;
    if (!self->stopped && XML_GetCurrentByteCount(self->parser) > MAX_TAG_BYTES &&
        !fail_long_tag(self))
        stop(self);
    return !self->stopped;
}

/* Comments, and whatever else has no handler. */
static void on_other(void *context, const char *text, int length)
{
    (void)text;
    (void)length;
    (void)note_progress(context);
}

static void on_start(void *context, const char *name, const char **attributes)
{
    stream *self = context;
    if (!note_progress(self))
        return;
    self->line = place_of(self).line;
    const cb_xml_element element = {local_name(name), self->depth++, self->line, attributes, NULL};
    self->text.length = 0;
    if (self->depth > CB_MAX_XML_DEPTH ? !fail_limit(self, "elements nest at most 256 deep")
                                       : !self->handlers->start(self->context, &element))
        stop(self);
}

static void on_end(void *context, const char *name)
{
    stream *self = context;
    if (!note_progress(self))
        return;
    cb_text_char(&self->text, '\0');
    const cb_xml_element element = {local_name(name), --self->depth, self->line, NULL,
                                    self->text.bytes};
    if (self->text.failed ? !cb_fail_memory(self->error)
                          : !self->handlers->end(self->context, &element))
        stop(self);
    self->text.length = 0;
}

static void on_text(void *context, const char *text, int length)
{
    stream *self = context;
    size_t size = (size_t)length;
    self->reported_bytes = self->fed_bytes;
    if (self->text.length >= CB_MAX_XML_TEXT_BYTES)
        return;
    if (size > CB_MAX_XML_TEXT_BYTES)
        for (size = CB_MAX_XML_TEXT_BYTES; (text[size] & 0xC0) == 0x80;)
            size--;
    cb_text_add(&self->text, text, size);
}

static void on_doctype(void *context, const char *name, const char *system_id,
                       const char *public_id, int has_declarations)
{
    (void)name;
    (void)system_id;
    (void)public_id;
    if (has_declarations &&
        !fail_limit(context, "the DOCTYPE declares entities or defaults, and none are allowed; "
                             "expand them first, as with `xmllint --noent --dropdtd`"))
        stop(context);
}

/* Files say UTF-8 when they are not, so only another declaration is worth more than a guess. */
static void note_declaration(stream *self, const char *head)
{
    const char *end = strncmp(head, "<?xml", 5) == 0 ? strstr(head, "?>") : NULL;
    const char *at = end ? strstr(head, "encoding") : NULL;
    if (self->code_page || !at || at > end)
        return;
    at += 8 + strspn(at + 8, " =\"'");
    const size_t length = strcspn(at, "\"'");
    if (length >= sizeof self->declared || strncasecmp(at, "utf", 3) == 0)
        return;
    memcpy(self->declared, at, length);
    self->code_page = self->declared;
}

/* Ends after a byte that is no part of a longer character in any code page. */
static bool read_chunk(stream *self)
{
    char bytes[CHUNK_BYTES];
    size_t size;
    cb_text_clear(&self->chunk);
    /* Expat rescans an unfinished tag at every call, so a long one comes in larger steps. From
     * version 2.6 on, it may hold a tag back until it has been fed twice the tag's length. */
    const uint64_t pending = self->fed_bytes - self->reported_bytes;
    if (pending > 2 * (uint64_t)MAX_TAG_BYTES)
        return fail_long_tag(self);
    if (self->fed_bytes > MAX_FILE_BYTES)
        return fail_limit(self, "an XML file is at most 2 GiB long");
    do {
        size = cb_input_read(self->input, bytes, sizeof bytes);
        cb_text_add(&self->chunk, bytes, size);
    } while (size > 0 && self->chunk.length <= pending / 2 && !self->chunk.failed);
    while (size > 0 && (unsigned char)bytes[size - 1] >= 0x80 &&
           self->chunk.length < pending + MAX_CHUNK_BYTES && !self->chunk.failed) {
        size = cb_input_read(self->input, bytes, 1);
        cb_text_add(&self->chunk, bytes, size);
    }
    return (!self->chunk.failed || cb_fail_memory(self->error)) &&
           cb_input_check(self->input, self->error);
}

static bool fail_syntax(const stream *self)
{
    const enum XML_Error code = XML_GetErrorCode(self->parser);
    if (code == XML_ERROR_NO_MEMORY)
        return cb_fail_memory(self->error);
    if (code == XML_ERROR_NO_ELEMENTS || code == XML_ERROR_UNCLOSED_TOKEN)
        return cb_fail_at(self->error, place_of(self),
                          "the XML ends before its elements do; the file is cut short");
    if (strstr(cb_text_string(&self->chunk), "\n<<<<<<< "))
        return cb_fail_at(self->error, place_of(self),
                          "not valid XML: the file holds the markers of an unfinished merge; "
                          "resolve the conflict, and remove them");
    return cb_fail_at(self->error, place_of(self), "not valid XML at column %lu: %s",
                      (unsigned long)XML_GetCurrentColumnNumber(self->parser) + 1,
                      XML_ErrorString(code));
}

static bool parse_chunk(stream *self)
{
    const char *bytes = cb_text_string(&self->chunk);
    size_t size = self->chunk.length;
    const bool last = size == 0;
    if (self->fed_bytes == 0) {
        const size_t blank = strspn(bytes, " \t\r\n"); /* none is allowed before a declaration */
        for (const char *end = bytes + blank; bytes < end; bytes++)
            self->blank_lines += cb_ends_line(bytes);
        size -= blank;
        note_declaration(self, bytes);
    }
    if (!cb_is_utf8(bytes, size)) {
        const char *from = self->code_page ? self->code_page : cb_guess_code_page(bytes, size);
        cb_text_clear(&self->recoded);
        if (!cb_recode(bytes, size, from, "UTF-8", &self->recoded, self->error))
            return cb_fail_within(self->error, place_of(self), "%s", "");
        bytes = cb_text_string(&self->recoded);
        size = self->recoded.length;
    }
    self->fed_bytes += size;
    return XML_Parse(self->parser, bytes, (int)size, last) == XML_STATUS_OK ||
           (!self->stopped && fail_syntax(self));
}

bool cb_xml_parse(cb_input *input, const char *code_page, const cb_xml_handlers *handlers,
                  void *context, cb_error *error)
{
    stream self = {.input = input,
                   .parser = XML_ParserCreate("UTF-8"),
                   .handlers = handlers,
                   .context = context,
                   .error = error,
                   .code_page = code_page};
    if (!self.parser)
        return cb_fail_memory(error);
    cb_input_as_text(input);
    XML_SetUserData(self.parser, &self);
    XML_SetElementHandler(self.parser, on_start, on_end);
    XML_SetCharacterDataHandler(self.parser, on_text);
    XML_SetDefaultHandlerExpand(self.parser, on_other);
    XML_SetStartDoctypeDeclHandler(self.parser, on_doctype);
    bool done;
    do
        done = read_chunk(&self) && parse_chunk(&self);
    while (done && self.chunk.length > 0);
    XML_ParserFree(self.parser);
    cb_text_free(&self.text);
    cb_text_free(&self.chunk);
    cb_text_free(&self.recoded);
    return done;
}

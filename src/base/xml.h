/* XML as a stream of elements, within limits. Names come without their namespace prefix. */
#ifndef CB_BASE_XML_H
#define CB_BASE_XML_H

#include "base/input.h"

#include <string.h>

enum {
    CB_MAX_XML_DEPTH = 256,
    CB_MAX_XML_TEXT_BYTES = 1 << 16, /* of one element; the rest is dropped */
};

typedef struct cb_xml_element {
    const char *name;
    uint32_t depth; /* the root's is 0 */
    uint32_t line;
    const char **attributes; /* at the start only: name, value, ..., NULL */
    /* At the end only: what follows its last tag, in UTF-8. The handler may change it. */
    char *text;
} cb_xml_element;

/* A handler that returns false has filled the error, and stops the parse. */
typedef struct cb_xml_handlers {
    bool (*start)(void *context, const cb_xml_element *element);
    bool (*end)(void *context, const cb_xml_element *element);
} cb_xml_handlers;

/* Reads the rest of `input`. What is not UTF-8 is taken to be in `code_page` or, if that is NULL,
 * in the encoding that the file declares. A document that declares entities is refused. */
bool cb_xml_parse(cb_input *input, const char *code_page, const cb_xml_handlers *handlers,
                  void *context, cb_error *error);

static inline bool cb_xml_is(const cb_xml_element *element, const char *name)
{
    return element->name[0] == name[0] && strcmp(element->name, name) == 0;
}

/* NULL if the element has no such attribute. */
const char *cb_xml_attribute(const cb_xml_element *element, const char *name);
/* Whether the root element of a document that starts with `head` has this name. */
bool cb_xml_root_is(const char *head, const char *name);

#endif

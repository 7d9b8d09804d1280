/* The statements and tokens of a DBC file. It works on bytes, whatever their code page. */
#ifndef CB_FORMATS_NETWORK_DBC_LEXER_H
#define CB_FORMATS_NETWORK_DBC_LEXER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>
#include <strings.h>

#define CB_DBC_EXTENDED_BIT UINT32_C(0x80000000)

typedef enum cb_dbc_kind { CB_DBC_END, CB_DBC_WORD, CB_DBC_STRING, CB_DBC_MARK } cb_dbc_kind;

/* A string's bytes are those between its quotes, escapes included. A mark is `:` or `,`. */
typedef struct cb_dbc_token {
    const char *bytes;
    uint32_t length, line;
    cb_dbc_kind kind;
} cb_dbc_token;

typedef struct cb_dbc_lexer {
    const char *at, *end;
    uint32_t line;
    bool double_byte; /* a backslash can be the second half of a character */

    cb_dbc_token keyword;   /* of the current statement */
    const char *last_end;   /* where its last token so far, or its semicolon, ends */
    uint32_t last_line;     /* of that */
    uint32_t taken;         /* its tokens so far */
    bool open;              /* it has not ended yet */
    uint32_t unclosed_line; /* of the first string that ran into the next statement, or 0 */
    uint32_t cut_line;      /* of a string that ran into the end of the file, or 0 */
    uint32_t curly_line;    /* of the first string in a word processor's quotes, or 0 */
    uint32_t stray_line;    /* the first line that looks like a statement but is none, or 0 */
    bool has_semicolons;    /* some statement has ended with one */
    bool omits_semicolons;  /* some statement before this one has lacked its own */
    bool no_comment_ends;   /* no block comment is closed from here on */
} cb_dbc_lexer;

/* At the start of `bytes`, which a NUL must follow. `code_page` is NULL for UTF-8. */
cb_dbc_lexer cb_dbc_lexer_for(const char *bytes, size_t size, const char *code_page);
/* Skips what is left of the current statement, and starts the next. False at the end. */
bool cb_dbc_next_statement(cb_dbc_lexer *lexer);
/* The next token of the current statement; CB_DBC_END from its end on. */
cb_dbc_token cb_dbc_next(cb_dbc_lexer *lexer);
/* The same for an attribute's value. A tool that follows its locale writes a decimal comma. */
cb_dbc_token cb_dbc_next_value(cb_dbc_lexer *lexer);

/* Whether the word is the start of a keyword, such as BA_D, but not the whole of one. */
bool cb_dbc_is_cut_keyword(cb_dbc_token word);
/* Whether a statement with this keyword ends with a semicolon. */
bool cb_dbc_needs_semicolon(cb_dbc_token keyword);

static inline bool cb_dbc_is(cb_dbc_token token, const char *text)
{
    return token.length == strlen(text) && token.bytes &&
           memcmp(token.bytes, text, token.length) == 0;
}

/* Ignores case. */
static inline bool cb_dbc_is_like(cb_dbc_token token, const char *text)
{
    return token.length > 0 && (token.bytes[0] | 0x20) == (text[0] | 0x20) &&
           token.length == strlen(text) && strncasecmp(token.bytes, text, token.length) == 0;
}

/* A whole number that fits 32 bits, in decimal or 0x hex. A negative one wraps, as some tools write
 * extended ids that way. */
bool cb_dbc_number(cb_dbc_token token, uint32_t *number);
/* A message's number, with the extended bit set also where only its size implies that. */
bool cb_dbc_id(cb_dbc_token token, uint32_t *id);

#endif

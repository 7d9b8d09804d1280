#include "formats/network/dbc_lexer.h"

#include "base/array.h"
#include "base/read_digits.h"
#include "base/text.h"
#include "formats/network/fields.h"
#include "protocol/shape.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

cb_dbc_lexer cb_dbc_lexer_for(const char *bytes, size_t size, const char *code_page)
{
    return (cb_dbc_lexer){.at = bytes, .end = bytes + size, .line = 1, .double_byte = code_page};
}

bool cb_dbc_number(cb_dbc_token token, uint32_t *number)
{
    if (token.kind != CB_DBC_WORD)
        return false;
    const bool negative = token.bytes[0] == '-';
    const bool hex = token.length > 2 && strncasecmp(token.bytes, "0x", 2) == 0;
    uint32_t value;
    if (cb_read_digits(token.bytes + (hex ? 2 : negative), hex ? 16 : 10, &value) !=
        token.bytes + token.length)
        return false;
    *number = negative ? 0 - value : value;
    /* A negative number is an id only if it has no flag but the extended bit. */
    return !negative || (*number & ~(uint32_t)CB_MAX_EXTENDED_ID) == CB_DBC_EXTENDED_BIT;
}

bool cb_dbc_id(cb_dbc_token token, uint32_t *id)
{
    if (!cb_dbc_number(token, id))
        return false;
    if ((*id & CB_MAX_EXTENDED_ID) > CB_MAX_BASE_ID)
        *id |= CB_DBC_EXTENDED_BIT;
    return true;
}

enum { STOP_STRING = 1, STOP_ESCAPE = 2, STOP_STATEMENT = 4, STOP_KEYWORD = 8 };

/* Like strcspn(), which is slow to start on spans as short as these. */
static const char *next_stop(const char *at, uint32_t kinds)
{
    static const uint8_t stops[256] = {
        ['\0'] = STOP_STRING, ['"'] = STOP_STRING,    ['\r'] = STOP_STRING,   ['\n'] = STOP_STRING,
        ['\\'] = STOP_ESCAPE, ['/'] = STOP_STATEMENT, [';'] = STOP_STATEMENT, ['_'] = STOP_KEYWORD,
    };
    while (!(stops[(unsigned char)*at] & (kinds | STOP_STRING)))
        at++;
    return at;
}

static bool is_space(char c)
{
    return (unsigned char)c <= ' ';
}

static bool is_no_break_space(const char *at)
{
    return at[0] == '\xC2' && at[1] == '\xA0';
}

static inline cb_dbc_token word_at(const char *at)
{
    const char *end = at;
    /* Letters, the most of any word, lie above all of ASCII that can end one. */
    while ((signed char)*end > ';' ||
           (!is_space(*end) && *end != ':' && *end != ';' && *end != ',' && *end != '"' &&
            !(end[0] == '/' && end[1] == '/') && !is_no_break_space(end)))
        end++;
    return (cb_dbc_token){at, (uint32_t)(end - at), 0, CB_DBC_WORD};
}

static const char *const keywords[] = {
    "SG_",
    "BA_",
    "BO_",
    "CM_",
    "VAL_",
    "BA_DEF_",
    "BA_DEF_DEF_",
    "BO_TX_BU_",
    "VAL_TABLE_",
    "BU_",
    "BS_",
    "NS_",
    "EV_",
    "BA_REL_",
    "BA_DEF_REL_",
    "BA_DEF_DEF_REL_",
    "SIG_GROUP_",
    "SIG_VALTYPE_",
    "SG_MUL_VAL_",
    "SIG_TYPE_REF_",
    "SGTYPE_",
    "SGTYPE_VAL_",
    "BA_SGTYPE_",
    "BA_DEF_SGTYPE_",
    "SIGTYPE_VALTYPE_",
    "ENVVAR_DATA_",
    "EV_DATA_",
    "CAT_",
    "CAT_DEF_",
    "NS_DESC_",
};

static bool is_keyword(cb_dbc_token word)
{
    if (word.length < 3 || word.bytes[word.length - 1] != '_')
        return cb_dbc_is(word, "VERSION") && word.bytes[7 + strspn(word.bytes + 7, " \t")] == '"';
    for (size_t i = 0; i < CB_COUNT(keywords); i++)
        if (word.bytes[0] == keywords[i][0] && cb_dbc_is(word, keywords[i]))
            return true;
    return false;
}

bool cb_dbc_is_cut_keyword(cb_dbc_token word)
{
    for (size_t i = 0; word.kind == CB_DBC_WORD && i < CB_COUNT(keywords); i++)
        if (strncmp(keywords[i], word.bytes, word.length) == 0)
            return !is_keyword(word);
    return false;
}

/* One that is never closed ends with its line. */
static void skip_block_comment(cb_dbc_lexer *lexer)
{
    const char *end = lexer->no_comment_ends ? NULL : strstr(lexer->at, "*/");
    lexer->no_comment_ends = !end;
    end = end ? end + 2 : lexer->at + strcspn(lexer->at, "\r\n");
    while (lexer->at < end)
        lexer->line += cb_ends_line(lexer->at++);
}

/* The format has no comments, but people write those of C and of the shell. The markers of a merge
 * are skipped like them, so that both of its sides are read. */
static void skip_space(cb_dbc_lexer *lexer)
{
    while (lexer->at < lexer->end) {
        if (is_space(*lexer->at))
            lexer->line += cb_ends_line(lexer->at++);
        else if ((lexer->line != lexer->last_line &&
                  (lexer->at[0] == '#' || cb_is_merge_marker(lexer->at))) ||
                 (lexer->at[0] == '/' && lexer->at[1] == '/'))
            lexer->at += strcspn(lexer->at, "\r\n");
        else if (lexer->at[0] == '/' && lexer->at[1] == '*')
            skip_block_comment(lexer);
        else if (lexer->at[0] == '\xEF' && strncmp(lexer->at, "\xEF\xBB\xBF", 3) == 0)
            lexer->at += 3; /* where two files were joined */
        else if (is_no_break_space(lexer->at))
            lexer->at += 2;
        else
            return;
    }
}

/* Whether a statement, or the end of the file, comes next. */
static bool statement_follows(const char *at)
{
    at += strspn(at, " \t\r\n");
    return at[0] == '\0' || (at[0] == '/' && (at[1] == '/' || at[1] == '*')) ||
           is_keyword(word_at(at));
}

static bool is_escaped(const cb_dbc_lexer *lexer, const char *start, const char *quote)
{
    const char *at = quote;
    while (at > start && at[-1] == '\\')
        at--;
    size_t backslashes = (size_t)(quote - at);
    const char *high = at;
    while (lexer->double_byte && backslashes > 0 && high > start && (unsigned char)high[-1] > 0x7F)
        high--;
    backslashes -= (size_t)(at - high) % 2;
    return backslashes % 2 == 1;
}

/* Comments are free text, in which tools leave quotes unescaped and a final backslash bare. So what
 * follows a quote decides whether it is the last. */
static bool closes_string(const cb_dbc_lexer *lexer, const char *quote, bool escaped)
{
    const char *next = quote + 1 + strspn(quote + 1, " \t");
    if (escaped)
        return *next == ';' && statement_follows(next + 1);
    if (!cb_dbc_is(lexer->keyword, "CM_"))
        return true;
    next += strspn(next, "\r\n \t");
    if (*next != ';')
        return statement_follows(next);
    next += strspn(next, "; \t");
    return *next == '\r' || *next == '\n' || statement_follows(next);
}

/* Where a string ends, and the line there. */
typedef struct string_end {
    const char *at;
    uint32_t line;
} string_end;

static string_end find_string_end(cb_dbc_lexer *lexer, const char *start)
{
    string_end fallback = {0};      /* before the first line in it that looks like a statement */
    string_end before_remark = {0}; /* a quote and a semicolon, with words after them */
    bool in_such_line = false, in_inner_quotes = false;
    uint32_t line = lexer->line;
    for (const char *at = start; (at = next_stop(at, STOP_STRING)) < lexer->end; at++) {
        if (cb_ends_line(at)) {
            in_such_line = is_keyword(word_at(at + 1 + strspn(at + 1, " \t")));
            if (in_such_line && !fallback.at)
                fallback = (string_end){at, line};
            line++;
        } else if (*at == '"') {
            const bool escaped = is_escaped(lexer, start, at);
            /* That line opens a string of its own, so this one has lost its closing quote. */
            if (in_such_line && !escaped && at[1 + strspn(at + 1, " \t\r\n")] != ';')
                break;
            if (closes_string(lexer, at, escaped))
                return (string_end){at, line};
            if (!escaped && !in_inner_quotes && !fallback.at &&
                at[1 + strspn(at + 1, " \t")] == ';')
                before_remark = (string_end){at, line};
            in_inner_quotes ^= !escaped;
        }
    }
    if (before_remark.at)
        return before_remark;
    if (!fallback.at) {
        lexer->cut_line = lexer->line;
        return (string_end){lexer->end, line};
    }
    if (!lexer->unclosed_line)
        lexer->unclosed_line = lexer->line;
    return fallback;
}

/* The length of the curly quote at `at`, in UTF-8 or in a Windows code page; 0 if there is none. */
static uint32_t curly_quote_length(const char *at)
{
    if (at[0] == '\xE2' && at[1] == '\x80' && at[2] >= '\x98' && at[2] <= '\x9E')
        return 3;
    return at[0] == '\x84' || (at[0] >= '\x91' && at[0] <= '\x94');
}

/* The quoted name of an attribute. A word processor curls its quotes, or just one of them. */
static bool take_quoted_name(cb_dbc_lexer *lexer, cb_dbc_token *token)
{
    const uint32_t opening = curly_quote_length(lexer->at);
    if ((!opening && *lexer->at != '"') || !lexer->keyword.bytes || lexer->keyword.bytes[0] != 'B')
        return false;
    const char *start = lexer->at + (opening ? opening : 1), *end = start;
    while (*end >= '-' && *end <= 'z' && *end != '\\')
        end++;
    const uint32_t closing = curly_quote_length(end);
    if (closing ? !strchr(" \t,;", end[closing]) : *end != '"')
        return false;
    *token = (cb_dbc_token){start, (uint32_t)(end - start), lexer->line, CB_DBC_STRING};
    lexer->at = end + (closing ? closing : 1);
    if ((opening || closing) && !lexer->curly_line)
        lexer->curly_line = lexer->line;
    return true;
}

static void take_plain_token(cb_dbc_lexer *lexer, cb_dbc_token *token)
{
    if (*lexer->at == '"') {
        const char *start = lexer->at + 1;
        const string_end end = find_string_end(lexer, start);
        *token = (cb_dbc_token){start, (uint32_t)(end.at - start), lexer->line, CB_DBC_STRING};
        lexer->at = end.at + (*end.at == '"');
        lexer->line = end.line;
        return;
    }
    *token = word_at(lexer->at);
    token->line = lexer->line;
    if (token->length == 0)
        *token = (cb_dbc_token){lexer->at, 1, lexer->line, CB_DBC_MARK};
    lexer->at += token->length;
}

static cb_dbc_token take_token(cb_dbc_lexer *lexer)
{
    cb_dbc_token token;
    if ((signed char)*lexer->at > '"' || !take_quoted_name(lexer, &token))
        take_plain_token(lexer, &token);
    lexer->last_end = lexer->at;
    lexer->last_line = lexer->line;
    return token;
}

/* Only the statements without a semicolon can. */
static bool can_end_within_line(cb_dbc_token open)
{
    return cb_dbc_is(open, "SG_") || cb_dbc_is(open, "BO_") || cb_dbc_is(open, "BU_") ||
           cb_dbc_is(open, "BS_") || cb_dbc_is(open, "VERSION");
}

bool cb_dbc_needs_semicolon(cb_dbc_token keyword)
{
    return !can_end_within_line(keyword) && is_keyword(keyword) && !cb_dbc_is(keyword, "NS_");
}

/* A mistyped keyword, as in "B0_ 256 Name: 8", would drop its statement without a word. So
 * would a mark before it, such as the + of a patch. */
static void check_line_start(cb_dbc_lexer *lexer, const char *at)
{
    if (!lexer->stray_line && isalpha((unsigned char)*at) && !is_keyword(word_at(at))) {
        const char mark = at[strcspn(at, ":\"\r\n")];
        if (mark == ':' || mark == '"')
            lexer->stray_line = lexer->line;
    } else if (!lexer->stray_line && *at && strchr("+->|*", *at) &&
               is_keyword(word_at(at + strspn(at, "+->|* \t")))) {
        lexer->stray_line = lexer->line;
    }
}

static bool starts_statement(const cb_dbc_lexer *lexer)
{
    const cb_dbc_token open = lexer->keyword;
    if (lexer->line == lexer->last_line)
        return can_end_within_line(open) && is_keyword(word_at(lexer->at));
    const cb_dbc_token word = word_at(lexer->at);
    if (!is_keyword(word))
        return false;
    const bool object_is_due = lexer->taken == 0
                                   ? cb_dbc_is(open, "CM_") || cb_dbc_is(open, "BA_DEF_")
                                   : lexer->taken == 1 && cb_dbc_is(open, "BA_");
    return !object_is_due || !(cb_dbc_is(word, "BO_") || cb_dbc_is(word, "SG_") ||
                               cb_dbc_is(word, "BU_") || cb_dbc_is(word, "EV_"));
}

cb_dbc_token cb_dbc_next(cb_dbc_lexer *lexer)
{
    if (lexer->open) {
        skip_space(lexer);
        if (*lexer->at == ';') {
            (void)take_token(lexer);
            lexer->has_semicolons = true;
        } else if (lexer->at < lexer->end && !starts_statement(lexer)) {
            if (lexer->line != lexer->last_line)
                check_line_start(lexer, lexer->at);
            lexer->taken++;
            return take_token(lexer);
        }
    }
    lexer->open = false;
    return (cb_dbc_token){.line = lexer->keyword.line};
}

cb_dbc_token cb_dbc_next_value(cb_dbc_lexer *lexer)
{
    cb_dbc_token value = cb_dbc_next(lexer);
    const char *end = value.kind == CB_DBC_WORD ? value.bytes + value.length : "";
    if (end[0] == ',' && isdigit((unsigned char)end[1]))
        value.length += 1 + (uint32_t)strspn(end + 1, "0123456789");
    return value;
}

/* NS_ lists keywords, each alone on its line. */
static void skip_symbol_list(cb_dbc_lexer *lexer)
{
    for (skip_space(lexer); lexer->at < lexer->end; skip_space(lexer)) {
        const cb_dbc_token word = word_at(lexer->at);
        const char *next = lexer->at + word.length;
        next += strspn(next, " \t");
        const bool alone = is_space(*next) || (lexer->line == lexer->keyword.line && *next != ':');
        if (*lexer->at != ':' && (word.length == 0 || !alone))
            break;
        (void)take_token(lexer);
    }
    lexer->open = false;
}

/* Most of a file is these, and little in them bears on timing. */
static bool is_skipped_quickly(cb_dbc_token keyword)
{
    return cb_dbc_is(keyword, "SG_") || cb_dbc_is(keyword, "BA_") || cb_dbc_is(keyword, "VAL_") ||
           cb_dbc_is(keyword, "VAL_TABLE_");
}

/* Passes over the rest of a line without splitting it, unless something in it needs care. */
static void skip_plain_line(cb_dbc_lexer *lexer)
{
    const uint32_t stops =
        STOP_STATEMENT | (can_end_within_line(lexer->keyword) ? STOP_KEYWORD : 0);
    const char *at = lexer->at;
    for (;; at++) {
        at = next_stop(at, stops);
        if (*at == '"') {
            at = next_stop(at + 1, STOP_ESCAPE);
            if (*at != '"')
                return;
        } else if (*at != '_') {
            break;
        } else if (!isalnum((unsigned char)at[1]) && at[1] != '_') {
            return; /* that may be a keyword */
        }
    }
    if (*at != '/' && at > lexer->at + strspn(lexer->at, " \t")) {
        lexer->at = at;
        lexer->taken++;
    }
}

bool cb_dbc_next_statement(cb_dbc_lexer *lexer)
{
    if (lexer->open && cb_dbc_is(lexer->keyword, "NS_"))
        skip_symbol_list(lexer);
    if (lexer->open && is_skipped_quickly(lexer->keyword))
        skip_plain_line(lexer);
    while (lexer->open)
        (void)cb_dbc_next(lexer);
    skip_space(lexer);
    if (lexer->at == lexer->end)
        return false;
    if (lexer->last_end && lexer->last_end[-1] != ';' && cb_dbc_needs_semicolon(lexer->keyword))
        lexer->omits_semicolons = true;
    const bool starts_line = lexer->line != lexer->last_line;
    lexer->keyword = (cb_dbc_token){0};
    lexer->keyword = take_token(lexer);
    if (starts_line && lexer->keyword.kind == CB_DBC_WORD && !is_skipped_quickly(lexer->keyword))
        check_line_start(lexer, lexer->keyword.bytes);
    lexer->open = !cb_dbc_is(lexer->keyword, ";");
    lexer->taken = 0;
    return true;
}

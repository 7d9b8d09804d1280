#include "operations/spelling.h"

#include "base/utf8.h"

#include <ctype.h>
#include <stdio.h>

enum { MAX_ARGUMENTS = 128, MAX_NAME_BYTES = 32 };
static const char CALL_START[] = "canbound ";
static const char NAME_LETTERS[] = "abcdefghijklmnopqrstuvwxyz0123456789-";

/* One option, or a whole call, that was found in a sentence. */
typedef struct mention {
    const cb_operation *operation; /* NULL for an option alone */
    cb_argument arguments[MAX_ARGUMENTS];
    size_t count;
    cb_arena arena;
} mention;

static void spell_plainly(const mention *found, cb_text *out)
{
    if (found->operation)
        cb_text_printf(out, "%s(", found->operation->name);
    else
        cb_text_put(out, "option ");
    for (size_t i = 0; i < found->count; i++) {
        const cb_argument *argument = &found->arguments[i];
        cb_text_printf(
            out, "%s%s%s%s", i ? ", " : "", argument->option ? argument->option->name : "",
            argument->option && argument->value ? "=" : "", argument->value ? argument->value : "");
    }
    cb_text_put(out, found->operation ? ")" : "");
}

static void spell(const cb_host *host, const mention *found, cb_text *out)
{
    if (!host->spell) {
        spell_plainly(found, out);
        return;
    }
    const char *name = found->operation ? found->operation->name : NULL;
    char first_try[1];
    const size_t length = host->spell(host->context, name, found->arguments, found->count,
                                      first_try, sizeof first_try);
    char *room = cb_text_extend(out, length);
    if (room)
        host->spell(host->context, name, found->arguments, found->count, room, length + 1);
}

/* Takes a word such as "data-bitrate" off the text. */
static void take_name(const char **at, char name[MAX_NAME_BYTES])
{
    const size_t length = strspn(*at, NAME_LETTERS);
    snprintf(name, MAX_NAME_BYTES, "%.*s", (int)length, *at);
    *at += length;
}

/* A sentence may name an option of another operation, as in "give it to trace with --network". */
static const cb_option *find_any_option(const char *name)
{
    const cb_option *option = NULL;
    for (size_t i = 0; !option && cb_operation_at(i); i++)
        option = cb_find_option(cb_operation_at(i), name, NULL);
    return option;
}

/* Tells the value in "give --bitrate 500k" from the next word of "--bus picks one". */
static bool is_value(const cb_option *option, const char *word, size_t length)
{
    if (!option->value || !length)
        return false;
    const char *choice = option->type == CB_OPTION_CHOICE ? option->value : "";
    for (size_t size; (size = strcspn(choice, "|")) > 0; choice += size + (choice[size] == '|'))
        if (size == length && !strncmp(choice, word, length))
            return true;
    return !islower((unsigned char)*word) || strcspn(word, "/.") < length;
}

/* `at` follows the two dashes. Returns the end of the mention, or NULL if there is none. */
static const char *read_option(const char *at, mention *found)
{
    char name[MAX_NAME_BYTES];
    take_name(&at, name);
    const cb_option *option = find_any_option(name);
    if (!option)
        return NULL;
    size_t length = *at == ' ' ? strcspn(at + 1, " \"`()") : 0;
    while (length && strchr(".,;:?", at[length]))
        length--;
    const bool has_value = is_value(option, at + 1, length) && at[1] != '-';
    found->arguments[found->count++] =
        (cb_argument){option, has_value ? cb_arena_text(&found->arena, at + 1, length) : NULL};
    return has_value ? at + 1 + length : at;
}

/* The reverse of cb_text_shell_word(). It stops before a space or `closing`. */
static const char *take_word(const char **at, char closing, cb_arena *arena)
{
    char *word = CB_NEW(arena, char, strlen(*at) + 1);
    size_t length = 0;
    for (bool quoted = false; **at && (quoted || (**at != ' ' && **at != closing)); ++*at) {
        const bool escaped = !quoted && **at == '\\' && (*at)[1];
        *at += escaped;
        if (**at == '\'' && !escaped)
            quoted = !quoted;
        else if (word)
            word[length++] = **at;
    }
    return word ? word : "";
}

static const cb_option *option_of_word(const cb_operation *operation, const char *word)
{
    if (word[0] == '-' && word[1] == '-')
        return cb_find_option(operation, word + 2, NULL);
    const cb_option *option = NULL;
    for (size_t i = 0; word[0] == '-' && word[1] && !word[2] &&
                       (option = cb_operation_option(operation, i)) && option->letter != word[1];)
        i++;
    return option;
}

/* `at` follows CALL_START, and the call runs to `closing`. Returns its end, or NULL. */
static const char *read_call(const char *at, char closing, mention *found)
{
    char name[MAX_NAME_BYTES];
    take_name(&at, name);
    found->operation = cb_find_operation(name, NULL);
    while (found->operation && *at == ' ' && found->count < MAX_ARGUMENTS) {
        at += strspn(at, " ");
        cb_argument argument = {.value = take_word(&at, closing, &found->arena)};
        argument.option = option_of_word(found->operation, argument.value);
        const bool has_value = argument.option && argument.option->value && *at == ' ';
        at += has_value;
        if (argument.option)
            argument.value = has_value ? take_word(&at, closing, &found->arena) : NULL;
        found->arguments[found->count++] = argument;
    }
    return found->operation && *at == closing ? at : NULL;
}

/* A call stands in quotes, or is all of a hint. */
static const char *read_mention(const char *at, char before, mention *found)
{
    if (strchr("\"`", before) && !strncmp(at, CALL_START, strlen(CALL_START)))
        return read_call(at + strlen(CALL_START), before, found);
    return strchr(" (`", before) && at[0] == '-' && at[1] == '-' ? read_option(at + 2, found)
                                                                 : NULL;
}

void cb_spell_sentence(const cb_host *host, const char *sentence, cb_text *out)
{
    mention found = {0};
    for (const char *at = sentence; *at;) {
        found.operation = NULL;
        found.count = 0;
        const char *end = read_mention(at, (char)(at == sentence ? '\0' : at[-1]), &found);
        if (end)
            spell(host, &found, out);
        else
            cb_text_char(out, *at);
        at = end ? end : at + 1;
    }
    out->failed |= found.arena.failed;
    cb_arena_free(&found.arena);
}

void cb_spell_page(const cb_host *host, cb_page *page)
{
    cb_text text = {0};
    for (cb_block *block = page->blocks; block; block = block->next) {
        if (!block->text || block->kind == CB_BLOCK_VERBATIM || block->kind == CB_BLOCK_HEADING)
            continue;
        cb_text_clear(&text);
        cb_spell_sentence(host, block->text, &text);
        block->text = cb_arena_string(&page->arena, cb_text_string(&text));
    }
    cb_page_free_text(page, &text);
}

const char *cb_spelled_call(cb_call *call, const char *arguments)
{
    cb_text line = {0}, spelled = {0};
    cb_text_printf(&line, "%s%s %s", CALL_START, call->operation->name, arguments);
    cb_spell_sentence(&call->caller.host, cb_text_string(&line), &spelled);
    const char *copy = cb_arena_string(&call->arena, cb_text_string(&spelled));
    call->arena.failed |= line.failed || spelled.failed;
    cb_text_free(&line);
    cb_text_free(&spelled);
    return copy ? copy : "...";
}

bool cb_spell_error(const cb_host *host, cb_error *error)
{
    if (!error)
        return false;
    cb_text spelled = {0}, printable = {0};
    cb_spell_sentence(host, error->message, &spelled);
    cb_utf8_add_printable(&printable, cb_text_string(&spelled));
    if (spelled.failed || printable.failed)
        (void)cb_fail_memory(error);
    else
        cb_error_set(error, error->code, "%s", cb_text_string(&printable));
    cb_text_free(&spelled);
    cb_text_free(&printable);
    return false;
}

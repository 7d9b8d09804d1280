#include "operations/reliability/reliability_page.h"

#include "base/text.h"
#include "operations/common/cells.h"
#include "operations/common/hints.h"

#include <math.h>

/* Above this chance of losing a frame, a sender turns error-passive often enough to matter. */
static const double PASSIVE_FRAME_FAILURE = 0.03;

typedef struct survey {
    size_t messages, timed, targets, certain, untimed, estimates, cautious, coarse, left_out;
    bool assumes_errors, may_go_passive, has_ideal_nodes, has_real_nodes, is_modified;
    const cb_message_reliability *worst; /* the one that misses most often, a failing one first */
    cb_message_ref worst_ref;
    const char *failing_background; /* one without a deadline that has no bound, or can be lost */
} survey;

static bool is_worse(const cb_message_reliability *a, const cb_message_reliability *b)
{
    if (isnan(a->misses_per_h) || !b)
        return !isnan(a->misses_per_h);
    const bool fails = a->status == CB_STATUS_MISSED;
    return fails != (b->status == CB_STATUS_MISSED) ? fails : a->misses_per_h > b->misses_per_h;
}

static void survey_bus(survey *s, const cb_bus *bus, const cb_bus_reliability *result,
                       uint32_t index)
{
    s->messages += bus->message_count;
    s->left_out += bus->left_out_count + bus->left_out_event_count;
    s->assumes_errors |= bus->errors.count || bus->errors.failed_nodes;
    s->may_go_passive |= result->frame_failure > PASSIVE_FRAME_FAILURE;
    s->is_modified |= bus->overclock_bitrate || bus->fixed_length || bus->length_bits;
    for (uint32_t i = 0; i < bus->message_count; i++) {
        const cb_message_reliability *message = &result->messages[i];
        const uint32_t node = bus->messages[i].node;
        *(node != CB_NONE && bus->nodes[node].described ? &s->has_real_nodes
                                                        : &s->has_ideal_nodes) = true;
        s->targets += !isnan(message->target_per_h) && !isnan(message->misses_per_h);
        s->timed += message->status != CB_STATUS_UNTIMED;
        s->certain += message->odds.miss == 1;
        if (message->status == CB_STATUS_MISSED && !message->deadline_ns)
            s->failing_background = bus->messages[i].name;
        s->untimed += message->status == CB_STATUS_UNPROVEN && message->odds.untimed;
        s->estimates += message->odds.estimate;
        s->cautious += message->method == CB_ODDS_BUSY_STRETCH && !message->odds.estimate;
        s->coarse += message->odds.coarse;
        if (is_worse(message, s->worst)) {
            s->worst = message;
            s->worst_ref = (cb_message_ref){index, i};
        }
    }
}

static void add_answer(cb_page *page, const cb_reliability *all, const survey *s)
{
    const size_t missed = all->status_counts[CB_STATUS_MISSED];
    cb_text line = {0};
    if (missed)
        cb_text_printf(&line, "%zu of %zu message%s can fail too often. ", missed, s->messages,
                       cb_plural(s->messages));
    else if (!s->worst)
        cb_text_put(&line,
                    s->timed
                        ? "There are no odds to give: no message with a known rate has a deadline."
                        : "Nothing can be proven: no message has a known rate.");
    else if (all->verdict == CB_STATUS_UNPROVEN)
        cb_text_put(&line, s->untimed ? "Untimed messages leave the odds unproven. "
                                      : "Some odds are estimates, not bounds. ");
    else if (s->targets == 1)
        cb_text_put(&line, "The one target is met. ");
    else if (s->targets)
        cb_text_printf(&line, "All %zu targets are met. ", s->targets);
    if (s->failing_background && (!s->worst || s->worst->status != CB_STATUS_MISSED))
        cb_text_printf(&line,
                       "Even without errors, %s may not get through; `canbound analyze` says why.",
                       s->failing_background);
    else if (s->worst)
        cb_text_printf(&line, "The worst message is %s, with up to %.3g misses an hour.",
                       all->network->buses[s->worst_ref.bus].messages[s->worst_ref.message].name,
                       s->worst->misses_per_h);
    const bool neutral = all->verdict == CB_STATUS_MET && !s->targets;
    cb_page_answer(page, neutral ? CB_TONE_PLAIN : cb_status_tone(all->verdict), "%s",
                   cb_text_string(&line));
    cb_page_free_text(page, &line);
}

static void add_doubts(cb_page *page, const survey *s)
{
    if (s->certain)
        cb_page_line(page,
                     "For %zu message%s no chance below 1 can be shown: a frame can be late or "
                     "lost without errors, or they come too fast.",
                     s->certain, cb_plural(s->certain));
    if (s->untimed)
        cb_page_line(page,
                     "The odds of %zu message%s count each untimed message only once, and may be "
                     "too low. Give those a min_gap, or use --assume-gap or --periodic-only.",
                     s->untimed, cb_plural(s->untimed));
    if (s->estimates)
        cb_page_line(page,
                     "The odds of %zu message%s are estimates, and may be too low: with this much "
                     "polling, copying, relaying or untimed traffic, no time can be shown in which "
                     "the network catches up after errors. Check them with simulate.",
                     s->estimates, cb_plural(s->estimates));
    if (s->may_go_passive)
        cb_page_line(page, "At this error rate a sender can turn error-passive or bus-off. The "
                           "odds do not cover that; simulate does.");
    if (s->cautious)
        cb_page_line(page,
                     "The odds of %zu message%s depend on real drivers, offsets or forwarded "
                     "frames, and are more cautious for it.",
                     s->cautious, cb_plural(s->cautious));
    if (s->coarse)
        cb_page_line(
            page,
            "The odds of %zu message%s are safe, but may be too high: exact ones take too long.",
            s->coarse, cb_plural(s->coarse));
}

static void add_assumptions(cb_page *page, const survey *s)
{
    if (s->worst && !s->targets)
        cb_page_line(page, "No message has a target; --failure-rate 1e-9/h gives each one.");
    if (s->left_out)
        cb_page_line(page, "The event sends of %zu message%s were left out.", s->left_out,
                     cb_plural(s->left_out));
    if (s->assumes_errors)
        cb_page_line(page, "Random errors take the place of the file's count and failed_nodes.");
    if (s->has_ideal_nodes)
        cb_page_line(page, "%s assumed ideal.",
                     s->has_real_nodes ? "Nodes without a driver are" : "Every node is");
    if (s->is_modified)
        cb_page_line(page, "These frames need the modified controller, and are not standard CAN.");
}

cb_page *cb_reliability_page(const cb_reliability *reliability, const cb_message_ref *shown,
                             const char *repeat)
{
    const cb_network *network = reliability->network;
    cb_page *page = cb_page_new();
    if (!page)
        return NULL;
    survey s = {0};
    for (uint32_t i = 0; i < network->bus_count; i++)
        if (!network->buses[i].hidden)
            survey_bus(&s, &network->buses[i], &reliability->buses[i], i);
    add_answer(page, reliability, &s);
    if (network->chain_count)
        cb_page_line(page, "These are the odds of messages. Chains are not judged here; `canbound "
                           "analyze` does that.");
    add_doubts(page, &s);
    add_assumptions(page, &s);
    cb_page_field(page, "verdict", CB_KIND_TEXT,
                  cb_cell_text(cb_status_name(reliability->verdict)));
    cb_add_reliability_tables(page, reliability, shown);
    if (repeat && s.worst && s.worst->odds.count && !shown)
        cb_page_hint(page, "Details", "canbound reliability %s --distribution %s", repeat,
                     cb_message_operand(&page->arena, network, s.worst_ref));
    return page;
}

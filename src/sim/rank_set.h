/* A set of small numbers that finds its least member at once: a bitmap with a summary above it. */
#ifndef CB_SIM_RANK_SET_H
#define CB_SIM_RANK_SET_H

#include "network/model.h"

#include <string.h>

typedef struct cb_rank_set {
    uint64_t *words;
    uint64_t *summary; /* a bit for each word that is not 0 */
    uint32_t word_count, summary_count;
} cb_rank_set;

/* The caller checks the arena for failure. */
static inline cb_rank_set cb_rank_set_new(cb_arena *arena, uint32_t size)
{
    cb_rank_set set = {.word_count = size / 64 + 1};
    set.summary_count = set.word_count / 64 + 1;
    set.words = CB_NEW(arena, uint64_t, set.word_count);
    set.summary = CB_NEW(arena, uint64_t, set.summary_count);
    return set;
}

static inline void cb_rank_set_clear(const cb_rank_set *set)
{
    memset(set->words, 0, set->word_count * sizeof *set->words);
    memset(set->summary, 0, set->summary_count * sizeof *set->summary);
}

static inline uint64_t cb_rank_bit(uint32_t rank)
{
    return UINT64_C(1) << rank % 64;
}

static inline void cb_rank_set_add(const cb_rank_set *set, uint32_t rank)
{
    set->words[rank / 64] |= cb_rank_bit(rank);
    set->summary[rank / 64 / 64] |= cb_rank_bit(rank / 64);
}

static inline void cb_rank_set_remove(const cb_rank_set *set, uint32_t rank)
{
    const uint64_t left = set->words[rank / 64] &= ~cb_rank_bit(rank);
    set->summary[rank / 64 / 64] &= ~((uint64_t)(left == 0) << rank / 64 % 64);
}

/* The least member in word `word` or a later one, or CB_NONE. */
static inline uint32_t cb_rank_set_from_word(const cb_rank_set *set, uint32_t word)
{
    uint64_t mask = ~(cb_rank_bit(word) - 1);
    for (uint32_t i = word / 64; i < set->summary_count; i++, mask = UINT64_MAX) {
        if (set->summary[i] & mask) {
            const uint32_t found = i * 64 + (uint32_t)__builtin_ctzll(set->summary[i] & mask);
            return found * 64 + (uint32_t)__builtin_ctzll(set->words[found]);
        }
    }
    return CB_NONE;
}

static inline uint32_t cb_rank_set_first(const cb_rank_set *set)
{
    return cb_rank_set_from_word(set, 0);
}

/* The least member above `rank`, or CB_NONE. */
static inline uint32_t cb_rank_set_after(const cb_rank_set *set, uint32_t rank)
{
    const uint64_t above = set->words[rank / 64] & ~(cb_rank_bit(rank) * 2 - 1);
    if (above)
        return rank / 64 * 64 + (uint32_t)__builtin_ctzll(above);
    return cb_rank_set_from_word(set, rank / 64 + 1);
}

#endif

/* The attack of test_attack.c on any number of networks, with the tightness of each kind.
 *
 *     canbound_attack COUNT [FIRST [EFFORT [KIND]]]
 *     canbound_attack NETWORK.yaml [SEED [EFFORT]]
 *
 * A network whose bound breaks is saved as broken-NUMBER.yaml, beside its witness. */
#include "../attack.h"
#include "base/arithmetic.h"
#include "base/array.h"
#include "base/output.h"
#include "sim/campaign.h"
#include "support/check.h"

#include <inttypes.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>

enum { MOST_KINDS = 32, DEFAULT_EFFORT = 100 };

static const cb_setup full = {0};

static void save(uint64_t number, const char *suffix, const cb_text *text)
{
    char path[64];
    snprintf(path, sizeof path, "broken-%" PRIu64 "%s.yaml", number, suffix);
    cb_error error;
    assert_ok(cb_write_file(NULL, path, text, &error), error);
}

static void attack_number(uint64_t number, const network_kind *kind, uint32_t effort,
                          attack_score *score)
{
    cb_text text = {0};
    cb_text proof = {0};
    cb_network *network = network_at(number, kind, &text);
    if (!attack(network, &full, number, effort, score, &proof)) {
        fprintf(stderr, "%" PRIu64 " (%s) %.*s\n", number, kind->name,
                (int)strcspn(proof.bytes, "\n"), proof.bytes);
        save(number, "", &text);
        save(number, "-witness", &proof);
    }
    cb_network_free(network);
    cb_text_free(&text);
    cb_text_free(&proof);
}

typedef struct campaign {
    atomic_uint_fast64_t next;
    uint64_t end;
    const network_kind *only; /* or NULL */
    uint32_t effort;
    pthread_mutex_t lock; /* for the scores */
    attack_score scores[MOST_KINDS];
} campaign;

static void add_up(attack_score *sum, attack_score part)
{
    sum->networks += part.networks;
    sum->broken_networks += part.broken_networks;
    sum->flooded_networks += part.flooded_networks;
    sum->unbounded += part.unbounded;
    sum->tight += part.tight;
    sum->chains += part.chains;
    sum->chain_ratio_sum += part.chain_ratio_sum;
    require(CB_RESERVE(sum->ratios, sum->capacity, sum->count + part.count));
    for (size_t i = 0; i < part.count; i++)
        sum->ratios[sum->count++] = part.ratios[i];
    free(part.ratios);
}

static void *work(void *context)
{
    campaign *all = context;
    for (uint64_t number = all->next++; number < all->end; number = all->next++) {
        const network_kind *kind = all->only ? all->only : kind_at(number);
        attack_score score = {0};
        attack_number(number, kind, all->effort, &score);
        pthread_mutex_lock(&all->lock);
        add_up(&all->scores[kind - network_kinds], score);
        pthread_mutex_unlock(&all->lock);
        if (number % 10000 == 9999)
            fprintf(stderr, "at network %" PRIu64 "\n", number + 1);
    }
    return NULL;
}

static void attack_on_all_processors(campaign *all)
{
    pthread_t threads[CB_MAX_JOBS];
    const uint32_t count = cb_thread_count(0, CB_MAX_JOBS);
    for (uint32_t i = 0; i < count; i++)
        require(pthread_create(&threads[i], NULL, work, all) == 0);
    for (uint32_t i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
}

static int compare_ratios(const void *a, const void *b)
{
    return CB_COMPARE(*(const double *)a, *(const double *)b);
}

static void print_score(const char *name, attack_score *score)
{
    if (!score->count)
        return;
    qsort(score->ratios, score->count, sizeof *score->ratios, compare_ratios);
    double sum = 0;
    for (size_t i = 0; i < score->count; i++)
        sum += score->ratios[i];
    printf("| %s | %" PRIu64 " | %" PRIu64 " | %" PRIu64 " | %zu | %" PRIu64
           " | %.1f %% | %.3f | %.3f | %.2f |\n",
           name, score->networks, score->flooded_networks, score->broken_networks, score->count,
           score->unbounded, 100.0 * (double)score->tight / (double)score->count,
           score->ratios[score->count / 2], sum / (double)score->count,
           score->ratios[score->count * 95 / 100]);
    free(score->ratios);
}

static int attack_file(const char *path, uint64_t seed, uint32_t effort)
{
    cb_error error;
    cb_network *network = cb_network_read(path, &error);
    assert_ok(network, error);
    attack_score score = {0};
    cb_text proof = {0};
    const bool held = attack(network, &full, seed, effort, &score, &proof);
    fputs(cb_text_string(&proof), stdout);
    free(score.ratios);
    cb_text_free(&proof);
    cb_network_free(network);
    return !held;
}

int main(int argc, char **argv)
{
    const uint64_t first = argc > 2 ? strtoull(argv[2], NULL, 10) : 0;
    const uint32_t effort = argc > 3 ? (uint32_t)strtoul(argv[3], NULL, 10) : DEFAULT_EFFORT;
    const network_kind *only = network_kinds;
    while (only->name && (argc < 5 || strcmp(only->name, argv[4]) != 0))
        only++;
    if (argc < 2 || argc > 5 || !effort || (argc == 5 && !only->name)) {
        fputs("usage: canbound_attack COUNT [FIRST [EFFORT [KIND]]]\n"
              "       canbound_attack NETWORK.yaml [SEED [EFFORT]]\n",
              stderr);
        return 2;
    }
    char *end = NULL;
    const uint64_t count = strtoull(argv[1], &end, 10);
    if (*end)
        return attack_file(argv[1], first, effort);
    campaign all = {.next = first,
                    .end = first + count,
                    .only = only->name ? only : NULL,
                    .effort = effort,
                    .lock = PTHREAD_MUTEX_INITIALIZER};
    attack_on_all_processors(&all);
    attack_score *scores = all.scores;
    puts("| Kind | Networks | Flooded | Broken | Bounded | Unbounded | Tight | Median | Mean | 95 "
         "% |\n"
         "|---|---|---|---|---|---|---|---|---|---|");
    uint64_t broken = 0;
    for (size_t i = 0; network_kinds[i].name; i++) {
        broken += scores[i].broken_networks;
        print_score(network_kinds[i].name, &scores[i]);
    }
    for (size_t i = 0; network_kinds[i].name; i++)
        if (scores[i].chains)
            printf("%s: %" PRIu64 " chains, with a mean of %.3f\n", network_kinds[i].name,
                   scores[i].chains, scores[i].chain_ratio_sum / (double)scores[i].chains);
    return broken > 0;
}

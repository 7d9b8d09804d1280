/* Reading a bit timing from register values. */
#include "bittiming/timing_settings.h"

#include "base/arithmetic.h"
#include "base/quantity.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum { MAX_REGISTERS = 2 * CB_MAX_PHASE_REGISTERS };

/* Those of the nominal phase, then those of the data phase. */
typedef struct register_set {
    const char *names[MAX_REGISTERS];
    uint32_t values[MAX_REGISTERS];
    bool given[MAX_REGISTERS];
    size_t count;
    uint32_t bits;
    char listed[80]; /* the names, for messages */
} register_set;

static void add_names(register_set *set, const cb_chip_phase *phase)
{
    for (size_t i = 0; phase && i < phase->register_count; i++) {
        const size_t used = strlen(set->listed);
        snprintf(set->listed + used, sizeof set->listed - used, "%s%s", used ? "," : "",
                 phase->register_names[i]);
        set->names[set->count++] = phase->register_names[i];
    }
}

static size_t index_of(const register_set *set, const char *name)
{
    size_t index = 0;
    while (index < set->count && strcasecmp(name, set->names[index]) != 0)
        index++;
    return index;
}

static bool parse_value(register_set *set, char *word, size_t position, cb_error *error)
{
    char *equals = strchr(word, '=');
    if (equals)
        *equals = '\0';
    const size_t index = equals ? index_of(set, word) : position;
    const char *text = equals ? equals + 1 : word;
    if (index >= set->count || set->given[index])
        return cb_fail(error, CB_ERROR_INPUT,
                       "\"%s\" is not expected here: the registers are %s, once each", word,
                       set->listed);
    /* Register values are written in hex, so "14" could mean either. */
    if (strlen(text) > 1 && strncasecmp(text, "0x", 2) != 0)
        return cb_fail(error, CB_ERROR_INPUT, "%s is \"%s\"; write it in hex, such as 0x1C",
                       set->names[index], text);
    int64_t value = 0;
    if (!cb_parse_integer(text, 0, (INT64_C(1) << set->bits) - 1, &value, error))
        return cb_fail_within(error, (cb_place){0}, "%s: ", set->names[index]);
    set->values[index] = (uint32_t)value;
    set->given[index] = true;
    return true;
}

static bool parse_registers(const cb_chip *chip, const char *text, register_set *set,
                            cb_error *error)
{
    *set = (register_set){.bits = chip->nominal->register_bits};
    add_names(set, chip->nominal);
    add_names(set, chip->data);
    static const char separators[] = ", \t;:";
    for (size_t position = 0; *(text += strspn(text, separators)); position++) {
        char word[48];
        const size_t length = strcspn(text, separators);
        if (length >= sizeof word)
            return cb_fail(error, CB_ERROR_INPUT, "\"%.20s...\" is no register value", text);
        snprintf(word, sizeof word, "%.*s", (int)length, text);
        if (!parse_value(set, word, position, error))
            return false;
        text += length;
    }
    for (size_t i = 0; i < chip->nominal->register_count; i++)
        if (!set->given[i])
            return cb_fail(error, CB_ERROR_INPUT, "%s is missing: the %s has the registers %s",
                           set->names[i], chip->title, set->listed);
    return true;
}

/* Divides TSEG1 as the search would. A chip acts on the sum, even if it has a field for each part.
 */
static cb_bit_timing divided(const cb_timing_request *request, const cb_chip_phase *phase,
                             cb_bit_timing timing)
{
    const cb_timing_goal goal = cb_timing_goal_of(request, phase == request->chip->data);
    const uint32_t tseg1 = cb_timing_tseg1(&timing);
    cb_bit_timing split = {.phase1 = 1};
    cb_divide_bit(&phase->limits, &goal, timing.prescaler, tseg1, timing.phase2, &split);
    timing.phase1 = split.phase1;
    timing.prop = (uint16_t)(tseg1 - split.phase1);
    return timing;
}

static bool flaw_in_phase(const cb_timing_request *request, bool data_phase, cb_timing_plan *plan)
{
    const cb_bit_timing *timing = data_phase ? &plan->settings[0].data : &plan->settings[0].nominal;
    const cb_timing_limits *limits =
        data_phase ? &request->chip->data->limits : &request->chip->nominal->limits;
    const uint32_t wanted = data_phase ? request->data_bitrate : request->bitrate;
    const char *phase = data_phase ? "data" : "nominal";
    const double miss =
        wanted ? fabs(cb_timing_bitrate(timing, request->clock_hz) / wanted - 1) : 0;
    if (cb_timing_tseg1(timing) < limits->tseg1.least || timing->phase2 < limits->tseg2.least)
        snprintf(plan->flaw, sizeof plan->flaw,
                 "In the %s phase TSEG1 is %u and TSEG2 %u, but the chip needs at least %u and %u.",
                 phase, cb_timing_tseg1(timing), timing->phase2, limits->tseg1.least,
                 limits->tseg2.least);
    else if (timing->sjw > cb_min(timing->phase2, cb_timing_tseg1(timing)))
        snprintf(plan->flaw, sizeof plan->flaw,
                 "In the %s phase the jump width is %u, but it may not exceed a phase segment.",
                 phase, timing->sjw);
    else if (miss > 0 && plan->settings[0].tolerance <= 0 && miss >= plan->settings[0].rate_error)
        snprintf(plan->flaw, sizeof plan->flaw, "The %s rate is %.2f %% away from %s.", phase,
                 100 * miss, cb_bitrate_label(wanted).text);
    return plan->flaw[0];
}

static void find_flaw(const cb_timing_request *request, cb_timing_plan *plan)
{
    const cb_timing_setting *setting = &plan->settings[0];
    if (flaw_in_phase(request, false, plan) ||
        (setting->data.prescaler && flaw_in_phase(request, true, plan)))
        return;
    if (request->length_mm >= 0 && request->length_mm > setting->longest_bus_mm)
        snprintf(plan->flaw, sizeof plan->flaw,
                 "A bus of %g m is too long for this setting's propagation segment.",
                 (double)request->length_mm / 1000);
    else if (setting->tolerance <= 0)
        snprintf(plan->flaw, sizeof plan->flaw, "It leaves no tolerance for the oscillators.");
}

bool cb_explain_registers(const cb_timing_request *request, const char *registers,
                          cb_timing_plan *plan, cb_error *error)
{
    const cb_chip *chip = request->chip;
    register_set set;
    if (!cb_check_timing_request(request, error) || !parse_registers(chip, registers, &set, error))
        return false;
    const cb_register_reading nominal = cb_timing_from_registers(chip->nominal, set.values);
    const size_t first_data = chip->nominal->register_count;
    cb_bit_timing data = {0};
    if (set.given[first_data])
        data = cb_timing_from_registers(chip->data, set.values + first_data).timing;
    else if (request->data_bitrate)
        return cb_fail(error, CB_ERROR_INPUT, "%s is missing, which holds the data bit rate",
                       set.names[first_data]);
    *plan = (cb_timing_plan){
        .settings = {cb_assess_timing(request, divided(request, chip->nominal, nominal.timing),
                                      data.prescaler ? divided(request, chip->data, data) : data)},
        .count = 1,
        .reach_mm = -1,
        .from_registers = true,
        .triple_sampling = nominal.triple_sampling,
    };
    if (chip->nominal->limits.most_prop) {
        plan->settings[0].nominal = nominal.timing;
        plan->settings[0].data = data;
    }
    if (nominal.disabled)
        snprintf(plan->flaw, sizeof plan->flaw,
                 "The top bit of %s is 0, so the chip ignores that register.", set.names[0]);
    else
        find_flaw(request, plan);
    return true;
}

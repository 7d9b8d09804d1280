#include "operations/bit_timing/bit_timing_page.h"

#include "base/array.h"
#include "base/quantity.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { PHASE_CELLS = 9 };

static const cb_column program_columns[] = {
    {"prescaler", NULL, CB_KIND_INTEGER, false},
    {"tseg1", NULL, CB_KIND_INTEGER, false},
    {"tseg2", NULL, CB_KIND_INTEGER, false},
    {"sjw", NULL, CB_KIND_INTEGER, false},
    {"bitrate", NULL, CB_KIND_BITRATE, false},
    {"sample_point", NULL, CB_KIND_FRACTION, false},
    {"quanta", NULL, CB_KIND_INTEGER, false},
    {"prop_seg", NULL, CB_KIND_INTEGER, false},
    {"phase_seg1", NULL, CB_KIND_INTEGER, false},
    {"data_prescaler", NULL, CB_KIND_INTEGER, false},
    {"data_tseg1", NULL, CB_KIND_INTEGER, false},
    {"data_tseg2", NULL, CB_KIND_INTEGER, false},
    {"data_sjw", NULL, CB_KIND_INTEGER, false},
    {"data_bitrate", NULL, CB_KIND_BITRATE, false},
    {"data_sample_point", NULL, CB_KIND_FRACTION, false},
    {"data_quanta", NULL, CB_KIND_INTEGER, false},
    {"data_prop_seg", NULL, CB_KIND_INTEGER, false},
    {"data_phase_seg1", NULL, CB_KIND_INTEGER, false},
    {"rate_error", NULL, CB_KIND_FRACTION, false},
    {"oscillator_tolerance", NULL, CB_KIND_FRACTION, false},
    {"max_length_m", NULL, CB_KIND_REAL, false},
    {"registers", NULL, CB_KIND_TEXT, false},
};

/* People read a row for each phase. */
static const cb_column people_columns[] = {
    {NULL, "Phase", CB_KIND_TEXT, true},      {NULL, "Prescaler", CB_KIND_INTEGER, false},
    {NULL, "TSEG1", CB_KIND_INTEGER, false},  {NULL, "TSEG2", CB_KIND_INTEGER, false},
    {NULL, "SJW", CB_KIND_INTEGER, false},    {NULL, "Sample", CB_KIND_FRACTION, false},
    {NULL, "Off by", CB_KIND_FRACTION, true}, {NULL, "Tolerance", CB_KIND_FRACTION, false},
    {NULL, "Bus", CB_KIND_REAL, false},       {NULL, "Registers", CB_KIND_TEXT, true},
};

typedef struct register_text {
    char text[80];
} register_text;

static void add_registers(register_text *out, const cb_chip_phase *phase,
                          const cb_bit_timing *timing, bool named)
{
    uint32_t values[CB_MAX_PHASE_REGISTERS];
    if (!timing->prescaler)
        return;
    cb_timing_to_registers(phase, timing, values);
    for (size_t i = 0; i < phase->register_count; i++) {
        const size_t used = strlen(out->text);
        snprintf(out->text + used, sizeof out->text - used, "%s%s%s0x%0*X", used ? " " : "",
                 named ? phase->register_names[i] : "", named ? "=" : "", phase->register_bits / 4,
                 values[i]);
    }
}

static register_text named_registers(const cb_chip *chip, const cb_timing_setting *setting)
{
    register_text registers = {""};
    add_registers(&registers, chip->nominal, &setting->nominal, true);
    add_registers(&registers, chip->data, &setting->data, true);
    return registers;
}

static uint32_t whole_bitrate(const cb_bit_timing *timing, int64_t clock_hz)
{
    return (uint32_t)llround(cb_timing_bitrate(timing, clock_hz));
}

cb_cell cb_cell_metres(int64_t length_mm)
{
    return length_mm < 0 ? (cb_cell){0} : cb_cell_real(floor((double)length_mm / 100) / 10);
}

static void fill_phase(cb_cell *cells, const cb_bit_timing *timing, int64_t clock_hz)
{
    if (!timing->prescaler)
        return;
    const cb_cell filled[PHASE_CELLS] = {
        cb_cell_integer(timing->prescaler),
        cb_cell_integer(cb_timing_tseg1(timing)),
        cb_cell_integer(timing->phase2),
        cb_cell_integer(timing->sjw),
        cb_cell_integer(whole_bitrate(timing, clock_hz)),
        cb_cell_real(cb_timing_sample_point(timing)),
        cb_cell_integer(cb_timing_quanta(timing)),
        cb_cell_integer(timing->prop),
        cb_cell_integer(timing->phase1),
    };
    memcpy(cells, filled, sizeof filled);
}

static void add_program_row(cb_table *table, const cb_timing_request *request,
                            const cb_timing_plan *plan, const cb_timing_setting *setting)
{
    const register_text registers = named_registers(request->chip, setting);
    cb_cell cells[CB_COUNT(program_columns)] = {
        [2 * PHASE_CELLS] = cb_cell_real(setting->rate_error),
        cb_cell_real(setting->tolerance),
        cb_cell_metres(setting->longest_bus_mm),
        cb_cell_text(registers.text[0] && !plan->from_registers ? registers.text : NULL),
    };
    fill_phase(cells, &setting->nominal, request->clock_hz);
    fill_phase(cells + PHASE_CELLS, &setting->data, request->clock_hz);
    cb_table_add(table, cells);
}

/* Tolerances need two decimals, and lengths their unit. */
static cb_cell labelled(cb_page *page, double value, const char *unit, int decimals)
{
    cb_cell cell = cb_cell_real(value);
    cell.label = page ? cb_arena_printf(&page->arena, "%.*f %s", decimals, value, unit) : NULL;
    return cell;
}

static void add_people_row(cb_page *page, cb_table *table, const cb_timing_request *request,
                           const cb_timing_setting *setting, bool data_phase)
{
    const cb_bit_timing *timing = data_phase ? &setting->data : &setting->nominal;
    const char *phase = data_phase ? "  data" : "nominal";
    const cb_cell blank = {.integer = 0, .label = ""};
    const cb_cell length = cb_cell_metres(setting->longest_bus_mm);
    register_text registers = {""};
    add_registers(&registers, data_phase ? request->chip->data : request->chip->nominal, timing,
                  false);
    const bool inexact = setting->rate_error > 0 && !data_phase;
    const cb_cell cells[] = {
        cb_cell_text(setting->data.prescaler ? phase : NULL),
        cb_cell_integer(timing->prescaler),
        cb_cell_integer(cb_timing_tseg1(timing)),
        cb_cell_integer(timing->phase2),
        cb_cell_integer(timing->sjw),
        cb_cell_real(cb_timing_sample_point(timing)),
        inexact ? labelled(page, 100 * setting->rate_error, "%", 2) : cb_cell_text(NULL),
        data_phase ? blank : labelled(page, floor(1e4 * setting->tolerance + 1e-9) / 100, "%", 2),
        data_phase || !length.known ? blank : labelled(page, length.real, "m", 1),
        cb_cell_text(registers.text[0] ? registers.text : NULL),
    };
    cb_table_add(table, cells);
}

static void add_settings(cb_page *page, const cb_timing_request *request,
                         const cb_timing_plan *plan)
{
    enum { MOST_ROWS = 10 };
    cb_table *programs = CB_TABLE(page, program_columns);
    cb_table *people = CB_TABLE(page, people_columns);
    for (size_t i = 0; i < plan->count; i++) {
        const cb_timing_setting *setting = &plan->settings[i];
        add_program_row(programs, request, plan, setting);
        if (plan->from_registers || (setting->data.prescaler && 2 * i >= MOST_ROWS))
            continue;
        add_people_row(page, people, request, setting, false);
        if (setting->data.prescaler)
            add_people_row(page, people, request, setting, true);
    }
    cb_page_table(page, people);
    cb_page_field(page, "settings", CB_KIND_TABLE, cb_cell_table(programs));
    cb_page_sheet(page, NULL, programs);
}

static void describe_phase(cb_page *page, const char *subject, const cb_bit_timing *timing,
                           int64_t clock_hz)
{
    cb_page_line(page,
                 "%s is %u quanta of %.4g ns (prescaler %u): 1 sync + %u propagation + %u phase 1 "
                 "+ %u phase 2, sampled at %s, with a jump width of %u.",
                 subject, cb_timing_quanta(timing), 1e9 * timing->prescaler / (double)clock_hz,
                 timing->prescaler, timing->prop, timing->phase1, timing->phase2,
                 cb_percent_label(cb_timing_sample_point(timing)).text, timing->sjw);
}

static void add_answer(cb_page *page, const cb_timing_request *request, const cb_timing_plan *plan)
{
    const cb_timing_setting *best = &plan->settings[0];
    const cb_label rate = cb_bitrate_label(whole_bitrate(&best->nominal, request->clock_hz));
    char rates[120];
    snprintf(rates, sizeof rates, "%s", rate.text);
    if (best->data.prescaler)
        snprintf(rates, sizeof rates, "%s and %s", rate.text,
                 cb_bitrate_label(whole_bitrate(&best->data, request->clock_hz)).text);
    const register_text registers = named_registers(request->chip, best);
    if (plan->from_registers)
        cb_page_answer(page, plan->flaw[0] ? CB_TONE_BAD : CB_TONE_GOOD,
                       "These registers set the %s to %s.%s%s", request->chip->title, rates,
                       plan->flaw[0] ? " " : "", plan->flaw);
    else if (registers.text[0])
        cb_page_answer(page, CB_TONE_GOOD, "For %s, set the %s to %s.", rates, request->chip->title,
                       registers.text);
    else
        cb_page_answer(page, CB_TONE_GOOD,
                       "For %s, set the %s to prescaler %u, TSEG1 %u, TSEG2 %u and SJW %u.", rates,
                       request->chip->title, best->nominal.prescaler,
                       cb_timing_tseg1(&best->nominal), best->nominal.phase2, best->nominal.sjw);
}

static void add_clock_line(cb_page *page, const cb_timing_request *request)
{
    const double clock_mhz = (double)request->clock_hz / 1e6;
    if (request->chip->halves_crystal && request->clock_from_crystal)
        cb_page_line(page, "The chip halves its crystal's %g MHz to a CAN clock of %g MHz.",
                     2 * clock_mhz, clock_mhz);
    else if (request->chip->halves_crystal)
        cb_page_line(page,
                     "This is for a crystal of %g MHz, which the chip halves to a CAN clock of %g "
                     "MHz. If your crystal has %g MHz, give --crystal %gM.",
                     2 * clock_mhz, clock_mhz, clock_mhz, clock_mhz);
}

static void describe_best(cb_page *page, const cb_timing_request *request,
                          const cb_timing_plan *plan)
{
    const cb_timing_setting *best = &plan->settings[0];
    describe_phase(page, "A bit", &best->nominal, request->clock_hz);
    if (best->data.prescaler)
        describe_phase(page, "A data bit", &best->data, request->clock_hz);
    if (plan->triple_sampling)
        cb_page_line(page, "Each bit is sampled three times.");
    if (best->tolerance > 0)
        cb_page_line(page, "Each node's oscillator may be off by %.2f %%.",
                     floor(1e4 * best->tolerance + 1e-9) / 100);
}

cb_page *cb_bit_timing_page(const cb_timing_request *request, const cb_timing_plan *plan)
{
    cb_page *page = cb_page_new();
    if (plan->count == 0) {
        cb_page_answer(page, CB_TONE_BAD, "No setting of the %s fits.", request->chip->title);
        cb_page_line(page, "%s", plan->flaw);
    } else {
        add_answer(page, request, plan);
    }
    add_clock_line(page, request);
    if (plan->count > 0) {
        cb_page_gap(page);
        describe_best(page, request, plan);
    }
    cb_page_field(page, "controller", CB_KIND_TEXT, cb_cell_text(request->chip->name));
    cb_page_field(page, "clock_hz", CB_KIND_INTEGER, cb_cell_integer(request->clock_hz));
    cb_page_field(page, "problem", CB_KIND_TEXT, cb_cell_text(plan->flaw[0] ? plan->flaw : NULL));
    cb_page_field(page, "reach_m", CB_KIND_REAL, cb_cell_metres(plan->reach_mm));
    add_settings(page, request, plan);
    if (plan->count > 0)
        cb_add_wiring_advice(page, request, plan);
    return page;
}

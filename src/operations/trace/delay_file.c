#include "operations/trace/delay_file.h"

#include "base/csv.h"
#include "base/quantity.h"

static void write_row(void *context, const cb_trace_bus *bus, const cb_trace_id *id,
                      int64_t stamp_ns, int64_t delay_ns)
{
    cb_delay_file *file = context;
    cb_text *row = &file->row;
    if (row->failed)
        return;
    cb_text_clear(row);
    cb_text_decimal(row, stamp_ns, 9);
    cb_text_char(row, ',');
    cb_csv_add_text(row, bus->name);
    cb_text_printf(row, ",%s,", cb_id_label(id->id, id->extended).text);
    cb_text_decimal(row, delay_ns, 3);
    cb_text_char(row, '\n');
    cb_output_write(file->output, cb_text_string(row), row->length);
}

bool cb_delay_file_open(cb_delay_file *file, cb_caller *caller, const char *path,
                        cb_trace_options *options, cb_error *error)
{
    file->output = cb_output_open(caller, path, error);
    if (!file->output)
        return false;
    cb_output_printf(file->output, "time_s,bus,id,delay_us\n");
    options->take_delay = write_row;
    options->delay_context = file;
    return true;
}

bool cb_delay_file_commit(cb_delay_file *file, const cb_trace *trace, cb_error *error)
{
    if (!file->output)
        return true;
    for (size_t i = 0; i < trace->bus_count; i++)
        if (!trace->buses[i]->is_exact)
            return cb_fail_at(error, (cb_place){trace->file, 0},
                              "the delays of bus %s are unknown, since they take hardware time "
                              "stamps and a bit rate (give --bitrate, or pick another with --bus)",
                              trace->buses[i]->name);
    if (file->row.failed)
        return cb_fail_memory(error);
    cb_output *output = file->output;
    file->output = NULL;
    return cb_output_commit(output, error);
}

void cb_delay_file_close(cb_delay_file *file)
{
    cb_output_discard(file->output);
    cb_text_free(&file->row);
    file->output = NULL;
}

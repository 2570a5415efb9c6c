#include "lib/tape/report/picture.h"

#include "lib/page/page.h"
#include "lib/tape/report/summary.h"

extern const struct blob tape_report_picture_js;

enum {
    STEP_NS = 4000, /* of a width: most pulses then take a byte */
    PULSES_PER_MARK = 256,
};

/* Widths are the pass's own. Marks give the shared time of every so-manyth pulse. */
static json_t *pass_json(const struct tape_pass *pass)
{
    struct page_series widths = {0}, marks = {0};
    uint64_t ticks = 0, steps = 0, mark_steps = 0;
    for (size_t i = 0; i < pass->train.widths.count; i++) {
        if (i % PULSES_PER_MARK == 0) {
            uint64_t now_steps = MAX((uint64_t)MAX(tape_pass_time_ns(pass, i), 0) / STEP_NS, mark_steps);
            page_series_push(&marks, now_steps - mark_steps);
            mark_steps = now_steps;
        }
        ticks += pulse_train_ticks(&pass->train, i);
        uint64_t end_steps = (ticks * PULSE_TICK_NS + STEP_NS / 2) / STEP_NS;
        page_series_push(&widths, end_steps - steps);
        steps = end_steps;
    }
    return json_pack("{so so}", "widths", page_series_finish(&widths), "marks", page_series_finish(&marks));
}

static void add_text(json_t *object, const char *key, void (*print)(struct buffer *, const json_t *))
{
    struct buffer text = {0};
    print(&text, object);
    json_object_set_new(object, key, json_text(buffer_text(&text)));
    buffer_free(&text);
}

void tape_picture_html(struct buffer *out, const struct tape_contents *contents)
{
    json_t *data = tape_summary_json(contents), *unknown = json_object_get(data, "unknown"),
           *pulses = json_array();
    for (size_t i = 0; i < json_array_size(unknown); i++)
        add_text(json_array_get(unknown, i), "text", tape_stretch_text);
    add_text(data, "totals", tape_totals_text);
    for (size_t i = 0; i < contents->count && tape_contents_has_pulses(contents); i++)
        json_array_append_new(pulses, pass_json(&contents->passes[i]));
    json_object_update_new(data, json_pack("{so sf si}", "pulses", pulses, "step_seconds",
                                           STEP_NS / (double)NS_PER_S, "pulses_per_mark", PULSES_PER_MARK));

    page_render(out, &(struct page){.title = contents->inputs[0].source.path,
                                    .data = data,
                                    .scripts = (const struct blob *const[]){&tape_report_picture_js, NULL}});
    json_decref(data);
}

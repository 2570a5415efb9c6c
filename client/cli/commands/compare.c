#include <errno.h>
#include <string.h>

#include "client/cli/kernal/run_file.h"
#include "client/cli/timing/outcomes.h"
#include "client/cli/timing/trace_options.h"
#include "client/cli/timing/twin.h"
#include "client/lib/trace/judging.h"
#include "lib/base/input.h"
#include "lib/base/output.h"

enum {
    MOST_KEYS = 1 << 20
};

struct side {
    const char *trace_path; /* where the user wants its trace; or NULL */
    char *name;
    FILE *trace;
    json_t *outcome;
    struct error failure; /* of the run itself, which is a result like any other */
    struct analysis *analysis;
};

struct contest {
    struct run_file file;
    struct buffer keys;
    struct twin twin;
    struct tolerances tolerances;
    struct analysis_options options;
    struct trace_settings settings;
    struct side sides[SIDES];
};

static bool prepare(struct contest *contest, const struct cli *cli, struct error *error)
{
    const char *keys = options_value(&cli->options, "keys");
    if (!run_file_load(&contest->file, cli, cli->operands[0], error) ||
        !trace_settings_parse(&contest->settings, &cli->options, error) ||
        !trace_tolerances(&contest->settings.options, &contest->tolerances, error) ||
        !trace_analysis_options(&contest->settings.options, 0, &contest->options, error) ||
        (keys && !input_read_raw(keys, MOST_KEYS, &contest->keys, error)))
        return false;
    contest->options.keeps_events = true;
    contest->sides[0].trace_path = options_value(&cli->options, "trace");
    contest->sides[1].trace_path = options_value(&cli->options, "emu-trace");
    return twin_prepare(&contest->twin, cli, error);
}

static FILE *new_scratch(const struct buffer *contents, struct error *error)
{
    FILE *stream = tmpfile();
    if (stream && fwrite(buffer_text(contents), 1, contents->size, stream) == contents->size &&
        !fseek(stream, 0, SEEK_SET))
        return stream;
    error_set(error, ERROR_OUTPUT, "cannot write a temporary file: %s.", strerror(errno));
    if (stream)
        fclose(stream);
    return NULL;
}

static bool is_a_result(const struct error *error)
{
    return error->kind == ERROR_DEVICE || error->kind == ERROR_DOS || error->kind == ERROR_TIMEOUT;
}

static bool save_trace(const struct side *side, const struct cli *cli, struct error *error)
{
    if (fflush(side->trace) || ferror(side->trace))
        return FAIL(error, ERROR_OUTPUT, "cannot write a trace to a temporary file: %s.", strerror(errno));
    struct output output;
    if (!side->trace_path)
        return true;
    if (!output_open(&output, side->trace_path, cli->task->force, error))
        return false;
    char block[BUFSIZ];
    rewind(side->trace);
    for (size_t size; (size = fread(block, 1, sizeof block, side->trace));)
        fwrite(block, 1, size, output.stream);
    return output_commit(&output, error);
}

/* Ends the connection in any case, since that finishes the trace. */
static bool run_side(struct contest *contest, struct side *side, const struct cli *cli, struct error *error)
{
    bool has_rom = side != contest->sides && options_value(&cli->options, "kernal-rom");
    side->name = mem_format("%s on --%s%s", contest->file.path, task_backend(cli->task),
                            has_rom ? " --kernal-rom" : "");
    side->outcome = json_object();
    side->trace = new_scratch(&(struct buffer){0}, error);
    FILE *keys = side->trace ? new_scratch(&contest->keys, error) : NULL;
    bool ok = keys && task_trace_to(cli->task, side->trace, error);
    if (ok && !run_file_execute(&contest->file, cli,
                                &(struct run_setup){.has_keyboard = true, .keyboard_fd = fileno(keys)},
                                side->outcome, &side->failure)) {
        json_object_set_new(side->outcome, "failure", json_text(side->failure.text));
        *error = side->failure;
        ok = is_a_result(error);
    }
    if (keys)
        fclose(keys);
    if (!task_disconnect(cli->task, ok ? error : &(struct error){0}) || !ok || !save_trace(side, cli, error))
        return false;
    rewind(side->trace);
    side->analysis = analysis_of_stream(side->trace, side->name, &contest->options, error);
    return side->analysis;
}

static bool run_twin(struct contest *contest, const struct cli *cli, struct error *error)
{
    bool ok = task_switch_daemon(cli->task, (const char *const *)contest->twin.words.items, error) &&
              run_side(contest, &contest->sides[1], cli, error);
    if (!ok)
        error_prefix(error, "on the emulated side: ");
    return ok;
}

/* Two runs that end badly in the same way agree, but not on all that was asked. */
static bool judge(struct contest *contest, const struct cli *cli, struct error *error)
{
    const struct side *a = &contest->sides[0], *b = &contest->sides[1];
    struct call_comparison calls = outcomes_compare((json_t *const[]){a->outcome, b->outcome});
    struct comparison comparison = comparison_make(a->analysis, b->analysis, &contest->tolerances);
    bool ok = trace_deliver_diff(cli->task, &contest->settings.options, &comparison, &calls, error);
    comparison_free(&comparison);
    call_comparison_free(&calls);
    if (!cli->task->flawed && json_object_get(a->outcome, "unmet"))
        task_note(cli->task, "both sides stopped early: %s, %s", contest->file.path,
                  json_string_at(a->outcome, "unmet"));
    if (ok && a->failure.kind && b->failure.kind)
        return FAIL(error, a->failure.kind, "both sides failed: %s", a->failure.text);
    return ok;
}

static void contest_free(struct contest *contest)
{
    for (struct side *side = contest->sides; side < contest->sides + SIDES; side++) {
        if (side->trace)
            fclose(side->trace);
        analysis_free(side->analysis);
        json_decref(side->outcome);
        free(side->name);
    }
    twin_free(&contest->twin);
    run_file_free(&contest->file);
    buffer_free(&contest->keys);
    trace_settings_free(&contest->settings);
}

static bool run(const struct cli *cli, struct error *error)
{
    struct contest contest = {0};
    bool ok = prepare(&contest, cli, error) && run_side(&contest, &contest.sides[0], cli, error) &&
              run_twin(&contest, cli, error) && judge(&contest, cli, error);
    contest_free(&contest);
    return ok;
}

static const struct option_spec options[] = {
    {"clone-disk", NULL, "give the emulated drive a copy of the disk in --device", 0},
    {"emu-bench", "KEY=VALUE", "--bench for the emulated side", 0},
    {"emu-trace", "FILE.vcd", "--trace for the emulated side", 0},
    {"keys", "FILE", "what is typed on both keyboards", 0},
    TRACE_TOLERANCE_OPTION,
    TRACE_REPORT_OPTIONS,
    TRACE_DECODE_OPTIONS,
    RUN_FILE_OPTIONS,
    {0},
};

const struct command compare_command = {
    .name = "compare",
    .operands = "SCRIPT|PROGRAM.prg",
    .min_operands = 1,
    .max_operands = 1,
    .group = GROUP_TIMING,
    .summary = "Run KERNAL calls here and on --emu, and compare the two",
    .details = "A is the chosen back end and B is --emu. It compares each call's results, the traffic and "
               "its timing; the exit status is 1 if they differ. B gets copies of --drive and --cassette, "
               "and also --drive-rom, --modem and --kernal-rom. --bench and --trace are A's alone.",
    .examples =
        "cbmbridge --ftdi compare examples/notes.kernal --clone-disk --html report.html\n"
        "cbmbridge --sim --drive 8=work.d64 --bench drive-late-us=5 compare examples/directory.kernal",
    .options = options,
    .keeps_option = twin_keeps_option,
    .run = run,
};

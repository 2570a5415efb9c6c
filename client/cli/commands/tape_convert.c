#include "client/cli/tape_files/surveying.h"
#include "lib/base/output.h"
#include "lib/base/text.h"
#include "lib/tape/container/t64.h"
#include "lib/tape/report/summary.h"
#include "lib/tape/restore/clean.h"
#include "lib/tape/writer.h"

enum {
    LOWEST_RATE_HZ = 22050,
    HIGHEST_RATE_HZ = 384000,
    NOT_GIVEN = -1
};

struct conversion {
    struct surveying surveying;
    const char *path;
    bool cleans;
    long long tap_version, rate_hz;
    int platform, video;
};

static struct tape_clock clock_of(const struct conversion *conversion)
{
    const struct tape_contents *contents = &conversion->surveying.contents;
    struct tape_clock clock = contents->clock;
    if (conversion->cleans && clock.platform == TAPE_C64)
        clock.platform = contents->findings.platform;
    if (conversion->platform != NOT_GIVEN)
        clock.platform = (enum tape_platform)conversion->platform;
    if (conversion->video != NOT_GIVEN)
        clock.video = (enum tape_video)conversion->video;
    return clock;
}

static void call_incomplete(const struct conversion *conversion)
{
    json_object_set_new(conversion->surveying.summary, "complete", json_false());
}

static void tell_copied_parts(const struct conversion *conversion)
{
    const struct tape_contents *contents = &conversion->surveying.contents;
    json_t *parts = tape_copied_parts_json(contents);
    json_object_set_new(conversion->surveying.summary, "copied", parts);
    for (size_t i = 0; i < json_array_size(parts); i++) {
        const json_t *part = json_array_get(parts, i);
        task_note(conversion->surveying.cli->task, "from %.1f s to %.1f s, %s was copied as it is%s.",
                  json_number_value(json_object_get(part, "start_seconds")),
                  json_number_value(json_object_get(part, "end_seconds")),
                  contents->inputs[json_integer_at(part, "pass") - 1].source.path,
                  contents->count > 1 ? ", faults and all: the passes were not merged there" : "");
        if (contents->count > 1)
            call_incomplete(conversion);
    }
}

static void tell_left_out(const struct conversion *conversion, size_t index, const char *reason)
{
    task_note(conversion->surveying.cli->task, "file %zu was left out: %s. `tape extract` saves it.",
              index + 1, reason);
    call_incomplete(conversion);
}

static bool write_signal(struct conversion *conversion, struct error *error)
{
    struct tape_contents *contents = &conversion->surveying.contents;
    struct tape_input *input = &contents->inputs[0];
    struct tape_clock clock = clock_of(conversion);
    bool keeps_half_waves = input->source.has_half_waves && input->source.container->counts_cycles;
    bool half_waves = conversion->tap_version == NOT_GIVEN ? clock.platform == TAPE_C16 || keeps_half_waves
                                                           : conversion->tap_version == TAP_HALF_WAVE_VERSION;
    struct tape_writer_settings settings = {.tap = {clock, half_waves},
                                            .rate_hz = (unsigned)conversion->rate_hz,
                                            .replace = conversion->surveying.cli->task->force};
    struct tape_writer *writer = tape_writer_open(conversion->path, &settings, error);
    if (!writer)
        return false;

    if (!tape_contents_has_pulses(contents))
        input->source.clock = clock;
    if (conversion->cleans && tape_contents_has_pulses(contents)) {
        tape_clean(contents->passes, contents->count, &contents->findings, clock, tape_writer_sink(writer));
        tell_copied_parts(conversion);
    } else if (!tape_source_play(&input->source, input->mode, tape_writer_sink(writer), error)) {
        tape_writer_discard(writer);
        return false;
    }
    return tape_writer_commit(writer, error);
}

static bool encode_t64(const struct conversion *conversion, struct buffer *bytes, struct error *error)
{
    const struct tape_files *files = &conversion->surveying.contents.findings.files;
    if (!t64_encode(bytes, files))
        return FAIL(error, ERROR_INPUT,
                    "the tape has no sound file to put in %s. `tape extract` saves what there is.",
                    conversion->path);
    for (size_t i = 0; i < files->count; i++)
        if (!t64_can_hold(&files->items[i]) && files->items[i].kind != TAPE_END_MARKER)
            tell_left_out(conversion, i,
                          files->items[i].verdict == TAPE_DAMAGED ? "a T64 cannot say that it is damaged"
                                                                  : "a T64 cannot hold it");
    return true;
}

static bool encode_only_file(const struct conversion *conversion, enum tape_file_kind kind,
                             struct buffer *bytes, struct error *error)
{
    const struct tape_files *files = &conversion->surveying.contents.findings.files;
    const struct tape_file *only = NULL;
    size_t count = 0;
    for (size_t i = 0; i < files->count; i++)
        if (files->items[i].kind == kind) {
            only = &files->items[i];
            count++;
        }
    if (count != 1)
        return FAIL(error, ERROR_INPUT, "%s can hold one %s, and the tape has %zu. Use `tape extract`.",
                    conversion->path, kind == TAPE_PROGRAM ? "program" : "data file", count);
    for (size_t i = 0; i < files->count; i++)
        if (files->items[i].kind != kind && files->items[i].kind != TAPE_END_MARKER)
            tell_left_out(conversion, i, "it is of another kind");
    if (only->verdict == TAPE_DAMAGED)
        task_note(conversion->surveying.cli->task, "%s is damaged: %s.", conversion->path, only->remark);
    surveying_file_bytes(bytes, only);
    return true;
}

static bool holds_files(const char *path)
{
    return text_has_suffix(path, ".t64") || text_has_suffix(path, ".prg") || text_has_suffix(path, ".seq");
}

static bool write_files(const struct conversion *conversion, struct error *error)
{
    const char *path = conversion->path;
    struct buffer bytes = {0};
    bool ok = text_has_suffix(path, ".t64")
                  ? encode_t64(conversion, &bytes, error)
                  : encode_only_file(conversion, text_has_suffix(path, ".prg") ? TAPE_PROGRAM : TAPE_DATA,
                                     &bytes, error);
    ok = ok &&
         output_write(path, buffer_text(&bytes), bytes.size, conversion->surveying.cli->task->force, error);
    buffer_free(&bytes);
    return ok;
}

static bool read_options(struct conversion *conversion, const struct cli *cli, struct error *error)
{
    *conversion =
        (struct conversion){.path = cli->operands[cli->operand_count - 1],
                            .cleans = options_value(&cli->options, "clean") || cli->operand_count > 2,
                            .tap_version = NOT_GIVEN,
                            .platform = NOT_GIVEN,
                            .video = NOT_GIVEN};
    if (!holds_files(conversion->path) && !tape_writer_knows(conversion->path))
        return FAIL(
            error, ERROR_INPUT,
            "cannot tell what to write from the name %s. End it in .tap, .wav, .flac, .t64, .prg or .seq.",
            conversion->path);
    return options_integer(&cli->options, "tap-version", 1, TAP_HALF_WAVE_VERSION, &conversion->tap_version,
                           error) &&
           options_integer(&cli->options, "rate", LOWEST_RATE_HZ, HIGHEST_RATE_HZ, &conversion->rate_hz,
                           error) &&
           options_choice(&cli->options, "platform", tape_platform_names, &conversion->platform, error) &&
           options_choice(&cli->options, "video", tape_video_names, &conversion->video, error);
}

static bool convert(struct conversion *conversion, const struct cli *cli, const char *manifest,
                    struct error *error)
{
    struct surveying *surveying = &conversion->surveying;
    bool is_signal = !holds_files(conversion->path);
    enum surveying_goal goal = !is_signal           ? SURVEYING_FILES
                               : conversion->cleans ? SURVEYING_IDEAL_PULSES
                                                    : SURVEYING_PULSES;
    bool ok = surveying_start(surveying, cli, cli->operand_count - 1, goal, error);
    size_t told = surveying->contents.notes.count;
    ok = ok && (is_signal ? write_signal(conversion, error) : write_files(conversion, error));
    for (; ok && told < surveying->contents.notes.count; told++)
        task_note(cli->task, "%s", surveying->contents.notes.items[told]);
    if (ok)
        json_object_set_new(surveying->summary, "output", json_text(conversion->path));
    ok = ok && (!manifest || surveying_write_manifest(surveying, manifest, error));
    if (ok) {
        surveying_print(surveying);
        task_print(cli->task, "Wrote %s%s%s.\n", conversion->path, manifest ? " and " : "",
                   manifest ? manifest : "");
    }
    surveying_end(surveying);
    return ok;
}

static bool run(const struct cli *cli, struct error *error)
{
    struct conversion conversion;
    size_t input_count = cli->operand_count - 1;
    for (size_t i = 0; i < input_count; i++)
        task_add_input(cli->task, cli->operands[i]);
    if (!read_options(&conversion, cli, error) || !task_check_output(cli->task, conversion.path, error))
        return false;
    const char *named = options_value(&cli->options, "manifest");
    char *manifest = named             ? mem_format("%s", named)
                     : input_count > 1 ? mem_format("%s.json", conversion.path)
                                       : NULL;
    bool ok = (!manifest || task_check_output(cli->task, manifest, error)) &&
              convert(&conversion, cli, manifest, error);
    free(manifest);
    return ok;
}

const struct command tape_convert_command = {
    .name = "tape convert",
    .operands = "IN... OUT",
    .min_operands = 2,
    .max_operands = SIZE_MAX,
    .group = GROUP_TAPES,
    .summary = "Convert a tape, clean it, or merge several passes into one",
    .details =
        "OUT ends in .tap, .wav, .flac, .t64, .prg or .seq. The pulses are kept as they are, unless --clean\n"
        "is given or there are several inputs, which are passes of one tape. A T64, PRG or SEQ is recorded\n"
        "in the ROM format. No input is ever changed.",
    .examples = "cbmbridge tape convert side-a.wav side-a.tap\n"
                "cbmbridge tape convert hello.prg hello.wav\n"
                "cbmbridge tape convert --clean first.tap second.tap third.wav restored.tap",
    .options =
        (const struct option_spec[]){
            {"clean", NULL, "write ideal pulses with the repairs; what is unknown or in doubt stays as it is",
             0},
            {"manifest", "FILE", "write what was found as JSON; OUT.json by default for several passes", 0},
            {"tap-version", "N", "1 for whole pulses, 2 for half-waves (the default for a C16)", 0},
            {"platform", "NAME", "whose cycles a TAP counts: c64, vic20, c16, pet, c500 or c600", 0},
            {"video", "NAME", "and at which clock: pal, ntsc, old-ntsc or pal-n", 0},
            {"rate", "HZ", "samples a second of WAV or FLAC; default 44100", 0},
            SURVEYING_OPTIONS,
            {0},
        },
    .run = run,
};

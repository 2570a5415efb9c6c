#include "lib/tape/survey.h"

#include <string.h>

#include "lib/tape/pickup.h"
#include "lib/tape/restore/align.h"

bool tape_survey_has_pulses(const struct tape_survey *survey)
{
    return survey->inputs[0].source.container->play != NULL;
}

static void copy_files(const struct tape_files *from, struct tape_files *to)
{
    for (size_t i = 0; i < from->count; i++) {
        const struct tape_file *file = &from->items[i];
        struct tape_file copy = {.kind = file->kind, .address = file->address};
        memcpy(copy.loader, file->loader, sizeof copy.loader);
        tape_file_set_name(&copy, file->name, file->name_size);
        tape_file_append(&copy, file, 0, file->bytes.size);
        ARRAY_PUSH(to, copy);
    }
}

static const struct tape_input *find_twin(const struct tape_survey *survey, size_t index)
{
    for (size_t i = 0; i < index; i++)
        if (track_is_same_play(&survey->passes[i].track, &survey->passes[index].track))
            return &survey->inputs[i];
    return NULL;
}

static bool add_pass(struct tape_survey *survey, const char *path, bool is_alone,
                     const struct tape_decode_settings *settings, struct error *error)
{
    size_t index = survey->count++;
    struct tape_input *input = &survey->inputs[index];
    if (!tape_source_open(&input->source, path, &survey->notes, error))
        return false;
    if (!input->source.container->play) {
        copy_files(&input->source.files, &survey->findings.files);
        return is_alone ||
               FAIL(error, ERROR_INPUT,
                    "%s holds files and no pulses, so it cannot be one of several passes of a tape. "
                    "Give it on its own.",
                    path);
    }

    struct tape_findings findings = {0};
    bool ok =
        tape_pick_up(&input->source, settings, &survey->passes[index], &input->pickup, &findings, error);
    if (!index) {
        survey->clock = tape_clock_for(&input->source, &findings);
        survey->findings = findings;
        return ok;
    }
    tape_findings_free(&findings);
    const struct tape_input *twin = find_twin(survey, index);
    if (twin) {
        tape_note(&survey->notes, "%s holds the same play as %s, so it is no second pass and was left out.",
                  path, twin->source.path);
        tape_source_close(&input->source);
        tape_pass_free(&survey->passes[index]);
        survey->passes[--survey->count] = (struct tape_pass){0};
    }
    return ok;
}

static void note_same_plays(struct tape_survey *survey)
{
    for (size_t i = 1; i < survey->count; i++) {
        size_t other = (size_t)__builtin_ctz(survey->passes[i].same_play | 1u << i);
        if (other < i)
            tape_note(
                &survey->notes,
                "by their timing, %s and %s are not two plays of the tape: one is a copy, or was mastered "
                "or cleaned. They fill each other's gaps, but confirm nothing. Play the tape again for that.",
                survey->inputs[other].source.path, survey->inputs[i].source.path);
    }
}

static bool merge_passes(struct tape_survey *survey, const struct tape_decode_settings *settings,
                         struct error *error)
{
    size_t stranger = tape_align_passes(survey->passes, survey->count);
    if (stranger < survey->count)
        return FAIL(error, ERROR_INPUT,
                    "%s and %s have too little in common to be passes of one tape. Give different tapes, or "
                    "different sides, one at a time.",
                    survey->inputs[0].source.path, survey->inputs[stranger].source.path);

    note_same_plays(survey);
    tape_findings_free(&survey->findings);
    tape_decode(survey->passes, survey->count, settings, &survey->findings);
    return !survey->findings.passes_differ ||
           FAIL(error, ERROR_INPUT,
                "these are not passes of one tape: two of them read the block at %.1f s without a fault, and "
                "its bytes differ. Give different tapes one at a time.",
                (double)survey->findings.difference_ns / (double)NS_PER_S);
}

static void note_unknown_data(struct tape_survey *survey)
{
    if (tape_has_unknown_data(&survey->findings) && survey->findings.files.count)
        tape_note(
            &survey->notes,
            "part of the tape may be data in no known format. It is in none of the files and nothing has "
            "checked it, so the tape has no fingerprint.");
}

bool tape_survey(struct tape_survey *survey, const char *const *paths, size_t count,
                 const struct tape_decode_settings *settings, struct error *error)
{
    *survey = (struct tape_survey){0};
    if (count > TAPE_MAX_PASSES)
        return FAIL(error, ERROR_INPUT, "%zu passes were given; up to %d can be merged. Pick the best.",
                    count, TAPE_MAX_PASSES);
    for (size_t i = 0; i < count; i++)
        if (!add_pass(survey, paths[i], count == 1, settings, error))
            return false;
    if (survey->count > 1 && !merge_passes(survey, settings, error))
        return false;
    note_unknown_data(survey);
    return true;
}

void tape_survey_free(struct tape_survey *survey)
{
    for (size_t i = 0; i < survey->count; i++) {
        tape_source_close(&survey->inputs[i].source);
        tape_pass_free(&survey->passes[i]);
    }
    tape_findings_free(&survey->findings);
    tape_notes_free(&survey->notes);
    *survey = (struct tape_survey){0};
}

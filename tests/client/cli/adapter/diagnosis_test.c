/* Diagnoses whose faults the bench cannot plant. tests/client/cli/doctor.bats has the rest. */
#include "client/cli/adapter/diagnosis.h"
#include "tests/support/suite.h"

static void check_fails_with(void (*diagnose)(const json_t *, struct diagnosis *), const char *answer,
                             const char *fault)
{
    struct diagnosis diagnosis = {0};
    json_t *parsed = json_loads(answer, 0, NULL);
    diagnose(parsed, &diagnosis);
    CHECK_EQUAL(diagnosis.result, DIAGNOSIS_FAILED);
    CHECK_TEXT(diagnosis.fault, fault);
    diagnosis_free(&diagnosis);
    json_decref(parsed);
}

TEST(wrong_bytes_in_sound_frames_are_the_fpgas_fault)
{
    check_fails_with(diagnose_link, "{\"frames\": 100, \"bad_frames\": 0, \"wrong_bytes\": 1}", "wrong_echo");
}

TEST(crossed_lines_are_joined_and_not_open)
{
    check_fails_with(diagnose_pulls, "{\"trials\": [{\"line\": 2, \"low\": 4}, {\"line\": 4, \"low\": 2}]}",
                     "joined_lines");
}

TEST(a_line_that_never_rises_again_is_slow)
{
    check_fails_with(diagnose_rise, "{\"trials\": [{\"name\": \"SRQ\", \"line\": 16, \"rise_ns\": null}]}",
                     "slow_rise");
}

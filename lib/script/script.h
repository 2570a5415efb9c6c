/*
 * Scripts of KERNAL calls, one a line. docs/scripts.md is the language's manual.
 *
 *     open 15,8,15
 *     chkin 15
 *     chrin line
 *     expect data starts "00,"
 */
#pragma once

#include "lib/base/json.h"
#include "lib/base/memory.h"
#include "lib/kernal/calls.h"

enum {
    SCRIPT_VERSION = 1,
    SCRIPT_SIZE_LIMIT = 1 << 20,
    SCRIPT_MAX_NUMBERS = 4,
};

enum script_action {
    SCRIPT_CALL, /* registers in, registers out */
    SCRIPT_SETNAM,
    SCRIPT_OPEN,
    SCRIPT_INPUT,
    SCRIPT_OUTPUT,
    SCRIPT_LOAD,
    SCRIPT_VERIFY,
    SCRIPT_SAVE,
    SCRIPT_SYS,
    SCRIPT_PEEK,
    SCRIPT_POKE,
    SCRIPT_TYPE,
    SCRIPT_STOP_KEY,
    SCRIPT_WAIT,
    SCRIPT_DRAIN,
    SCRIPT_DECK,
    SCRIPT_RESET,
    SCRIPT_EXPECT,
    SCRIPT_REPEAT,
    SCRIPT_WHILE,
    SCRIPT_UNTIL,
    SCRIPT_END,
    SCRIPT_DECLARE_VERSION,
};

/* In place of a count of bytes. */
enum {
    SCRIPT_TO_LINE_END = -1,
    SCRIPT_TO_FILE_END = -2,
};

enum script_subject {
    SCRIPT_A,
    SCRIPT_X,
    SCRIPT_Y,
    SCRIPT_CARRY,
    SCRIPT_ZERO,
    SCRIPT_STATUS,
    SCRIPT_ERROR,
    SCRIPT_COUNT,
    SCRIPT_DATA,
};

enum script_relation {
    SCRIPT_EQUAL,
    SCRIPT_UNEQUAL,
    SCRIPT_LESS,
    SCRIPT_GREATER,
    SCRIPT_STARTS,
    SCRIPT_CONTAINS,
};

/* As a script spells them, then NULL. */
extern const char *const script_subjects[];

struct script_statement {
    enum script_action action;
    const struct kernal_call_spec *call; /* or NULL */
    unsigned line;
    char *text; /* in one spelling, whatever the script's */

    int64_t numbers[SCRIPT_MAX_NUMBERS]; /* in a condition: the value and the mask */
    unsigned number_count;
    struct buffer data;
    bool has_data;

    enum script_subject subject;
    enum script_relation relation;
    size_t partner; /* the statement at the loop's other end */
};

struct script ARRAY_OF(struct script_statement);

/*
 * Reads a file's bytes, in any encoding. An error begins "LINE:COLUMN: ", unless the file is not text at all.
 * Free the script after a failure too.
 */
bool script_parse(struct script *script, const uint8_t *bytes, size_t size, struct error *error);
void script_free(struct script *script);

struct script_listener {
    /* Takes over the result of a statement that has one: an object with `line`, `text` and what it gave. */
    void (*result)(struct script_listener *listener, json_t *result);
};

/* Runs to the end, or to an expectation that is not met. That is no failure: `unmet` then says what was seen.
 */
bool script_run(const struct script *script, struct kernal *kernal, struct script_listener *listener,
                struct buffer *unmet, struct error *error);

/* A result as a line for the user, without a line end. */
void script_format_result(struct buffer *out, const json_t *result);

/* Value Change Dumps (IEEE 1364, section 18), with VHDL's extra levels. Each bit of a vector is a channel. */
#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <string.h>

#include "lib/base/buffer.h"
#include "lib/timing/import/importer.h"
#include "lib/timing/vcd_writer.h"

enum {
    WIDEST_VECTOR = 64,
    MOST_VARIABLES = 1 << 20,
    LONGEST_NAME = 1024,
    MOST_NAME_BYTES = 128 << 20,
    LONGEST_SECTION = 1 << 16,
    MOST_TIME_DIGITS = 19,

    /* All that we follow is kept in one word: the levels, then our pulls and the loss mark. */
    PULL_SHIFT = 32,
};

#define STATE_LOST ((uint64_t)EDGE_AFTER_LOSS << PULL_SHIFT)

struct word {
    const char *text; /* not terminated; good until the next word is read */
    size_t size;      /* 0 at the end of the file */
};

/* One bit of a variable, and the bits of the state that it sets. */
struct tap {
    uint64_t identifier;
    unsigned bit;
    uint64_t state;
};

struct vcd {
    struct importer *importer;
    struct source *source;
    uint64_t line;
    struct error *error;
    bool failed; /* the source has; `error` is set */

    struct buffer section, scope;
    struct channel_list channels;
    size_t name_bytes;                          /* in all of them */
    struct ARRAY_OF(struct tap) declared, taps; /* one for each channel; those that we follow */
    uint64_t by_letter[UCHAR_MAX + 1];          /* the state of the taps whose identifier is one letter */
    double step_ns, sample_hz;
    uint64_t multiplier, divisor; /* from steps to nanoseconds; one of them is 1 */
    uint64_t last_step;

    uint64_t step, state;
    bool has_values, has_lost;
};

static inline struct word next_word(struct vcd *vcd)
{
    struct source *source = vcd->source;
    char *at = source->at;
    for (;;) {
        for (; at < source->end && (unsigned char)*at <= ' '; at++)
            vcd->line += *at == '\n' || (*at == '\r' && at[1] != '\n');
        if (at < source->end)
            break;
        vcd->failed = vcd->failed || !source_next(source, vcd->error);
        if (vcd->failed || source->at == source->end)
            return (struct word){"", 0};
        at = source->at;
    }
    const char *first = at;
    while ((unsigned char)*at > ' ')
        at++;
    source->at = at;
    return (struct word){first, at - first};
}

static bool word_is(struct word word, const char *text)
{
    return word.size == strlen(text) && !memcmp(word.text, text, word.size);
}

static bool fail_at(struct vcd *vcd, const char *problem, struct word word)
{
    if (!vcd->failed)
        error_set(vcd->error, ERROR_INPUT, "line %" PRIu64 ": \"%.*s\" %s", vcd->line,
                  (int)MIN(word.size, 40), word.text, problem);
    return false;
}

/* Identifiers of up to eight letters, which is all that tools make, are their own hash. */
static inline uint64_t identifier_of(const char *text, size_t size)
{
    uint64_t hash = 0;
    for (size_t i = 0; i < size; i++)
        hash = (hash << 8 | (unsigned char)text[i]) ^ (hash >> 56) * 0x9e3779b97f4a7c15u;
    return hash;
}

/* Gathers the words up to $end, with one space between them. */
static bool read_section(struct vcd *vcd)
{
    buffer_truncate(&vcd->section, 0);
    for (struct word word; !word_is(word = next_word(vcd), "$end");) {
        if (!word.size)
            return !vcd->failed &&
                   FAIL(vcd->error, ERROR_INPUT, "it ends before a $end. It may be cut short.");
        if (vcd->section.size < LONGEST_SECTION)
            buffer_printf(&vcd->section, "%s%.*s", vcd->section.size ? " " : "", (int)word.size, word.text);
    }
    return true;
}

static bool bad_section(struct vcd *vcd, const char *problem)
{
    return fail_at(vcd, problem, (struct word){buffer_text(&vcd->section), vcd->section.size});
}

static bool read_timescale(struct vcd *vcd)
{
    char *unit;
    double count = strtod(buffer_text(&vcd->section), &unit);
    vcd->step_ns = count * trace_parse_unit(unit + strspn(unit, " "));
    if (!(vcd->step_ns >= 1e-6 && vcd->step_ns <= 1e11))
        return bad_section(vcd, "is not a time scale such as \"10 ns\".");
    return true;
}

static bool read_comment(struct vcd *vcd)
{
    const char *text = buffer_text(&vcd->section);
    const char *rate = strstr(text, " channels at "); /* sigrok's */
    if (rate)
        vcd->sample_hz = trace_parse_rate(rate + strlen(" channels at "));
    if (strncmp(text, VCD_SIGNATURE " ", sizeof VCD_SIGNATURE) != 0)
        return true;

    if (strtol(text + sizeof VCD_SIGNATURE, NULL, 10) > VCD_FORMAT_VERSION)
        return FAIL(vcd->error, ERROR_INPUT,
                    "a newer cbmbridge wrote this trace. Update cbmbridge to read it.");
    const char *backend = strstr(text, "backend="), *period = strstr(text, "sample_ps=");
    backend = backend ? backend + strlen("backend=") : "unknown";
    snprintf(vcd->importer->info->backend, TRACE_BACKEND_SIZE, "%.*s", (int)strcspn(backend, " "), backend);
    unsigned long sample_ps = period ? strtoul(period + strlen("sample_ps="), NULL, 10) : 0;
    vcd->sample_hz = 1e12 / (double)MIN(MAX(sample_ps, VCD_STEP_NS * 1000), UINT32_MAX);
    return true;
}

/* The scope is kept as "top\nbus\n", since a name may hold a dot. */
static void enter_scope(struct vcd *vcd)
{
    const char *name = strchr(buffer_text(&vcd->section), ' ');
    buffer_printf(&vcd->scope, "%.*s\n", LONGEST_NAME, name ? name + 1 : "");
}

static void leave_scope(struct vcd *vcd)
{
    size_t size = vcd->scope.size - (vcd->scope.size > 0);
    while (size && vcd->scope.bytes[size - 1] != '\n')
        size--;
    buffer_truncate(&vcd->scope, size);
}

static void add_channel(struct vcd *vcd, char *name, uint64_t identifier, unsigned bit)
{
    for (char *line_end = name; (line_end = strchr(line_end, '\n'));)
        *line_end = '.';
    vcd->name_bytes += strlen(name);
    ARRAY_PUSH(&vcd->channels, (struct channel){name, identifier * WIDEST_VECTOR + bit, 0});
    ARRAY_PUSH(&vcd->declared, (struct tap){identifier, bit, 0});
}

/* TYPE WIDTH IDENTIFIER NAME, where the name may have spaces and a range such as [7:0]. */
static bool read_variable(struct vcd *vcd)
{
    const char *type = buffer_text(&vcd->section), *after_type = type + strcspn(type, " ");
    char *code;
    unsigned long width = strtoul(after_type, &code, 10);
    const char *name = *code == ' ' ? strchr(++code, ' ') : NULL;
    if (!name)
        return bad_section(vcd, "is not a variable's type, width, identifier and name.");
    uint64_t identifier = identifier_of(code, name++ - code);
    if (width > WIDEST_VECTOR || !strncmp(type, "real", strlen("real")))
        return true;
    if (vcd->channels.count > MOST_VARIABLES || vcd->name_bytes > MOST_NAME_BYTES ||
        vcd->scope.size > LONGEST_NAME)
        return FAIL(vcd->error, ERROR_INPUT, "it declares too many signals or scopes. Dump the bus alone.");

    const char *scope = buffer_text(&vcd->scope), *range = strrchr(name, '[');
    const char *colon = range ? strchr(range, ':') : NULL;
    int size = (int)MIN(colon ? (size_t)(range - name) - (range[-1] == ' ' && range > name) : strlen(name),
                        LONGEST_NAME);
    long left = colon ? (int)strtol(range + 1, NULL, 10) : 1,
         right = colon ? (int)strtol(colon + 1, NULL, 10) : 0;
    if (width == 1)
        add_channel(vcd, mem_format("%s%.*s", scope, size, name), identifier, 0);
    for (unsigned bit = 0; width > 1 && bit < width; bit++)
        add_channel(vcd,
                    mem_format("%s%.*s[%ld]", scope, size, name, left < right ? right - bit : right + bit),
                    identifier, bit);
    return true;
}

static bool read_header(struct vcd *vcd)
{
    for (;;) {
        struct word word = next_word(vcd);
        if (!word.size)
            return !vcd->failed &&
                   FAIL(vcd->error, ERROR_INPUT, "it ends before $enddefinitions. It may be cut short.");
        if (word.text[0] != '$' || word_is(word, "$end"))
            continue;
        char keyword[sizeof "$enddefinitions"];
        snprintf(keyword, sizeof keyword, "%.*s", (int)MIN(word.size, sizeof keyword - 1), word.text);
        if (!read_section(vcd))
            return false;

        bool ok = true;
        if (!strcmp(keyword, "$enddefinitions"))
            return true;
        if (!strcmp(keyword, "$timescale"))
            ok = read_timescale(vcd);
        else if (!strcmp(keyword, "$comment"))
            ok = read_comment(vcd);
        else if (!strcmp(keyword, "$var"))
            ok = read_variable(vcd);
        else if (!strcmp(keyword, "$scope"))
            enter_scope(vcd);
        else if (!strcmp(keyword, "$upscope"))
            leave_scope(vcd);
        if (!ok)
            return false;
    }
}

static bool settle_time(struct vcd *vcd)
{
    struct importer *importer = vcd->importer;
    if (importer->options->time_unit_ns && !vcd->step_ns)
        vcd->step_ns = importer->options->time_unit_ns;
    if (!vcd->step_ns)
        return FAIL(vcd->error, ERROR_INPUT,
                    "it has no $timescale. Give the unit of its times with --time-unit.");

    double multiplier = vcd->step_ns >= 1 ? vcd->step_ns : 1, divisor = multiplier / vcd->step_ns;
    if (fabs(multiplier - round(multiplier)) < 1e-6 && fabs(divisor - round(divisor)) < 1e-6) {
        vcd->multiplier = (uint64_t)llround(multiplier);
        vcd->divisor = (uint64_t)llround(divisor);
    }
    vcd->last_step = (uint64_t)fmin((double)IMPORTER_LATEST_NS / vcd->step_ns, 1e19);
    importer_state_rate(importer, vcd->sample_hz);
    importer->info->sample_ps = MAX(importer->info->sample_ps, (uint64_t)llround(vcd->step_ns * 1000));
    return true;
}

/* What a channel of our own traces stands for, if it is not a wire's level. */
static uint64_t our_state(const char *name)
{
    const char *leaf = strrchr(name, '.');
    leaf = leaf ? leaf + 1 : name;
    for (unsigned index = 0; index < LINE_COUNT; index++) {
        size_t size = strlen(line_name(index));
        if (!strncmp(leaf, line_name(index), size) && !strcmp(leaf + size, VCD_PULL_SUFFIX))
            return UINT64_C(1) << (PULL_SHIFT + index);
    }
    return strcmp(leaf, VCD_LOSS_CHANNEL) ? 0 : STATE_LOST;
}

static void choose_taps(struct vcd *vcd)
{
    uint64_t taken = 0;
    for (size_t i = 0; i < vcd->channels.count; i++) {
        const struct channel *channel = &vcd->channels.items[i];
        struct tap tap = vcd->declared.items[i];
        tap.state = (channel->lines ? channel->lines : our_state(channel->name)) & ~taken;
        if (!tap.state)
            continue;
        taken |= tap.state;
        ARRAY_PUSH(&vcd->taps, tap);
        if (tap.identifier <= UCHAR_MAX && !tap.bit)
            vcd->by_letter[tap.identifier] |= tap.state;
    }
    vcd->importer->info->pull_lines = taken >> PULL_SHIFT & LINES_ALL;
    vcd->state = LINES_ALL ^ vcd->importer->inverted;
}

/* An undriven wire is high. An unknown one keeps its level. */
static inline void set_state(struct vcd *vcd, uint64_t bits, char value)
{
    if (value == '1' || value == 'z' || value == 'Z' || value == 'h' || value == 'H')
        vcd->state |= bits;
    else if (value == '0' || value == 'l' || value == 'L')
        vcd->state &= ~bits;
    vcd->has_values = true;
}

/* A vector that is shorter than its variable is filled with its first digit, or with 0 for a 1. */
static void set_variable(struct vcd *vcd, const char *digits, size_t count, uint64_t identifier)
{
    for (size_t i = 0; i < vcd->taps.count; i++) {
        const struct tap *tap = &vcd->taps.items[i];
        if (tap->identifier != identifier)
            continue;
        char fill = (char)(digits[0] == '1' ? '0' : digits[0]);
        set_state(vcd, tap->state, (char)(tap->bit < count ? digits[count - 1 - tap->bit] : fill));
    }
}

static bool read_vector(struct vcd *vcd, struct word value)
{
    char digits[WIDEST_VECTOR];
    bool is_bits = value.text[0] == 'b' || value.text[0] == 'B';
    size_t count = MIN(value.size - 1, sizeof digits);
    memcpy(digits, value.text + value.size - count, count);
    struct word name = next_word(vcd);
    if (!name.size)
        return fail_at(vcd, "stands where a value's identifier should.", name);
    if (is_bits && count)
        set_variable(vcd, digits, count, identifier_of(name.text, name.size));
    return true;
}

static inline uint64_t time_of(const struct vcd *vcd)
{
    if (vcd->divisor == 1)
        return vcd->step * vcd->multiplier;
    if (vcd->divisor)
        return (vcd->step + vcd->divisor / 2) / vcd->divisor;
    return (uint64_t)llroundl((long double)vcd->step * vcd->step_ns);
}

/* Hands on the state that the present time stamp ends with. */
static inline void end_step(struct vcd *vcd)
{
    uint32_t pulls = (uint32_t)(vcd->state >> PULL_SHIFT) & LINES_ALL;
    bool is_lost = vcd->state & STATE_LOST;
    if (vcd->has_lost && !is_lost)
        pulls |= EDGE_AFTER_LOSS;
    vcd->has_lost = is_lost;
    if (vcd->has_values)
        importer_put(vcd->importer, time_of(vcd), (uint32_t)vcd->state, pulls);
}

static inline bool read_time(struct vcd *vcd, struct word word)
{
    uint64_t step = 0;
    bool is_number = word.size > 1 && word.size <= 1 + MOST_TIME_DIGITS;
    for (size_t i = 1; i < word.size; i++) {
        unsigned digit = (unsigned char)word.text[i] - '0';
        is_number &= digit < 10;
        step = step * 10 + digit;
    }
    if (!is_number || step > vcd->last_step)
        return fail_at(vcd, "is not a time stamp.", word);
    if (step < vcd->step)
        return fail_at(
            vcd, "is earlier than the time stamp before it. Was more than one trace put in the file?", word);
    if (step > vcd->step)
        end_step(vcd);
    vcd->step = step;
    return true;
}

static bool read_keyword(struct vcd *vcd, struct word word)
{
    if (word_is(word, "$dumpoff"))
        vcd->state |= STATE_LOST;
    else if (word_is(word, "$dumpon"))
        vcd->state &= ~STATE_LOST;
    else if (!word_is(word, "$dumpvars") && !word_is(word, "$dumpall") && !word_is(word, "$end"))
        return read_section(vcd);
    return true;
}

static bool read_scalar(struct vcd *vcd, struct word word)
{
    char value = word.text[0];
    if (!strchr("01xXzZuUwWlLhH-", value))
        return fail_at(vcd, "is neither a time stamp nor a value.", word);
    struct word name = word.size > 1 ? (struct word){word.text + 1, word.size - 1} : next_word(vcd);
    if (!name.size)
        return fail_at(vcd, "stands where a value's identifier should.", name);
    set_variable(vcd, &value, 1, identifier_of(name.text, name.size));
    return true;
}

static bool read_changes(struct vcd *vcd)
{
    bool ok = true;
    for (struct word word; ok && !vcd->importer->done && (word = next_word(vcd)).size;) {
        char first = word.text[0];
        if (first == '#')
            ok = read_time(vcd, word);
        else if (word.size == 2 && (first == '0' || first == '1'))
            set_state(vcd, vcd->by_letter[(unsigned char)word.text[1]], first);
        else if (first == '$')
            ok = read_keyword(vcd, word);
        else if (strchr("bBrRsS", first))
            ok = read_vector(vcd, word);
        else
            ok = read_scalar(vcd, word);
    }
    if (vcd->failed || (!ok && !vcd->source->unterminated))
        return false;
    vcd->importer->info->cut_short = !ok;
    vcd->has_lost |= (vcd->state & STATE_LOST) != 0;
    vcd->state &= ~STATE_LOST;
    end_step(vcd);
    return true;
}

bool vcd_import(struct importer *importer, struct source *source, struct error *error)
{
    struct vcd vcd = {.importer = importer, .source = source, .line = 1, .error = error};
    bool ok = read_header(&vcd) && settle_time(&vcd) && importer_find_lines(importer, &vcd.channels, error);
    if (ok) {
        choose_taps(&vcd);
        ok = read_changes(&vcd);
    }
    buffer_free(&vcd.section);
    buffer_free(&vcd.scope);
    channel_list_free(&vcd.channels);
    free(vcd.declared.items);
    free(vcd.taps.items);
    return ok;
}

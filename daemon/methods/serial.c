/* serial.*: the RS-232 line. docs/rpc.md describes them. */
#include "daemon/serial/stream.h"
#include "daemon/server/claims.h"
#include "lib/kernal/rs232/settings.h"

enum {
    DEFAULT_TIMEOUT_MS = 10000,
    DEFAULT_LINGER_MS = 500,
    DURATION_LIMIT_MS = 86400000,
};

static bool get_duration(const json_t *params, const char *key, int64_t fallback_ms, uint64_t *duration_ns,
                         struct error *error)
{
    int64_t ms;
    if (!json_get_integer(params, key, 0, DURATION_LIMIT_MS, fallback_ms, &ms, error))
        return false;
    *duration_ns = (uint64_t)ms * NS_PER_MS;
    return true;
}

static bool get_format(const json_t *params, enum machine machine, struct rs232_format *format,
                       struct error *error)
{
    static const char *const flows[] = {"none", "cts", NULL};
    const json_t *rate = json_object_get(params, "baud"), *name = json_object_get(params, "format");
    if ((rate && !json_is_number(rate)) || (name && !json_is_string(name)))
        return FAIL(error, ERROR_INPUT,
                    "\"baud\" must be a number, and \"format\" a string such as \"8N1\".");
    double baud = rate ? json_number_value(rate) : RS232_DEFAULT_BAUD;
    bool kernal_rate = false;
    int flow;
    if (!rs232_format_parse(format, baud, name ? json_string_value(name) : RS232_DEFAULT_FORMAT, error) ||
        !json_get_choice(params, "flow", flows, &flow, error) ||
        !json_get_flag(params, "kernal_rate", &kernal_rate, error))
        return false;
    format->wait_for_cts = flow != 0;
    return !kernal_rate || kernal_rs232_use_table_rate(format, machine, baud, error);
}

static bool serial_run(struct job *job, const json_t *params, json_t *result, struct error *error)
{
    struct serial_stream_settings settings = {0};
    struct serial_totals totals;
    if (!get_format(params, job_backend(job)->ports.machine, &settings.format, error) ||
        !get_duration(params, "timeout_ms", DEFAULT_TIMEOUT_MS, &settings.timeout_ns, error) ||
        !get_duration(params, "linger_ms", DEFAULT_LINGER_MS, &settings.linger_ns, error) ||
        !get_duration(params, "break_ms", 0, &settings.break_ns, error) ||
        !json_get_flag(params, "petscii", &settings.petscii, error) || !job_claim(job, CLAIM_RS232, error) ||
        !serial_stream_run(job, &settings, &totals, error))
        return false;
    rpc_serial_totals_encode(&settings.format, &totals, result);
    return true;
}

const struct method serial_methods[] = {
    {"serial.run", serial_run, 0},
    {0},
};

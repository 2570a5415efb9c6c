#include "client/cli/drive_status.h"

bool show_drive_status(const struct cli *cli, const char *method, json_t *params, struct error *error)
{
    json_t *result = task_call(cli->task, method, params, NULL, error);
    if (!result)
        return false;
    bool is_data = json_integer_at(result, "code") < 0;
    task_print(cli->task, "%s\n", json_string_at(result, is_data ? "data" : "status"));
    bool ok = !json_object_get(result, "complaint") ||
              FAIL(error, ERROR_DOS, "%s", json_string_at(result, "complaint"));
    json_object_del(result, "complaint");
    json_object_update_new(cli->task->report, result);
    return ok;
}

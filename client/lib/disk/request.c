#include "client/lib/disk/request.h"

#include "lib/base/text.h"
#include "lib/rpc/protocol.h"

json_t *disk_request(int device, const char *mode, struct error *error)
{
    static const char *const modes[] = {"auto", "standard", "fast", NULL};
    int index = 0;
    if (mode && !text_choice(mode, "mode", modes, &index, error))
        return NULL;
    return json_pack("{s:i, s:s}", "device", device ? device : RPC_DEFAULT_DEVICE, "mode", modes[index]);
}

bool disk_request_range(int first, int last, struct track_range *range, struct error *error)
{
    range->first = first ? (unsigned)first : range->first;
    range->last = last ? (unsigned)last : range->last;
    return (range->first <= range->last && range->last <= layout_1541.last_track) ||
           FAIL(error, ERROR_INPUT, "tracks %d to %d are no range within 1 to %d.", (int)range->first,
                (int)range->last, layout_1541.last_track);
}

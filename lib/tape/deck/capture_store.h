/*
 * The three files of a capture: NAME.tap, NAME.edges and the manifest NAME.json.
 *
 * All that was captured stays in memory, and the files follow it as well as they can. So a full disk does not
 * stop the tape: writing goes on where it broke off as soon as there is room, and if there never is, the
 * edges are saved in another folder. Whenever the program dies, each file is valid up to the last
 * capture_store_sync.
 */
#pragma once

#include "lib/base/json.h"
#include "lib/tape/container/tap.h"

struct capture_store {
    char *tap_path, *edges_path, *manifest_path;
    bool replace;

    /* What the files should hold. The owner appends to `edges`, and may change the others at any time. */
    struct buffer edges;
    const struct tape_signal *signal;
    struct tap_format format;
    bool inverted;

    int edges_fd;
    size_t edges_written;
    struct tap_writer tap;
    bool owns_tap, tap_is_open, tap_is_inverted, tap_failed;
    size_t half_waves_written;
    uint64_t synced_ns; /* by the host's clock */
};

/* Checks that all three files can be made. None is touched before the first capture_store_sync. */
bool capture_store_open(struct capture_store *store, const char *tap_path, bool replace,
                        const struct tape_signal *signal, struct error *error);

/* Brings the TAP and the edges up to date. After a failure it may be called again. */
bool capture_store_sync(struct capture_store *store, struct error *error);
bool capture_store_write_manifest(struct capture_store *store, const json_t *manifest, struct error *error);

/*
 * Completes and closes both files, and adds their names, sizes and hashes to the manifest before it writes
 * that. If the edges cannot be completed, it saves them elsewhere, and the error says where.
 */
bool capture_store_finish(struct capture_store *store, json_t *manifest, struct error *error);
void capture_store_free(struct capture_store *store);

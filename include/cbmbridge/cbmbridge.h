/*
 * libcbmbridge: a client of cbmbridged. Link with `pkg-config --libs cbmbridge`.
 *
 *     drive.h           a drive's status, commands and files
 *     disk.h            reading, writing and formatting whole disks
 *     tape.h            capturing and writing tapes, and the files on them
 *     trace.h           checking and comparing traces of the wires
 *     task.h            the progress, verdict and report of those three
 *     kernal.h          the KERNAL's I/O calls
 *     iec.h             bytes and lines of the serial bus
 *     link_protocol.h   what the daemon and the FPGA say to each other; a client does not need it
 *
 * This header has the connection:
 *
 *     struct cbmbridge *bridge;
 *     struct cbmbridge_status status;
 *     if (cbmbridge_connect(&bridge, NULL) || cbmbridge_drive_status(bridge, 8, &status))
 *         fprintf(stderr, "%s\n", cbmbridge_message(bridge));
 *     cbmbridge_close(bridge);
 *
 * Calls block. A connection serves one thread at a time; open one for each thread. No pointer may be NULL
 * unless a comment says so, and none is kept after a call but a callback's `context`.
 *
 * A failed call leaves the connection usable, unless the daemon has gone: then every call gives
 * CBMBRIDGE_ERROR_ADAPTER. The library prints nothing and raises no SIGPIPE. If memory runs out, it aborts.
 *
 * A daemon that is busy is waited for. One that is suspended or hung counts as gone after 30 s, or after the
 * seconds in $CBMBRIDGE_PATIENCE (0 for never). The listener gets a "message" about it first.
 */
#ifndef CBMBRIDGE_CBMBRIDGE_H
#define CBMBRIDGE_CBMBRIDGE_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define CBMBRIDGE_API __attribute__((visibility("default")))

/* What a call returns. Later versions may add codes; treat any but CBMBRIDGE_OK as a failure. */
enum cbmbridge_code {
    CBMBRIDGE_OK = 0,
    CBMBRIDGE_ERROR_INPUT = 1,       /* a wrong argument, or a file that cannot be read */
    CBMBRIDGE_ERROR_OUTPUT = 2,      /* a file that cannot be written */
    CBMBRIDGE_ERROR_ADAPTER = 3,     /* the daemon, USB, the link or the FPGA */
    CBMBRIDGE_ERROR_DEVICE = 4,      /* a drive, deck or modem is absent or misbehaves */
    CBMBRIDGE_ERROR_DOS = 5,         /* a drive answered with an error message */
    CBMBRIDGE_ERROR_TIMEOUT = 6,     /* a deadline passed */
    CBMBRIDGE_ERROR_CANCELLED = 7,   /* cbmbridge_cancel */
    CBMBRIDGE_ERROR_UNSUPPORTED = 8, /* this daemon, back end or drive cannot do that */
};

struct cbmbridge;

/*
 * Connects to a running daemon. A NULL path means $CBMBRIDGE_SOCKET, or else the daemon's default.
 * `*bridge` is set even on failure, to hold the message: always close it.
 */
CBMBRIDGE_API enum cbmbridge_code cbmbridge_connect(struct cbmbridge **bridge, const char *socket_path);

/*
 * The same with a private daemon, which ends when the connection does. `options` are cbmbridged's and end
 * with NULL: {"--sim", "--drive=8=work.d64", NULL}. cbmbridged is looked for beside the program, in the
 * library's own installation, and on the PATH. It is a child process, which cbmbridge_close waits for.
 */
CBMBRIDGE_API enum cbmbridge_code cbmbridge_start(struct cbmbridge **bridge, const char *const *options);

/* The daemon closes the files and releases the ports that were left open. Takes NULL too. */
CBMBRIDGE_API void cbmbridge_close(struct cbmbridge *bridge);

/* Why the last call that failed did so, for the user. The text belongs to the connection. */
CBMBRIDGE_API const char *cbmbridge_message(const struct cbmbridge *bridge);

/* "ftdi", "tty", "sim" or "emu"; "" if the connection failed. */
CBMBRIDGE_API const char *cbmbridge_backend(const struct cbmbridge *bridge);

/*
 * Asks the daemon to end the call in progress, which returns once its job has tidied up. Between calls it
 * does nothing. Safe in a signal handler and from another thread.
 */
CBMBRIDGE_API void cbmbridge_cancel(struct cbmbridge *bridge);

/*
 * Calls a method of the manual's rpc.md. `params` is a JSON object, or NULL. Unless `result` is NULL it gets
 * the result as JSON, or NULL on failure; release it with free(). A job that asks for input, as writing a
 * tape does, is told that there is none. For whole disks, tapes and traces, use disk.h, tape.h and trace.h.
 */
CBMBRIDGE_API enum cbmbridge_code cbmbridge_request(struct cbmbridge *bridge, const char *method,
                                                    const char *params, char **result);

/*
 * Gets the notifications that arrive during calls, such as "progress", with their parameters as JSON. Both
 * strings last until it returns. It may call none of the library but cbmbridge_cancel. NULL takes it out.
 * During a task they go to the task's callbacks instead.
 */
typedef void cbmbridge_listener(void *context, const char *method, const char *params);
CBMBRIDGE_API void cbmbridge_set_listener(struct cbmbridge *bridge, cbmbridge_listener *listener,
                                          void *context);

/* cbmbridge_connect with the listener in place from the start, to hear of a daemon that does not answer. */
CBMBRIDGE_API enum cbmbridge_code cbmbridge_connect_with_listener(struct cbmbridge **bridge,
                                                                  const char *socket_path,
                                                                  cbmbridge_listener *listener,
                                                                  void *context);

#ifdef __cplusplus
}
#endif
#endif

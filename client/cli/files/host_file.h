/*
 * How a Commodore file is named on the host: NAME.prg, NAME.seq, NAME.usr, or, as cbmconvert has it,
 * NAME.lXX for a REL file whose records have XX (hex) bytes. lib/base/folder.h adds the ~2 of NAME~2.prg.
 */
#pragma once

#include "lib/base/buffer.h"
#include "lib/base/file_type.h"

struct host_file {
    struct buffer name; /* as petscii_to_text spells it */
    enum file_type type;
    unsigned record_length;
    bool has_extension; /* one of those above, or PC64's .p00, .s00, .u00 and .r00 */
    bool is_pc64;
};

/* Appends a plain name for a folder. */
void host_file_name(struct buffer *out, const char *name, const char *type, unsigned record_length);

/* What a path says of its file. Without a known extension it is a PRG. The caller frees the name. */
struct host_file host_file_from_path(const char *path);

/* Takes the name, and the record length, from a PC64 file's header, and leaves only the file in `data`. */
void host_file_unwrap(struct host_file *file, struct buffer *data);

/* Takes the DOS's ",s" or ",seq" off the end of a name. False if there is none. */
bool host_file_take_type(struct buffer *name, enum file_type *type);

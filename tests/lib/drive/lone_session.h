/* A session with drive 8 for a lone job. Free its drive's `kernal` after disk_session_end. */
#pragma once

#include "lib/drive/disk/disk_session.h"
#include "lib/kernal/kernal.h"
#include "tests/daemon/lone_job.h"

static inline struct disk_session *lone_session_new(struct lone_job *lone, enum disk_mode mode)
{
    struct disk_session *session = mem_alloc(1, sizeof *session);
    struct ports *ports = &job_backend(&lone->job)->ports;
    session->asked = mode;
    session->drive = (struct iec_drive){.job = &lone->job,
                                        .kernal = kernal_new(ports),
                                        .ports = ports,
                                        .device = 8,
                                        .patience_ns = 30 * NS_PER_S};
    return session;
}

/* A plain USB serial adapter, /dev/ttyUSB9, with its wires on the bench's RS-232 line. */
#pragma once

#include "tests/daemon/transport/rig.h"

struct rig_uart *rig_uart_new(struct rig *rig);
void rig_uart_plug(struct rig_uart *uart);
void rig_uart_unplug(struct rig_uart *uart);
void rig_uart_step(struct rig_uart *uart);
json_t *rig_uart_report(struct rig_uart *uart);

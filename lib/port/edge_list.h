/* Edges that are kept, in order. */
#pragma once

#include "lib/base/memory.h"
#include "lib/port/edge_port.h"

struct edge_list ARRAY_OF(struct edge);

/* The rig's counting FPGA sends 0, 1, 2 and so on. */
#pragma once

/* A prime, so that no whole number of packets or buffers can go missing unseen. It includes XON, CR and DEL.
 */
enum {
    COUNTER_PERIOD = 251
};

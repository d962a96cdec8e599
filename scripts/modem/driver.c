/* Sends a file through a modem, or receives one. All that it knows of the core is the register header. */
#include <stdio.h>

#include "gfdm_modem_registers.h"

/* What a board gives: the AXI4-Lite port, and DMA. */
uint32_t read_register(uint32_t address);
void write_register(uint32_t address, uint32_t value);
void dma_send(const uint8_t *beats, size_t count);
size_t dma_receive(uint8_t *bytes, uint8_t *status); /* one packet; or 0 when the radio has stopped */

enum { PACKET_BYTES = GFDM_MODEM_MAX_PAYLOAD < 1000 ? GFDM_MODEM_MAX_PAYLOAD : 1000 };
enum { QAM16 = 1, THREE_QUARTERS = 2, SEEDS = 32 };

static int start(uint32_t control)
{
    if (read_register(GFDM_MODEM_IDENTITY) != GFDM_MODEM_IDENTITY_RESET) {
        fputs("The core is of another design than this header.\n", stderr);
        return 0;
    }
    write_register(GFDM_MODEM_CONTROL, control);
    return 1;
}

int send_file(FILE *file)
{
    static uint8_t bytes[PACKET_BYTES], beats[PACKET_BYTES][GFDM_MODEM_PAYLOAD_BYTES];
    size_t length, packets = 0;
    if (!start(GFDM_MODEM_CONTROL_TRANSMIT_MASK))
        return 1;
    while ((length = fread(bytes, 1, PACKET_BYTES, file)) > 0) {
        beats[0][GFDM_MODEM_PAYLOAD_MODULATION_AT] = QAM16;
        beats[0][GFDM_MODEM_PAYLOAD_RATE_AT] = THREE_QUARTERS;
        beats[0][GFDM_MODEM_PAYLOAD_SEED_AT] = (uint8_t)(packets++ % SEEDS);
        for (size_t n = 0; n < length; n++)
            beats[n][GFDM_MODEM_PAYLOAD_PAYLOAD_AT] = bytes[n];
        dma_send(beats[0], length);
    }
    printf("Sent %zu packets.\n", packets);
    return ferror(file) != 0;
}

int receive_file(FILE *file)
{
    static uint8_t bytes[GFDM_MODEM_MAX_PAYLOAD], status[GFDM_MODEM_STATUS_BYTES];
    size_t length, packets = 0;
    if (!start(GFDM_MODEM_CONTROL_RECEIVE_MASK))
        return 1;
    while ((length = dma_receive(bytes, status)) > 0) {
        if (!status[GFDM_MODEM_STATUS_CRC_OK_AT] || status[GFDM_MODEM_STATUS_SEED_AT] != packets % SEEDS) {
            fprintf(stderr, "Packet %zu is lost.\n", packets);
            return 1;
        }
        packets++;
        fwrite(bytes, 1, length, file);
    }
    const int32_t snr = GFDM_MODEM_GET_SIGNED(read_register(GFDM_MODEM_ANTENNA0), GFDM_MODEM_ANTENNA0_SNR);
    printf("Received %zu packets. The last had an SNR of %.1f dB.\n", packets, 0.376 * snr);
    return ferror(file) || read_register(GFDM_MODEM_GOOD_CRCS) != packets;
}

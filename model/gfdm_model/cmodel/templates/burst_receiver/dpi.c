void *gfdm_dpi_burst_create(void) { return gfdm_burst_create(); }
void gfdm_dpi_burst_destroy(void *receiver) { gfdm_burst_destroy((gfdm_burst_receiver *)receiver); }
int gfdm_dpi_burst_reset(void *receiver) { return gfdm_burst_reset((gfdm_burst_receiver *)receiver); }

int gfdm_dpi_burst_receive(void *receiver, void *adc, int count)
{
    return gfdm_burst_receive((gfdm_burst_receiver *)receiver, (int64_t *)adc, count);
}

int gfdm_dpi_burst_packet(void *receiver, void *received, void *status)
{
    return gfdm_burst_packet((gfdm_burst_receiver *)receiver, (int64_t *)received, (gfdm_burst_status *)status);
}

int gfdm_dpi_burst_unfinished(void *receiver, void *received)
{
    return gfdm_burst_unfinished((gfdm_burst_receiver *)receiver, (int64_t *)received);
}


// A board around one core in Verilator: its converters are files, and driver.c is its processor.
//
// The arguments end with send or receive, the user's file, the converter's file, and a file for each status.
// The converter's file holds beats as bytes. The DAC's has one more after each: tvalid, and tlast above it.
// two_modems.py defines SAMPLE_CLOCKS, LATENCY, ADC_BYTES and DAC_BYTES.

#include <cstdlib>
#include <cstring>
#include <deque>
#include <vector>

#include "Vtop.h"
#include "verilated.h"

using Bytes = std::vector<uint8_t>;

static Vtop* core;
static FILE *adc, *dac, *statuses;
static uint64_t clocks, last_move, unsent;
static std::deque<Bytes> frames(1), records;

// Returns what `moves` says just before the rising edge.
template <typename Test>
static bool tick(Test moves) {
    const bool is_due = ++clocks % SAMPLE_CLOCKS == 0;
    core->s_axis_adc_tvalid = is_due && adc && fread(&core->s_axis_adc_tdata, ADC_BYTES, 1, adc);
    core->m_axis_dac_tready = is_due;
    core->aclk = 0;
    core->eval();
    if (core->s_axis_adc_tvalid && !core->s_axis_adc_tready) exit(fputs("The core refused a sample.\n", stderr) | 1);
    if (is_due && dac) {
        fwrite(&core->m_axis_dac_tdata, DAC_BYTES, 1, dac);
        fputc(core->m_axis_dac_tvalid * (1 + 2 * core->m_axis_dac_tlast), dac);
        unsent -= core->m_axis_dac_tvalid && core->m_axis_dac_tlast;
    }
    if (core->aresetn && core->m_axis_tvalid) {
        frames.back().push_back(core->m_axis_tdata);
        if (core->m_axis_tlast) frames.emplace_back();
    }
    if (core->aresetn && core->m_axis_status_tvalid) {
        const auto* record = reinterpret_cast<const uint8_t*>(&core->m_axis_status_tdata);
        records.emplace_back(record, record + GFDM_MODEM_STATUS_BYTES);
    }
    const bool has_moved = moves();
    if (has_moved || core->s_axis_adc_tvalid || core->m_axis_dac_tvalid) last_move = clocks;
    core->aclk = 1;
    core->eval();
    return has_moved;
}

template <typename Test>
static void wait_for(Test moves) {
    while (!tick(moves))
        if (clocks - last_move > 4 * LATENCY) exit(fputs("The core hung.\n", stderr) | 1);
}

uint32_t read_register(uint32_t address) {
    uint32_t value = 0;
    core->s_axil_araddr = address;
    core->s_axil_arvalid = 1;
    wait_for([] { return core->s_axil_arready; });
    core->s_axil_arvalid = 0;
    wait_for([&] { return value = core->s_axil_rdata, core->s_axil_rvalid; });
    return value;
}

void write_register(uint32_t address, uint32_t value) {
    core->s_axil_awaddr = address;
    core->s_axil_wdata = value;
    core->s_axil_awvalid = core->s_axil_wvalid = 1;
    wait_for([] { return core->s_axil_awready && core->s_axil_wready; });  // this core takes them together
    core->s_axil_awvalid = core->s_axil_wvalid = 0;
    wait_for([] { return core->s_axil_bvalid; });
}

void dma_send(const uint8_t* beats, size_t count) {
    unsent++;
    core->s_axis_payload_tvalid = 1;
    for (size_t n = 0; n < count; n++) {
        core->s_axis_payload_tdata = 0;
        memcpy(&core->s_axis_payload_tdata, beats + n * GFDM_MODEM_PAYLOAD_BYTES, GFDM_MODEM_PAYLOAD_BYTES);
        core->s_axis_payload_tlast = n + 1 == count;
        wait_for([] { return core->s_axis_payload_tready; });
    }
    core->s_axis_payload_tvalid = 0;
}

size_t dma_receive(uint8_t* bytes, uint8_t* status) {
    while (records.empty() || frames.size() == 1) {
        tick([] { return false; });
        if (clocks - last_move > LATENCY) return 0;
    }
    const size_t length = frames.front().size();
    memcpy(bytes, frames.front().data(), length);
    memcpy(status, records.front().data(), GFDM_MODEM_STATUS_BYTES);
    fwrite(status, GFDM_MODEM_STATUS_BYTES, 1, statuses);
    frames.pop_front();
    records.pop_front();
    return length;
}

static FILE* opened(const char* name, const char* mode) {
    FILE* file = fopen(name, mode);
    if (!file) perror(name), exit(1);
    return file;
}

int own_main(int argc, char** argv) {
    VerilatedContext context;
    context.commandArgs(argc, argv);
    Vtop top(&context, "");
    core = &top;
    top.aresetn = top.s_axis_payload_tvalid = top.s_axil_arvalid = top.s_axil_awvalid = top.s_axil_wvalid = 0;
    top.m_axis_tready = top.m_axis_status_tready = top.s_axil_rready = top.s_axil_bready = 1;
    top.s_axil_wstrb = 15;
    for (int n = 0; n < 2; n++) tick([] { return true; });
    top.aresetn = 1;
    for (int n = 0; n < 2; n++) tick([] { return true; });

    char** given = argv + argc - 4;
    if (!strcmp(given[0], "receive")) {
        adc = opened(given[2], "rb");
        statuses = opened(given[3], "wb");
        return receive_file(opened(given[1], "wb"));
    }
    dac = opened(given[2], "wb");
    const int failed = send_file(opened(given[1], "rb"));
    wait_for([] { return unsent == 0; });
    return failed;
}

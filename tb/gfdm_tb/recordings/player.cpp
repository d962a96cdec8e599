// Plays recordings at Verilator's own speed. It keeps the stream rules, and never sees an expected value.
//
// It reads 64-bit numbers from one file. For each play: quiet, patience, stop and deaf. Then for each port: its
// count, its due and its waits, and for an input its beats as bytes. It writes, for each play and port: a count, each
// beat's clock, and an output's beats; and then a line with any fault. plays.py says what they mean.

#include <signal.h>
#include <unistd.h>

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <random>
#include <string>
#include <vector>

#include "Vtop.h"
#include "verilated.h"

constexpr int RESET_CLOCKS = 2;
// Only a design that loops with no delay is this slow.
constexpr unsigned WATCHDOG_CLOCKS = 1024, WATCHDOG_SECONDS = 200;

using Bytes = std::vector<uint8_t>;

struct Port {
    std::string name;
    bool is_input;
    void* data;
    size_t bytes;
    CData *valid, *ready, *last;
    std::vector<std::pair<const void*, size_t>> qualifiers;  // an output's tkeep and tstrb, with their bits

    uint64_t due = 0, waited = 0;
    std::vector<uint64_t> waits, clocks;
    Bytes beats, held;

    bool is_over() const { return clocks.size() == waits.size(); }
    bool is_waiting() const { return !is_over() && waited < waits[clocks.size()]; }
};

static void set_ones(void* pin, size_t bits) {
    memset(pin, 0xff, bits / 8);
    if (bits % 8) static_cast<uint8_t*>(pin)[bits / 8] = (1 << bits % 8) - 1;
}

static void connect(Vtop& top, std::vector<Port>& ports) {
    // CONNECTIONS
}

class Player {
public:
    Player(VerilatedContext& context, FILE* given, FILE* heard) : context_(context), top_(&context, ""), given_(given), heard_(heard) {
        connect(top_, ports_);
    }

    void run() {
        while (fread(&play_, sizeof play_, 1, given_) == 1) {
            for (Port& port : ports_) read(port);
            reset();
            for (uint64_t still = now_ = 0; fault_.empty() && !ends(still); now_++) still = clock() ? 0 : still + 1;
            for (Port& port : ports_) write(port);
            fprintf(heard_, "%s\n", fault_.c_str());
            if (!fault_.empty()) break;
        }
        top_.final();
    }

private:
    template <typename T>
    void fill(std::vector<T>& items, size_t count) {
        items.resize(count);
        if (fread(items.data(), sizeof(T), count, given_) != count) abort();
    }

    void read(Port& port) {
        std::vector<uint64_t> counts;
        fill(counts, 2);
        fill(port.waits, counts[0]);
        fill(port.beats, port.is_input * counts[0] * (port.bytes + 1));
        port.due = counts[1], port.waited = 0;
        port.clocks.clear(), port.held.clear();
    }

    void write(const Port& port) {
        const uint64_t count = port.clocks.size();
        fwrite(&count, sizeof count, 1, heard_);
        fwrite(port.clocks.data(), sizeof count, count, heard_);
        if (!port.is_input) fwrite(port.beats.data(), 1, port.beats.size(), heard_);
    }

    bool ends(uint64_t still) const {
        if (play_.stop) return now_ == play_.stop;
        bool is_all_in = true;
        for (const Port& port : ports_) {
            if (!port.is_input && port.is_over()) return true;
            is_all_in &= port.is_input ? port.is_over() : port.clocks.size() >= port.due;
        }
        return still > (is_all_in ? play_.quiet : play_.patience);
    }

    void edge(bool level) {
        top_.aclk = level;
        top_.eval();
        context_.timeInc(5000);
        if (context_.gotFinish()) fault_ = "the design ended the simulation with $finish";
    }

    void idle(Port& input) {
        for (size_t n = 0; n < input.bytes; n++) static_cast<uint8_t*>(input.data)[n] = noise_();
        *input.valid = 0, *input.last = noise_() & 1;
    }

    void reset() {
        top_.aresetn = 0;
        for (Port& port : ports_) port.is_input ? idle(port) : void(*port.ready = 0);
        for (int count = 0; count < RESET_CLOCKS; count++) {
            edge(0), edge(1);
            for (Port& port : ports_)
                if (!port.is_input && *port.valid) fault_ = port.name + "_tvalid is high during reset";
        }
        top_.aresetn = 1;
    }

    // Returns whether a beat moved, or the play itself held one up.
    bool clock() {
        if (now_ % WATCHDOG_CLOCKS == 0) alarm(WATCHDOG_SECONDS);
        const bool is_deaf = ports_[0].clocks.size() < play_.deaf;
        for (Port& port : ports_) {
            if (!port.is_input) {
                *port.ready = !(is_deaf || port.is_over() || port.is_waiting());
            } else if (port.is_over() || port.is_waiting()) {
                idle(port);
            } else {
                const uint8_t* beat = &port.beats[port.clocks.size() * (port.bytes + 1)];
                memcpy(port.data, beat, port.bytes);
                *port.valid = 1, *port.last = beat[port.bytes] & 1;
            }
        }
        edge(0);
        bool is_busy = false;
        for (Port& port : ports_) {
            if (!port.is_input) watch(port);
            if (*port.valid && *port.ready) {
                port.clocks.push_back(now_);
                port.waited = 0, is_busy = true;
            } else if (port.is_waiting() && (port.is_input || *port.valid)) {
                port.waited++, is_busy = true;
            }
        }
        edge(1);
        return is_busy;
    }

    void watch(Port& output) {
        if (!*output.valid) {
            if (!output.held.empty()) fault_ = output.name + "_tvalid fell before its beat was taken";
            return;
        }
        for (const auto& pin : output.qualifiers)
            for (size_t bit = 0; bit < pin.second; bit++)
                if (!(static_cast<const uint8_t*>(pin.first)[bit / 8] >> bit % 8 & 1)) fault_ = output.name + " marks a byte as empty";
        const uint8_t* data = static_cast<const uint8_t*>(output.data);
        beat_.assign(data, data + output.bytes);
        beat_.push_back(*output.last);
        if (!output.held.empty() && output.held != beat_) fault_ = output.name + " changed a beat that had not been taken";
        output.held.clear();
        Bytes& kept = *output.ready ? output.beats : output.held;
        kept.insert(kept.end(), beat_.begin(), beat_.end());
    }

    VerilatedContext& context_;
    Vtop top_;
    FILE *given_, *heard_;
    std::vector<Port> ports_;
    struct { uint64_t quiet, patience, stop, deaf; } play_;
    uint64_t now_ = 0;
    std::minstd_rand noise_;
    Bytes beat_;
    std::string fault_;
};

// The last two arguments are the files.
static int own_main(int argc, char** argv) {
    signal(SIGALRM, [](int) {
        puts("%Error: the design loops with no delay, and the clock stands still\nAborting...");
        fflush(stdout);
        _exit(1);
    });
    VerilatedContext context;
    context.commandArgs(argc, argv);
    FILE *given = fopen(argv[argc - 2], "rb"), *heard = fopen(argv[argc - 1], "wb");
    if (!given || !heard) abort();
    Player(context, given, heard).run();
    return fclose(heard);
}

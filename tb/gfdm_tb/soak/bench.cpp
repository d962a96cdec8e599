// The soak's bench. It drives the inputs, keeps the stream rules, and never sees an expected value.
//
// A batch comes on standard input: four 64-bit counts (channel beats, data beats, output frames, clocks to
// settle), then the beats. A beat is its tdata, lowest byte first, and a byte with tlast and tuser.
// Lines that start with MARK go to standard output: "more", "frame HEX", "fault TEXT" and "done".
// Simulated time stands still during that talk, so a run depends on its seed alone.

#include <signal.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <random>
#include <string>
#include <vector>

#include "Vtop.h"
#include "verilated.h"

#define MARK "\n@gfdm-soak "

using Bytes = std::vector<uint8_t>;

constexpr int RESET_CLOCKS = 2;
// Only a design that loops with no delay is this slow.
constexpr unsigned WATCHDOG_CLOCKS = 1024, WATCHDOG_SECONDS = 200;

// Verilator keeps a signal in little-endian words, so its bytes are in the packing's order.
struct Stream {
    std::string name;
    void* data = nullptr;
    size_t bytes = 0;
    uint64_t beats = 0;  // the most of a frame. The caller checks its length
    CData *valid = nullptr, *ready = nullptr, *last = nullptr, *user = nullptr;
};

struct Pins {
    Stream inputs[2], output;
    std::vector<std::pair<const void*, size_t>> output_qualifiers;  // tkeep and tstrb, with their bits
};

static void set_ones(void* pin, size_t bits) {
    memset(pin, 0xff, bits / 8);
    if (bits % 8) static_cast<uint8_t*>(pin)[bits / 8] = (1 << bits % 8) - 1;
}

static bool all_ones(const void* pin, size_t bits) {
    for (size_t bit = 0; bit < bits; bit++)
        if (!(static_cast<const uint8_t*>(pin)[bit / 8] >> bit % 8 & 1)) return false;
    return true;
}

static void connect(Vtop& top, Pins& pins) {
    // CONNECTIONS
}

[[noreturn]] static void fail(const std::string& cause) {
    printf(MARK "fault %s\n", cause.c_str());
    fflush(stdout);
    _exit(0);
}

static std::mt19937_64 generator;

static uint64_t up_to(uint64_t most) { return 1 + generator() % most; }

// Pauses and runs, in moods that change. About one clock in seven is a pause.
class Stalls {
public:
    explicit Stalls(uint64_t long_pause) : long_pause_(long_pause), until_long_(up_to(long_pause)) {}

    bool next_is_paused() {
        if (!--until_long_) {  // long enough to fill, or to drain, every buffer
            until_long_ = long_pause_ + up_to(60 * long_pause_);
            paused_ = true;
            left_ = long_pause_;
        }
        while (!left_) {
            if (!turns_) {
                mood_ = generator() % (sizeof MOODS / sizeof *MOODS);
                turns_ = 2 * up_to(16);
            }
            turns_--;
            paused_ = !paused_;
            const uint64_t longest = MOODS[mood_][!paused_];
            left_ = longest ? up_to(longest) : 0;
        }
        left_--;
        return paused_;
    }

private:
    // The longest pause and the longest run.
    static constexpr uint64_t MOODS[][2] = {{1, 1}, {3, 3}, {1, 12}, {12, 2}, {40, 60}, {0, 200}, {0, 200}};
    uint64_t long_pause_, until_long_, left_ = 0, turns_ = 0, mood_ = 0;
    bool paused_ = false;
};
constexpr uint64_t Stalls::MOODS[][2];

// For a spell one port crawls and the others never pause, so that work queues up at that port alone.
class Bottleneck {
public:
    explicit Bottleneck(uint64_t long_pause) : long_pause_(long_pause), left_(up_to(long_pause)) {}

    void advance() {
        if (!--left_) {
            in_spell_ = !in_spell_;
            port_ = (port_ + in_spell_) % 3;
            left_ = up_to((in_spell_ ? 4 : 6) * long_pause_);
        }
        if (!--turn_) {
            paused_ = !paused_;
            turn_ = up_to(paused_ ? LONGEST_PAUSE : LONGEST_RUN);
        }
    }

    bool is_paused(int port, Stalls& otherwise) const {
        return in_spell_ ? port == port_ && paused_ : otherwise.next_is_paused();
    }

private:
    static constexpr uint64_t LONGEST_PAUSE = 48, LONGEST_RUN = 12;
    uint64_t long_pause_, left_, turn_ = 1;
    int port_ = 2;
    bool in_spell_ = false, paused_ = false;
};

struct Batch {
    Bytes beats[2];
    size_t taken[2] = {0, 0};  // in bytes
    uint64_t frames = 0;       // still to come out

    bool is_taken(int input) const { return taken[input] == beats[input].size(); }
};

class Bench {
public:
    Bench(VerilatedContext& context, uint64_t patience, uint64_t long_pause, uint64_t batches_in_flight)
        : context_(context), top_(&context, ""), patience_(patience), stalls_(3, Stalls(long_pause)),
          bottleneck_(long_pause), batches_in_flight_(batches_in_flight) {
        connect(top_, pins_);
    }

    void run() {
        reset();
        for (uint64_t silent = 0; !(ended_ && !frames_due_ && silent > settle_); silent++) {
            while (!ended_ && wants_batch()) read_batch();
            if (frames_due_ || !ended_) silent = 0;
            clock();
        }
        require_inputs_taken();
        top_.final();
        printf(MARK "done\n");
    }

private:
    void edge(bool level) {
        top_.aclk = level;
        top_.eval();
        context_.timeInc(5000);
        if (context_.gotFinish()) fail("the design ended the simulation with $finish");
    }

    void reset() {
        alarm(WATCHDOG_SECONDS);
        top_.aresetn = 0;
        *pins_.output.ready = 0;
        for (Stream& input : pins_.inputs)
            if (input.data) idle(input);
        for (int count = 0; count < RESET_CLOCKS; count++) {
            edge(0);
            edge(1);
            if (*pins_.output.valid) fail("m_axis_tvalid is high during reset");
        }
        top_.aresetn = 1;
    }

    Batch* next_for(int input) {
        for (Batch& batch : batches_)
            if (!batch.is_taken(input)) return &batch;
        return nullptr;
    }

    bool wants_batch() {
        while (!batches_.empty() && !batches_[0].frames && batches_[0].is_taken(0) && batches_[0].is_taken(1))
            batches_.pop_front();
        if (batches_.size() >= batches_in_flight_) return false;
        return (pins_.inputs[0].data && !next_for(0)) || (pins_.inputs[1].data && !next_for(1));
    }

    void read_batch() {
        alarm(0);
        printf(MARK "more\n");
        fflush(stdout);
        uint64_t counts[4];
        ended_ = fread(counts, sizeof counts, 1, stdin) != 1;
        if (!ended_) {
            batches_.emplace_back();
            Batch& batch = batches_.back();
            for (int input = 0; input < 2; input++) {
                Bytes& beats = batch.beats[input];
                beats.resize(counts[input] * (pins_.inputs[input].bytes + 1));
                if (fread(beats.data(), 1, beats.size(), stdin) != beats.size()) _exit(0);  // the caller is gone
            }
            frames_due_ += batch.frames = counts[2];
            settle_ = std::max(settle_, counts[3]);
        }
        alarm(WATCHDOG_SECONDS);
    }

    void idle(Stream& input) {
        for (size_t done = 0; done < input.bytes; done += 8) {
            const uint64_t noise = generator();
            memcpy(static_cast<uint8_t*>(input.data) + done, &noise, std::min<size_t>(8, input.bytes - done));
        }
        show(input, false, generator());
    }

    static void show(Stream& input, bool valid, uint64_t flags) {
        *input.valid = valid;
        *input.last = flags & 1;
        if (input.user) *input.user = flags >> 1 & 1;
    }

    // Returns whether a beat is being kept from the design.
    bool drive(int index) {
        Stream& input = pins_.inputs[index];
        const bool paused = bottleneck_.is_paused(index, stalls_[index]);
        if (offered_[index]) return false;
        Batch* batch = next_for(index);
        if (!batch || paused) {
            idle(input);
            return batch;
        }
        const uint8_t* beat = &batch->beats[index][batch->taken[index]];
        memcpy(input.data, beat, input.bytes);
        show(input, true, beat[input.bytes]);
        offered_[index] = batch;
        return false;
    }

    void clock() {
        if (++clocks_ % WATCHDOG_CLOCKS == 0) alarm(WATCHDOG_SECONDS);
        bottleneck_.advance();
        bool withheld = false, moved = false;
        for (int index = 0; index < 2; index++)
            if (pins_.inputs[index].data) withheld |= drive(index);
        // Now and then tready waits for tvalid, as it may. Before a hang is declared, it stops waiting.
        const bool paused = bottleneck_.is_paused(2, stalls_[2]), overdue = stuck_ > patience_;
        *pins_.output.ready = overdue || !(paused || awaits_valid_);
        edge(0);
        for (int index = 0; index < 2; index++)
            if (offered_[index] && *pins_.inputs[index].ready) {
                offered_[index]->taken[index] += pins_.inputs[index].bytes + 1;
                offered_[index] = nullptr;
                moved = true;
            }
        if (overdue) judge_hang();
        watch_output();
        const bool nothing_due = ended_ && !frames_due_;
        if (!overdue && (moved || *pins_.output.valid || nothing_due)) stuck_ = 0;
        else stuck_ += overdue || !withheld;
        edge(1);
    }

    void judge_hang() {
        if (awaits_valid_ && *pins_.output.valid)
            fail("m_axis_tvalid waited " + std::to_string(patience_) + " clocks for m_axis_tready");
        if (awaits_valid_ && stuck_ <= 2 * patience_) return;
        if (!frames_due_) require_inputs_taken();
        fail("the design hung: no beat moved in " + std::to_string(patience_) + " clocks");
    }

    void require_inputs_taken() {
        for (int index = 0; index < 2; index++)
            if (next_for(index)) fail("the design answered without taking all of " + pins_.inputs[index].name);
    }

    void watch_output() {
        const Stream& output = pins_.output;
        if (!*output.valid) {
            if (!held_.empty()) fail("m_axis_tvalid fell before its beat was taken");
            return;
        }
        if (!frames_due_) fail("the design sent more beats than it was given blocks for");
        for (const auto& pin : pins_.output_qualifiers)
            if (!all_ones(pin.first, pin.second)) fail("m_axis_tkeep or m_axis_tstrb marks a byte as empty");
        const uint8_t* data = static_cast<const uint8_t*>(output.data);
        beat_.assign(data, data + output.bytes);
        beat_.push_back(output.user ? *output.user : 0);
        beat_.push_back(*output.last);
        if (!held_.empty() && held_ != beat_) fail("m_axis changed a beat that had not been taken");
        awaits_valid_ = false;
        if (*output.ready) take_beat();
        else held_ = beat_;
    }

    void take_beat() {
        held_.clear();
        beat_.pop_back();
        for (uint8_t byte : beat_) {
            frame_ += "0123456789abcdef"[byte >> 4];
            frame_ += "0123456789abcdef"[byte & 15];
        }
        const bool last = *pins_.output.last, full = ++frame_beats_ == pins_.output.beats;
        if (full && !last) fail("no tlast came with beat " + std::to_string(frame_beats_) + ", the last");
        awaits_valid_ = generator() % (last ? 2 : 32) == 0;
        if (!last) return;
        printf(MARK "frame %s\n", frame_.c_str());
        frame_.clear();
        frame_beats_ = 0;
        frames_due_--;
        for (Batch& batch : batches_)
            if (batch.frames) {
                batch.frames--;
                break;
            }
    }

    VerilatedContext& context_;
    Vtop top_;
    Pins pins_;
    const uint64_t patience_;
    std::vector<Stalls> stalls_;  // of the two inputs and the output
    Bottleneck bottleneck_;
    const uint64_t batches_in_flight_;
    std::deque<Batch> batches_;
    Batch* offered_[2] = {nullptr, nullptr};  // whose beat is on each input
    Bytes beat_, held_;                       // the output's beat, and one that was refused
    std::string frame_;
    uint64_t clocks_ = 0, stuck_ = 0, settle_ = 0, frames_due_ = 0, frame_beats_ = 0;
    bool ended_ = false, awaits_valid_ = true;
};

// The last four arguments are the seed, the patience, the longest pause and the most batches in flight.
static int own_main(int argc, char** argv) {
    // The frames of a batch wait here, so that the simulation goes on while the model makes the next.
    static char buffer[1 << 24];
    setvbuf(stdout, buffer, _IOFBF, sizeof buffer);
    signal(SIGALRM, [](int) { fail("the design loops with no delay, and the clock stands still"); });
    VerilatedContext context;
    context.commandArgs(argc, argv);
    const auto number = [&](int back) { return strtoull(argv[argc - back], nullptr, 10); };
    generator.seed(number(4));
    Bench(context, number(3), number(2), number(1)).run();
    return 0;
}

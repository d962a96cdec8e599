// Decodes a quasi-cyclic code with IT++'s LDPC decoder, and prints the CPU seconds that it took.
//
//     itpp_ldpc INPUT BITS ROWS COLUMNS Z ITERATIONS
//
// INPUT holds doubles: the base matrix by columns, and then the LLRs. BITS gets a byte for each LLR.

#include <itpp/itcomm.h>

#include <ctime>
#include <fstream>
#include <iostream>
#include <string>

int main(int argc, char** argv) {
    if (argc != 7) return 2;
    std::ifstream input(argv[1], std::ios::binary);
    std::ofstream bits(argv[2], std::ios::binary);
    const int rows = std::stoi(argv[3]), columns = std::stoi(argv[4]), size = std::stoi(argv[5]);
    const auto read = [&](double* into, int count) {
        return bool(input.read(reinterpret_cast<char*>(into), count * sizeof(double)));
    };

    itpp::mat base(rows, columns);
    if (!read(base._data(), base.size())) return 1;
    const itpp::BLDPC_Parity parity(itpp::to_imat(base), size);
    itpp::LDPC_Code code(&parity);
    code.set_exit_conditions(std::stoi(argv[6]), true, false);

    itpp::vec llrs(columns * size);
    itpp::QLLRvec decoded;
    std::clock_t spent = 0;
    while (read(llrs._data(), llrs.size())) {
        const std::clock_t start = std::clock();
        code.bp_decode(code.get_llrcalc().to_qllr(llrs), decoded);
        spent += std::clock() - start;
        for (int n = 0; n < decoded.size(); ++n) bits.put(decoded(n) < 0);
    }
    std::cout << double(spent) / CLOCKS_PER_SEC << '\n';
    return bits.flush() ? 0 : 1;
}

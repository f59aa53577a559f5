// Reads the one kernel of a PTX module into instructions over numbered registers.
#pragma once
#include <sstream>
#include "ptx_operations.hpp"

struct Program {
    std::string name;
    std::vector<Instruction> code;
    std::vector<std::pair<int, Register>> constants;
    int registers = 0, threadIndex, groupIndex, groupSize, groupCount, returnAddress, start = 0;
    size_t parameterBytes = 0, sharedBytes = 0;
    bool hasBarrier = false;
};

// How a driver may, or must not, depart from the plain reading.
struct Reading {
    bool fuses = false;     // A product and a sum that state no rounding become one fused operation.
    bool unordered = false; // A faulty driver: comparisons hold for NaN.
};

class Reader {
    using Words = std::vector<std::string>;
    Program program;
    Reading reading;
    std::unordered_map<std::string, int> registers, labels;
    std::unordered_map<std::string, size_t> parameters, sharedArrays;
    std::vector<std::pair<size_t, std::string>> branches;
    // A called function's parameters are registers, by their number and offset. Calls do not nest.
    std::unordered_map<std::string, int> passed;
    int nextPassed = 0;
    bool inFunction = false;
    // Within a basic block, the copies of the factors of each register that holds a product.
    std::unordered_map<int, std::pair<int, int>> products;

    static bool starts(const std::string& text, const char* prefix) { return text.rfind(prefix, 0) == 0; }

    static Words split(std::string line) {
        line = line.substr(0, line.find("//"));
        std::replace_if(line.begin(), line.end(), [](char c) { return std::strchr(",;[]()", c) != nullptr; }, ' ');
        std::istringstream stream(line);
        Words words;
        for (std::string word; stream >> word;) words.push_back(word);
        return words;
    }

    int numbered(const std::string& name) {
        auto [entry, isNew] = registers.emplace(name, program.registers);
        program.registers += isNew;
        return entry->second;
    }

    int operand(const std::string& word, bool isWide) {
        if (word[0] == '%') {
            return registers.count(word) ? registers[word] : throw DriverError(InvalidPtx, "undeclared register " + word);
        }
        bool isReal = starts(word, "0f") || starts(word, "0d");
        uint64_t bits = sharedArrays.count(word) ? sharedArrays[word]
            : isReal ? std::stoull(word.substr(2), nullptr, 16) : std::stoull(word, nullptr, 0);
        isWide = isReal ? word[1] == 'd' : isWide;
        std::string name = std::to_string(bits) + (isWide ? "w" : "");
        if (!registers.count(name)) {
            Register value{};
            for (int i = 0; i < Lanes; i++) isWide ? value.as<uint64_t>()[i] = bits : value.as<uint32_t>()[i] = bits;
            program.constants.emplace_back(numbered(name), value);
        }
        return registers[name];
    }

    // Whether an operand has 64 bits. That goes by the last type named, but a shift's count always has 32.
    static bool isWide(const std::string& opcode, size_t position) {
        bool isCount = (starts(opcode, "shl") || starts(opcode, "shr")) && position == 2;
        bool isPredicate = starts(opcode, "selp") && position == 3;
        return opcode.compare(opcode.size() - 2, 2, "64") == 0 && !isCount && !isPredicate;
    }

    static bool isNarrow(const std::string& word) { return starts(word, "%r") && !starts(word, "%rd"); }

    void declare(const Words& words) {
        const std::string& name = words.back();
        if (words[0] == ".reg") {
            size_t bracket = name.find('<');
            for (int i = std::stoi(name.substr(bracket + 1)); i-- > 0;) registers[name.substr(0, bracket) + std::to_string(i)] = program.registers++;
            return;
        }
        if (words[0] != ".param" && words[0] != ".shared") throw DriverError(InvalidPtx, "unknown directive " + words[0]);
        bool isArray = words[1] == ".align";
        if (words[0] == ".param" && (inFunction || int(program.code.size()) > program.start)) {
            passed[words[words.size() - 1 - isArray]] = nextPassed++;
            return;
        }
        size_t bytes = isArray ? std::stoul(name) : std::stoul(words[1].substr(2)) / 8;
        size_t alignment = isArray ? std::stoul(words[2]) : bytes;
        size_t& used = words[0] == ".param" ? program.parameterBytes : program.sharedBytes;
        used = (used + alignment - 1) / alignment * alignment;
        (words[0] == ".param" ? parameters : sharedArrays)[words[words.size() - 1 - isArray]] = used;
        used += bytes;
    }

    void fuse(const std::string& opcode, Instruction& in, const Operations& operations) {
        std::string name = opcode.substr(0, 3), type = opcode.substr(3);
        bool mayFuse = (type == ".f32" || type == ".f64") && in.guard < 0;
        int side = products.count(in.operand[1]) ? 1 : products.count(in.operand[2]) ? 2 : 0;
        if (mayFuse && side > 0 && (name == "add" || name == "sub")) {
            auto [a, b] = products[in.operand[side]];
            in.run = operations[(name == "add" ? "fma.rn" : side == 1 ? "fused.minuend" : "fused.subtrahend") + type];
            in.operand[3] = in.operand[3 - side], in.operand[1] = a, in.operand[2] = b;
        }
        products.erase(in.operand[0]);
        if (mayFuse && name == "mul") {
            for (int factor : {1, 2}) {
                program.code.push_back({operations["mov" + type], Kind::Move, {program.registers++, in.operand[factor]}});
            }
            products[in.operand[0]] = {program.registers - 2, program.registers - 1};
        }
    }

    void add(Words words) {
        static const Operations operations;
        Instruction in;
        if (words[0][0] == '@') {
            in.guardValue = words[0][1] != '!';
            in.guard = operand(words[0].substr(in.guardValue ? 1 : 2), false);
            words.erase(words.begin());
        }
        std::string opcode = words[0];
        for (std::string& word : words) {
            size_t plus = word.find('+');
            if (!passed.count(word.substr(0, plus))) continue;
            word = "%passed" + std::to_string(passed[word.substr(0, plus)]) + (plus == std::string::npos ? "+0" : word.substr(plus));
            std::replace(word.begin(), word.end(), '+', '_');
            numbered(word);
            if (opcode.find(".param") == 2) opcode = "mov" + opcode.substr(8);
        }
        if (opcode == "call" && !inFunction) {
            in.kind = Kind::Call;
            branches.emplace_back(program.code.size(), words[1]);
            nextPassed = 0, products.clear();
        } else if (opcode == "ret" && inFunction && in.guard < 0) {
            in.kind = Kind::Leave;
        } else if (opcode == "bra" || opcode == "bra.uni") {
            in.kind = opcode == "bra" ? Kind::Branch : Kind::UniformBranch;
            branches.emplace_back(program.code.size(), words[1]);
        } else if (opcode == "ret" || opcode == "bar.sync") {
            in.kind = opcode == "ret" ? Kind::Return : Kind::Barrier;
            program.hasBarrier |= opcode != "ret";
        } else if (opcode == "bar.warp.sync" && uint32_t(std::stoll(words.at(1), nullptr, 0)) == ~Mask(0)) {
            in.kind = Kind::WarpBarrier;
            program.hasBarrier = true;
        } else if (in.guard >= 0) {
            throw DriverError(InvalidPtx, "unknown guarded opcode " + opcode);
        } else {
            if (reading.unordered && starts(opcode, "set.l")) opcode.insert(6, "u");
            in.run = operations[opcode];
            in.kind = starts(opcode, "mov") ? Kind::Move : starts(opcode, "selp") || starts(opcode, "slct") ? Kind::Select : Kind::Plain;
            in.isShared = opcode.find(".shared") != std::string::npos;
            in.isGeneric = (starts(opcode, "ld.") || starts(opcode, "st.")) && opcode.rfind('.') == 2;
            in.isNarrow = in.isShared && (starts(opcode, "ld.") || starts(opcode, "st.")) && isNarrow(words[opcode[0] == 'l' ? 2 : 1]);
            for (size_t k = 1; k < words.size(); k++) {
                size_t plus = words[k].find('+');
                std::string base = words[k].substr(0, plus);
                in.offset += plus == std::string::npos ? 0 : std::stoll(words[k].substr(plus + 1));
                if (parameters.count(base)) in.offset += parameters[base];
                else in.operand[k - 1] = operand(base, isWide(opcode, k - 1) || (starts(opcode, "slct.f64") && k < 4));
            }
            if (reading.fuses) fuse(opcode, in, operations);
        }
        program.code.push_back(in);
    }

public:
    explicit Reader(Reading reading) : reading(reading) {}

    Program read(const std::string& text) {
        if (text.find(".extern") != std::string::npos) throw DriverError(InvalidPtx, "unresolved extern function");
        program.threadIndex = numbered("%tid.x"), program.groupIndex = numbered("%ctaid.x");
        program.groupSize = numbered("%ntid.x"), program.groupCount = numbered("%nctaid.x");
        program.returnAddress = numbered("%return");
        std::istringstream lines(text.substr(text.find(".visible")));
        for (std::string line; std::getline(lines, line);) {
            bool isCall = line.find("\tcall") != std::string::npos && line.find("\tcallParam") == std::string::npos;
            for (std::string more; isCall && line.find(';') == std::string::npos && std::getline(lines, more);) line += more;
            Words words = split(line);
            if (words.empty() || words[0] == "{" || words[0] == "}") continue;
            if (words[0] == ".visible") {
                inFunction = words[1] == ".func", nextPassed = 0, products.clear();
                labels[words.back()] = program.code.size();
                if (!inFunction) program.name = words.back(), program.start = program.code.size();
                if (words.size() > 3) passed[words[4]] = -1;
            } else if (words[0][0] == '.') declare(words);
            else if (words[0].back() != ':') add(words);
            else labels[words[0].substr(0, words[0].size() - 1)] = program.code.size(), products.clear();
        }
        for (auto& [index, label] : branches) program.code[index].target = labels.at(label);
        program.code.push_back({nullptr, Kind::Return});
        return std::move(program);
    }
};

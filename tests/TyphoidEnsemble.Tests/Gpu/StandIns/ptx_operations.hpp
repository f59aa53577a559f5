// The meaning of each opcode, from the PTX ISA. One that is not here is an error.
#pragma once
#include <cmath>
#include <limits>
#include <type_traits>
#include <unordered_map>
#include "ptx_machine.hpp"

// Applies a function to the operands in every active lane.
template <class D, class A, class B, class C, class F> void each(Warp& warp, const Instruction& in, F f) {
    D* d = warp.registers[in.operand[0]].as<D>();
    const A* a = warp.registers[in.operand[1]].as<A>();
    const B* b = warp.registers[in.operand[2]].as<B>();
    const C* c = warp.registers[in.operand[3]].as<C>();
    const uint32_t* active = warp.active;
    if (warp.mask == ~Mask(0)) {
#pragma GCC ivdep
        for (int i = 0; i < Lanes; i++) d[i] = f(a[i], b[i], c[i]);
        return;
    }
#pragma GCC ivdep
    for (int i = 0; i < Lanes; i++) {
        D result = f(a[i], b[i], c[i]), old = d[i];
        d[i] = active[i] ? result : old;
    }
}

#define MIXED(D, A, B, C, result) \
    [](Warp& warp, const Instruction& in) { each<D, A, B, C>(warp, in, [](A a, B b, C c) -> D { return result; }); }
#define SAME(result) MIXED(T, T, T, T, result)

// Applies a function to the memory that each active lane addresses, and to the lane's value.
template <class T, class F> void access(Warp& warp, const Instruction& in, int address, int value, F f) {
    Register& addresses = warp.registers[in.operand[address]];
    warp.counts->genericAccesses += in.isGeneric;
    T* values = warp.registers[in.operand[value]].as<T>();
    for (Mask rest = warp.mask; rest != 0; rest &= rest - 1) {
        int lane = __builtin_ctz(rest);
        uint64_t base = in.isNarrow ? addresses.as<uint32_t>()[lane] : addresses.as<uint64_t>()[lane];
        f(*warp.at<T>(base + in.offset, in.isShared), values[lane], lane);
    }
}

// Counts the values and the sectors of an access to device memory.
inline void count(Warp& warp, const Instruction& in, int address, uint64_t& values, uint64_t& sectors) {
    const uint64_t* addresses = warp.registers[in.operand[address]].as<uint64_t>();
    uint64_t last = 0;
    for (Mask rest = in.isShared ? 0 : warp.mask; rest != 0; rest &= rest - 1) {
        if (warp.isOnChip(addresses[__builtin_ctz(rest)])) continue;
        uint64_t sector = (addresses[__builtin_ctz(rest)] + in.offset) / 32;
        values++, sectors += sector != last;
        last = sector;
    }
}

// An atomic, with or without a result.
template <class T, bool Returns, bool Adds> void atomic(Warp& warp, const Instruction& in) {
    warp.counts->globalAtomics += in.isShared ? 0 : __builtin_popcount(warp.mask);
    T* results = warp.registers[in.operand[0]].as<T>();
    access<T>(warp, in, Returns, Returns + 1, [&](T& memory, T value, int lane) {
        T old = memory;
        memory = Adds ? T(uint64_t(old) + uint64_t(value)) : std::max(old, value);
        if (Returns) results[lane] = old;
    });
}

// A conversion to an integer saturates, and takes NaN to zero.
template <class D, class A> D truncated(A a) {
    using Range = std::numeric_limits<D>;
    return a != a ? 0 : a >= A(Range::max()) ? Range::max() : a <= A(Range::min()) ? Range::min() : D(a);
}

class Operations {
    using U32 = uint32_t;
    std::unordered_map<std::string, Operation> table;

    template <class T> void compare(const std::string& name, const std::string& type, Operation flag, Operation mask) {
        table["setp." + name + type] = flag;
        table["set." + name + ".s32" + type] = mask;
    }
#define COMPARE(name, holds) compare<T>(name, type, MIXED(U32, T, T, T, holds), MIXED(U32, T, T, T, (holds) ? ~0u : 0))

    template <class T> void common(const std::string& type) {
        table["mov" + type] = SAME(a);
        table["selp" + type] = MIXED(T, T, T, U32, c ? a : b);
        table["slct" + type + ".s32"] = MIXED(T, T, T, int32_t, c >= 0 ? a : b);
        table["ld.param" + type] = [](Warp& warp, const Instruction& in) {
            T value;
            std::memcpy(&value, warp.parameters + in.offset, sizeof value);
            each<T, T, T, T>(warp, in, [=](T, T, T) { return value; });
        };
        for (std::string space : {"", ".global", ".shared"}) {
            table["ld" + space + type] = [](Warp& warp, const Instruction& in) {
                uint64_t values = 0;
                count(warp, in, 1, values, warp.counts->loadedSectors);
                access<T>(warp, in, 1, 0, [](T& memory, T& value, int) { value = memory; });
            };
            table["st" + space + type] = [](Warp& warp, const Instruction& in) {
                count(warp, in, 0, warp.counts->globalStores, warp.counts->storedSectors);
                access<T>(warp, in, 0, 1, [](T& memory, T& value, int) { memory = value; });
            };
        }
        table["ld.global.nc" + type] = table["ld.global" + type];
        COMPARE("eq", a == b);
        COMPARE("ne", a < b || a > b);
        COMPARE("lt", a < b);
        COMPARE("le", a <= b);
        COMPARE("gt", a > b);
        COMPARE("ge", a >= b);
    }

    template <class T> void real(const std::string& type) {
        common<T>(type);
        for (std::string rounding : {"", ".rn"}) {
            table["add" + rounding + type] = SAME(a + b);
            table["sub" + rounding + type] = SAME(a - b);
            table["mul" + rounding + type] = SAME(a * b);
        }
        table["fma.rn" + type] = SAME(std::fma(a, b, c));
        table["fused.minuend" + type] = SAME(std::fma(a, b, -c));
        table["fused.subtrahend" + type] = SAME(std::fma(-a, b, c));
        table["div.rn" + type] = SAME(a / b);
        table["rcp.rn" + type] = SAME(1 / a);
        table["sqrt.rn" + type] = SAME(std::sqrt(a));
        table["neg" + type] = SAME(-a);
        table["abs" + type] = SAME(std::fabs(a));
        table["cvt.rmi" + type + type] = SAME(std::floor(a));
        table["cvt.rn" + type + ".s32"] = MIXED(T, int32_t, T, T, T(a));
        table["cvt.rn" + type + ".u32"] = MIXED(T, U32, T, T, T(a));
        table["cvt.rn" + type + ".s64"] = MIXED(T, int64_t, T, T, T(a));
        table["cvt.rn" + type + ".u64"] = MIXED(T, uint64_t, T, T, T(a));
        table["cvt.rzi.s32" + type] = MIXED(int32_t, T, T, T, truncated<int32_t>(a));
        table["cvt.rzi.s64" + type] = MIXED(int64_t, T, T, T, truncated<int64_t>(a));
        COMPARE("equ", !(a < b || a > b));
        COMPARE("neu", a != b);
        COMPARE("ltu", !(a >= b));
        COMPARE("leu", !(a > b));
        COMPARE("gtu", !(a <= b));
        COMPARE("geu", !(a < b));
    }

    template <class T> void integer(const std::string& type) {
        using U = std::make_unsigned_t<T>;
        constexpr U32 Bits = 8 * sizeof(T);
        common<T>(type);
        table["add" + type] = SAME(U(a) + U(b));
        table["sub" + type] = SAME(U(a) - U(b));
        table["neg" + type] = SAME(U(0) - U(a));
        table["mul.lo" + type] = SAME(U(a) * U(b));
        table["mad.lo" + type] = SAME(U(a) * U(b) + U(c));
        table["min" + type] = SAME(std::min(a, b));
        table["max" + type] = SAME(std::max(a, b));
        // The ISA leaves a division by zero unspecified, and it does not trap.
        table["div" + type] = SAME(b == 0 ? T(-1) : std::is_signed_v<T> && b == T(-1) ? T(U(0) - U(a)) : a / b);
        table["rem" + type] = SAME(b == 0 ? T(-1) : std::is_signed_v<T> && b == T(-1) ? 0 : a % b);
        table["and" + type] = SAME(a & b);
        table["or" + type] = SAME(a | b);
        table["xor" + type] = SAME(a ^ b);
        table["not" + type] = SAME(~a);
        table["shl" + type] = MIXED(T, T, U32, T, b >= Bits ? 0 : U(a) << b);
        table["shr" + type] = MIXED(T, T, U32, T, b >= Bits ? a >> (Bits - 1) >> 1 : a >> b);
        table["cvt.s32" + type] = table["cvt.u32" + type] = MIXED(U32, T, T, T, U32(a));
        table["cvt.s64" + type] = table["cvt.u64" + type] = MIXED(uint64_t, T, T, T, uint64_t(a));
        for (std::string space : {".global", ".shared"}) {
            table["atom.add" + space + type] = atomic<T, true, true>;
            table["red.add" + space + type] = atomic<T, false, true>;
            table["red.max" + space + type] = atomic<T, false, false>;
        }
        COMPARE("lo", U(a) < U(b));
        COMPARE("ls", U(a) <= U(b));
        COMPARE("hi", U(a) > U(b));
        COMPARE("hs", U(a) >= U(b));
    }

    // Each has the largest error that the ISA allows, and always in one direction, so that it cannot average out.
    void specialFunctions() {
        using T = float;
        constexpr double OfCircle = 0x1.6ap-21;
        table["lg2.approx.ftz.f32"] = SAME(std::log2(double(a)) + 0x1p-22 * std::max(1.0, std::fabs(std::log2(double(a)))));
        table["sin.approx.ftz.f32"] = SAME(std::sin(double(a)) + OfCircle);
        table["cos.approx.ftz.f32"] = SAME(std::cos(double(a)) + OfCircle);
        table["sqrt.approx.ftz.f32"] = SAME(std::fabs(a) < 0x1p-126 ? 0 : std::sqrt(double(a)) * (1 + 0x1p-23));
    }

public:
    Operations() {
        real<float>(".f32");
        real<double>(".f64");
        integer<int32_t>(".s32");
        integer<int64_t>(".s64");
        for (std::string kind : {".u", ".b"}) {
            integer<U32>(kind + "32");
            integer<uint64_t>(kind + "64");
        }
        using T = U32;
        table["mul.wide.u32"] = MIXED(uint64_t, T, T, T, uint64_t(a) * b);
        table["mul.wide.s32"] = MIXED(int64_t, int32_t, int32_t, T, int64_t(a) * b);
        table["mad.wide.s32"] = MIXED(int64_t, int32_t, int32_t, int64_t, int64_t(a) * b + c);
        table["shf.l.wrap.b32"] = SAME(T((uint64_t(b) << 32 | a) << (c & 31) >> 32));
        table["cvt.rn.f32.f64"] = MIXED(float, double, T, T, float(a));
        table["cvt.f64.f32"] = MIXED(double, float, T, T, a);
        table["cvta.to.global.u64"] = table["cvta.global.u64"] = table["mov.b64"];
        table["cvta.shared.u64"] = [](Warp& warp, const Instruction& in) {
            uint64_t base = reinterpret_cast<uint64_t>(warp.shared->data());
            each<uint64_t, uint64_t, T, T>(warp, in, [=](uint64_t offset, T, T) { return base + offset; });
        };
        specialFunctions();
        table["not.pred"] = SAME(!a);
        for (std::string name : {"mov", "and", "or", "xor"}) table[name + ".pred"] = table[name + ".b32"];
    }

    Operation operator[](const std::string& opcode) const {
        auto found = table.find(opcode);
        return found != table.end() ? found->second : throw DriverError(InvalidPtx, "unknown opcode " + opcode);
    }
};

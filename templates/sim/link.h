std::FILE* open(const std::string& name) {
    std::FILE* file = std::fopen(name.c_str(), "rb");
    if (!file) fail(("cannot read " + name).c_str());
    return file;
}

// One direction of a link, laid out as Verilator lays out a port of this width.
struct Link {
    static constexpr int BYTES = WIDTH <= 8 ? 1 : WIDTH <= 16 ? 2 : (WIDTH + 31) / 32 * 4;
    static constexpr int DIGITS = (WIDTH + 3) / 4;
    uint8_t bytes[BYTES] = {};

    bool operator!=(const Link& other) const { return std::memcmp(bytes, other.bytes, BYTES) != 0; }

    Link masked(const Link& mask) const {
        Link link;
        for (int at = 0; at < BYTES; at++) link.bytes[at] = bytes[at] & mask.bytes[at];
        return link;
    }

    static Link parse(const char* hex) {
        Link link;
        const int length = std::strlen(hex);
        for (int at = 0; at < length && at < DIGITS; at++) {
            const char digit = hex[length - 1 - at];
            link.bytes[at / 2] |= (digit <= '9' ? digit - '0' : digit - 'a' + 10) << at % 2 * 4;
        }
        return link;
    }

    std::string hex() const {
        std::string text;
        for (int at = DIGITS - 1; at >= 0; at--) text += "0123456789abcdef"[bytes[at / 2] >> at % 2 * 4 & 15];
        return text;
    }

    // Knuth's generator for MMIX, whose top bit is the best.
    static Link random(uint64_t& state) {
        Link link;
        for (int bit = 0; bit < WIDTH; bit++) {
            state = state * 6364136223846793005u + 1442695040888963407u;
            link.bytes[bit / 8] |= (state >> 63) << bit % 8;
        }
        return link;
    }
};

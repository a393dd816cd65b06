"""Reads a .slp, .lcg, .lz or .rlbwt file as docs/formats.md specifies, and writes its FASTA or its text.

It shares no code with slpkit, so it checks that page. For an LCG it also rebuilds the grammar from the text.
"""

import collections
import itertools
import re
import struct
import sys
import zlib

G, WORD = 0x9E3779B97F4A7C15, 2**64


def container(data):
    assert data[:8] == b"\x89SLPK\r\n\x1a" and data[8:10] in (b"\1\0", b"\2\0", b"\3\0")
    sections, directory, start, end, checksum, tag = {}, b"", 0, 60, 0, None
    while True:
        checksum = zlib.crc32(data[start:end], checksum)
        assert data[end : end + 4] == struct.pack("<I", checksum)
        if tag == b"E":
            assert len(data) == end + 4 and sections.get(b"D", directory) == directory
            return sections
        start = end + 4
        tag, length = struct.unpack_from("<cI", data, start)
        end = start + 5 + length
        sections[tag] = sections.get(tag, b"") + data[start + 5 : end]
        if tag not in b"DE":
            directory += data[start : start + 5] + struct.pack("<I", zlib.crc32(data[start + 5 : end]))


def bit_reader(body):
    bits = (byte >> shift & 1 for byte in body for shift in range(8))

    def field(width):
        return sum(next(bits) << shift for shift in range(width))

    def gamma():
        zeros = next(index for index, bit in enumerate(bits) if bit)
        return 2**zeros + field(zeros)

    return bits, field, gamma


def transform(body, flavour, count, rows):
    """The text of a BWT, whose samples are checked on the way."""
    bits, field, gamma = bit_reader(body)
    used = [symbol for symbol in [-1, *(b"ACGTN" if flavour else range(256))] if next(bits)]
    column, samples = [], {}
    for _ in range(count):
        symbol, length = used[field((len(used) - 1).bit_length())], gamma()
        for row in dict.fromkeys([len(column), len(column) + length - 1]):
            samples[row] = field((rows - 1).bit_length())
        column += [symbol] * length
    assert len(column) == rows and not any(bits)
    order = sorted(
        range(rows), key=lambda row: b"ACGTN".find(column[row]) if flavour and column[row] > 0 else column[row]
    )
    before, strings, start = {row: rank for rank, row in enumerate(order)}, [], 0
    for row in range(column.count(-1)):
        visited = [row]
        while column[visited[-1]] >= 0:
            visited.append(before[visited[-1]])
        assert all(samples.get(at, position) == position for position, at in enumerate(reversed(visited), start))
        strings.append(bytes(column[at] for at in visited[-2::-1]))
        start += len(visited)
    return b"".join(string + b"\n" for string in strings[:: 3 - flavour]) if flavour else strings[0]


def grammar(body, is_lcg, count, length):
    """The text, and the root as nested tuples."""
    bits, field, gamma = bit_reader(body)
    symbols, stack = [(bytes([byte]), byte) for byte in range(256)], []
    while len(symbols) < 256 + count or (length and not stack):
        if next(bits):
            arity = gamma() if is_lcg else 2
            children = stack[-arity:] * (gamma() + 1 if arity == 1 else 1)
            symbols.append((b"".join(child[0] for child in children), tuple(child[1] for child in children)))
            stack[-arity:] = symbols[-1:]
        else:
            stack.append(symbols[field((len(symbols) - 1).bit_length())])
    assert len(stack) <= 1 and not any(bits)
    return stack[0] if stack else (b"", None)


def block_of_rules(texts, count, code, letters):
    """Adds the texts of a block's rules."""
    bits, field, _ = bit_reader(code)
    first = far = len(texts)

    def short():
        width = field(4)
        width = field(6) if width == 15 else width
        return 2**width + field(width)

    def child():
        nonlocal far
        way = field(2)
        if way < 2:
            return texts[-1] if way == 0 else texts[field(8)] if next(bits) else texts[-field(6)]
        far = field(first.bit_length()) if way == 2 else stepped(far, short() - 1)
        assert len(texts[far]) == short()
        return texts[far]

    for _ in range(count):
        texts.append(bytes(itertools.islice(letters, short())) if next(bits) else child() + child())
    assert not any(bits) and next(letters, None) is None


def grammar_with_leaves(sections, count):
    numbers = [int.from_bytes(sections[b"I"][at : at + 5], "little") for at in range(0, len(sections[b"I"]), 5)]
    texts, body = [bytes([byte]) for byte in range(256)], sections[b"B"]
    for block in range((count + 63) // 64):
        start, first, end, last = numbers[2 * block : 2 * block + 4]
        middle = end - ((last + 3) // 4 - first // 4 if last > first else 0)
        letters = (b"ACTG"[body[middle + at // 4 - first // 4] >> 2 * (at % 4) & 3] for at in range(first, last))
        block_of_rules(texts, min(64, count - 64 * block), body[start:middle], letters)
    rest = sections[b"P"]
    for _ in range((len(body) - 1) // 65536):
        symbols, rest = list(struct.iter_unpack("<IQ", rest[1 : 1 + 12 * rest[0]])), rest[1 + 12 * rest[0] :]
        assert all(len(texts[symbol]) == length for symbol, length in symbols)
        assert texts[-1].startswith(b"".join(texts[symbol] for symbol, _ in symbols))
    assert not rest
    return texts[-1]


def mix(word):
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 % WORD
    word = (word ^ word >> 27) * 0x94D049BB133111EB % WORD
    return word ^ word >> 31


def hashed(state, words):
    for word in words:
        state = ((state << 23 | state >> 41) ^ word) * G % WORD
    return mix(state)


def lcg_root(text, seed, paused_variant):
    string = [(hashed(mix(seed), [byte + 1]), 1, byte) for byte in text]
    for level in itertools.takewhile(lambda _: len(string) > 1, itertools.count(1)):
        limit = 4 ** ((level - 1) // 2) // 3 ** ((level - 1) // 2) if paused_variant else WORD
        ranks = [-1 if length > limit else (own ^ level * G) * G % WORD for own, length, _ in string]
        pieces = [string[:1]]
        for i in range(1, len(string)):
            cuts = string[i - 1] != string[i] if level % 2 else i > 1 and ranks[i - 2] > ranks[i - 1] < ranks[i]
            if cuts or -1 in ranks[i - 1 : i + 1]:
                pieces.append([])
            pieces[-1].append(string[i])
        string.clear()
        for piece in pieces:
            hashes, lengths, trees = zip(*piece)
            own = hashed(1, [hashes[0], len(piece)]) if level % 2 else hashed(2, hashes)
            string.append((own, sum(lengths), trees) if len(piece) > 1 else piece[0])
    return string[0][2] if string else None


class Decoder:
    def __init__(self, body):
        self.range, self.code, self.rest = 2**32 - 1, int.from_bytes(body[:5], "big"), iter(body[5:])
        self.chances = collections.defaultdict(lambda: 2048)

    def widened(self, value):
        while self.range < 2**24:
            self.range, self.code = 256 * self.range, 256 * self.code + next(self.rest)
        return value

    def bit(self, *name):
        chance = self.chances[name]
        bound = (self.range >> 12) * chance
        if self.code < bound:
            self.range, self.chances[name] = bound, chance + ((4096 - chance) >> 5)
            return self.widened(0)
        self.range, self.code, self.chances[name] = self.range - bound, self.code - bound, chance - (chance >> 5)
        return self.widened(1)

    def plain(self, width, value=0):
        for done in range(0, width, 16):
            step = min(16, width - done)
            self.range >>= step
            part, self.code = divmod(self.code, self.range)
            value = value << step | self.widened(part)
        return value

    def tree(self, depth, *name):
        node = 1
        for _ in range(depth):
            node = 2 * node + self.bit(*name, node)
        return node - 2**depth

    def number(self, *name):
        bits = self.tree(6, *name)
        if bits < 2:
            return bits
        modelled = min(bits - 1, 2)
        return self.plain(bits - 1 - modelled, 2**modelled + self.tree(modelled, *name, "high", bits))


def parse(body, count):
    decoder, text, history, distances = Decoder(body), bytearray(), 0, [0] * 64
    for _ in range(count):
        length, slot = decoder.number("length", history), 63
        its_class = (length >= 12) + (length >= 24) + (length >= 256)
        history = 4 * (history % 4) + its_class
        if length == 0:
            text.append(decoder.plain(8))
            continue
        if length >= 24 and decoder.bit("near"):
            slot, d = decoder.tree(6, "slot"), decoder.number("difference")
            source = len(text) - distances[slot] + ((d + 1) // 2 if d % 2 else -d // 2)
        else:
            source = decoder.number("source", its_class)
        if length >= 24:
            distances = [len(text) - source, *distances[:slot], *distances[slot + 1 :]]
        for position in range(source, source + length):
            text.append(text[position])
    assert next(decoder.rest, None) is None
    return bytes(text)


def leb128(rest):
    byte = next(rest)
    return byte if byte < 128 else byte - 128 + 128 * leb128(rest)


def table_1(section):
    """Each record's header, length, line width, lower case as (gap, length), layout, and strand."""
    rest = iter(section)
    for _ in range(leb128(rest)):
        _sample = bytes(itertools.islice(rest, max(leb128(rest) - 1, 0)))
        header, length, width = bytes(itertools.islice(rest, leb128(rest))), leb128(rest), leb128(rest)
        yield header, length, width, [(leb128(rest), leb128(rest)) for _ in range(leb128(rest))], b"", False


def stepped(number, step):
    return number - (step + 1) // 2 if step % 2 else number + step // 2


class Names:
    def __init__(self, decoder, which):
        self.bit, self.tree, self.number = (
            lambda *name: decoder.bit(which, *name),
            lambda depth, *name: decoder.tree(depth, which, *name),
            lambda *name: decoder.number(which, *name),
        )
        self.words, self.successors, self.next_names, self.earlier = [], {}, {}, []
        self.last, self.repeated, self.ways, self.beyond = None, 0, [0] * 32, [0] * 32

    def name(self, length):
        guess = self.next_names.get(self.last)
        self.repeated = guess is not None and self.bit("repeats", int(self.repeated))
        name = guess if self.repeated else self.by_fields(length)
        if self.last is not None:
            self.next_names[self.last] = name
        self.last = name
        return name

    def by_fields(self, length):
        fields, kept, last_word = [], 1, None
        while True:
            place, earlier = min(len(fields), 31), (self.earlier[len(fields) :] or [None])[0]
            kept = self.bit("keeps", place, self.ways[place], kept)
            if not kept:
                self.ways[place] = self.tree(3, "way", place, self.ways[place])
            field = self.field(self.ways[place], place, earlier, length, last_word)
            if field is None:
                self.earlier = fields
                return b"".join(f if isinstance(f, bytes) else b"0" * f[1] + b"%d" % f[0] for f in fields)
            if isinstance(field, bytes):
                if last_word:
                    self.successors[last_word] = field
                last_word = field
            fields.append(field)

    def field(self, way, place, earlier, length, last_word):
        if way < 2:
            return None if way else earlier
        if way > 4:
            if way < 7:
                return self.successors[last_word] if way == 5 else self.words[self.number("word", place)]
            word = b"\0"
            for _ in range(1 + self.tree(5, "word length")):
                word += bytes([self.tree(8, "letter", word[-1])])
            self.words.append(word[1:])
            return word[1:]
        if way == 2:
            value = stepped(earlier[0], self.number("difference", place))
        else:
            value = length + self.beyond[place] if way == 3 else self.number("number", place)
        self.beyond[place] = value - length
        had_zeros = isinstance(earlier, tuple) and earlier[1] > 0
        return value, self.bit("has zeros", place) and self.tree(5, "zeros", place, had_zeros)


def coded_records(decoder, count, pool=None):
    """With a pool they are of version 3. Each record comes with its sample."""
    samples, headers = Names(decoder, "sample"), Names(decoder, "header")
    started, length, width, lower, layout, sample = 0, 0, 0, [], b"", b""
    was_fresh = fresh = last_end = 0
    for _ in range(count):
        started = decoder.bit("new sample", started)
        if started:
            sample = samples.name(0)
        context = 0 if started else length.bit_length()
        is_near = decoder.bit("near", context)
        length = stepped(length, decoder.number("step", context)) if is_near else decoder.number("length", context)
        header = headers.name(length)
        if not decoder.bit("same width"):
            width = decoder.number("width")
        stretches, lower = decoder.bit("has lower", bool(lower)) and decoder.number("stretches"), []
        for _ in range(stretches):
            if pool is None:
                lower.append((decoder.number("gap"), decoder.number("stretch")))
                continue
            was_fresh = decoder.bit("fresh", was_fresh)
            start = fresh if was_fresh else stepped(last_end, decoder.number("gap"))
            end = start + decoder.number("stretch")
            fresh, last_end, piece = max(fresh, end), last_end if was_fresh else end, iter(pool[start:end])
            while piece.__length_hint__():
                lower.append((leb128(piece), leb128(piece)))
        before, layout = layout, b""
        for at in range(decoder.bit("has layout", bool(before)) and decoder.number("layout")):
            layout += bytes([decoder.tree(8, "layout byte", (before[at : at + 1] or layout[-1:] or b"\0")[0])])
        yield sample, (header, length, width, lower, layout, pool is not None and decoder.bit("reversed"))
    assert next(decoder.rest, None) is None


def table_2(section):
    decoder = Decoder(section)
    return (record for _, record in coded_records(decoder, decoder.plain(32)))


def table_3(sections):
    ends, entries = [(0, 0, 0), *struct.iter_unpack("<QQQ", sections[b"G"])], set()
    bits = (len(ends) - 2).bit_length()
    for group, (before, after) in enumerate(itertools.pairwise(ends)):
        decoder = Decoder(sections[b"R"][before[0] : after[0]])
        for sample, record in coded_records(decoder, after[2] - before[2], sections[b"M"]):
            name = (record[0].split() or [b""])[0]
            entries |= {zlib.crc32(key) >> bits << bits | group for key in [name, name + b"@" + sample]}
            yield record
    assert sections[b"N"] == b"".join(struct.pack("<I", entry) for entry in sorted(entries) if len(ends) > 2)


def placed_lengths(section):
    """The length of each record that has coordinates, as its indels give it."""
    rest, tracks = iter(section), []
    for _ in range(leb128(rest)):
        _, contig_length = bytes(itertools.islice(rest, leb128(rest))), leb128(rest)
        indels, blocks = [(leb128(rest), leb128(rest), leb128(rest)) for _ in range(leb128(rest))], []
        for start in range(0, len(indels), 64):
            blocks.append([])
            for _ in range(leb128(rest)):
                count = next(rest)
                bits = bytes(itertools.islice(rest, count or 8))
                places = bits if count else [bit for bit in range(64) if bits[bit // 8] >> bit % 8 & 1]
                blocks[-1].append(sum(indels[start + bit][2] - indels[start + bit][1] for bit in places))
        tracks.append((contig_length, blocks))
    while rest.__length_hint__():
        if not (track := leb128(rest)):
            yield None
            continue
        length, blocks = tracks[track - 1]
        length -= leb128(rest) + leb128(rest)
        code, block = iter(bytes(itertools.islice(rest, leb128(rest)))), 0
        while code.__length_hint__():
            if pattern := leb128(code):
                length += blocks[block][pattern - 1]
            block += 1 if pattern else leb128(code)
        yield length


def fasta(table, text):
    start = 0
    for header, length, width, lower, layout, is_reversed in table:
        letters, start, end = bytearray(text[start : start + length]), start + length + 1, 0
        if is_reversed:
            letters = letters[::-1].translate(bytes.maketrans(b"ACGTRYKMBDHV", b"TGCAYRMKVHDB"))
        for gap, stretch in lower:
            end += gap + stretch
            letters[end - stretch : end] = letters[end - stretch : end].lower()
        if not layout:
            yield b">" + header + b"\n" + re.sub(b".{1,%d}" % (width or length or 1), b"\\g<0>\n", letters)
            continue
        rest, at = iter(layout[1:]), 0
        record = bytes(itertools.islice(rest, leb128(rest))) + b">" + header
        while rest.__length_hint__():
            count, times, gap = leb128(rest), leb128(rest), bytes(itertools.islice(rest, leb128(rest)))
            for _ in range(times):
                record, at = record + letters[at : at + count] + gap, at + count
        yield record.decode().encode(["", "utf-16-le", "utf-16-be"][layout[0]]) if layout[0] else record


def main():
    with open(sys.argv[1], "rb") as file:
        data = file.read()
    sections = container(data)
    kind, flavour, length, count, size, seed = struct.unpack_from("<BBQQQQ", data, 10)
    if kind > 2:
        text = parse(sections[b"B"], count) if kind == 3 else transform(sections[b"B"], flavour, count, size)
    elif (kind, flavour) == (1, 1):
        text = grammar_with_leaves(sections, count)
    else:
        text, root = grammar(sections[b"B"], kind == 2, count, length)
    assert kind != 2 or root == lcg_root(text, seed, flavour == 0)
    fingerprint = 0
    for byte in text:
        fingerprint = (fingerprint * 0x243F6A8885A308D313198A2E03707344 + byte + 1) % (2**127 - 1)
    assert (len(text), fingerprint) == (length, int.from_bytes(data[44:60], "little"))
    if b"R" in sections:
        table = table_3(sections) if data[8] == 3 else (table_1 if data[8] == 1 else table_2)(sections[b"R"])
        table = list(table)
        if b"c" in sections:
            lengths = zip(placed_lengths(sections[b"c"]), table, strict=True)
            assert all(placed in (None, record[1]) for placed, record in lengths)
        text = b"".join(fasta(table, text))
    sys.stdout.buffer.write(text)


main()

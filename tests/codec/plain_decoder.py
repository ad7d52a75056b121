"""A second FBA decoder, as literal as can be, that shares no code with the real one.

It takes one bit at a time, keeps counts in lists, and searches outward from level 0. It is the
reference for our encoder, and the baseline for our decoder's speed. It also notes the two bit
patterns on which the peer's decoder fails.
"""

import csv
from pathlib import Path
from types import SimpleNamespace

TABLES = Path(__file__).resolve().parents[2] / "codec" / "tables"
BODY_SCALES = [0, 1, 2, 3, 5, 7, 9, 11, 14, 17, 20, 23, 27, 31, 35, 39]
BODY_SCALES += [43, 47, 52, 57, 62, 67, 72, 77, 82, 88, 94, 100, 106, 113, 120, 127]
TABLE_ORDER = ("i_max", "i_min", "p_max", "p_min")
SYMBOLS = {
    1: [("viseme_select1", 14), ("viseme_select2", 14), ("viseme_blend", None)],
    2: [
        ("expression_select1", 6),
        ("expression_intensity1", None),
        ("expression_select2", 6),
        ("expression_intensity2", None),
    ],
}
PLAIN_BITS = {1: ["viseme_def"], 2: ["init_face", "expression_def"]}


def rows(name):
    return list(csv.DictReader((TABLES / name).read_text().splitlines()))


PARAMETERS = {
    "face": {int(row["number"]): row for row in rows("faps.csv")[2:]},
    "body": {int(row["number"]): row for row in rows("baps.csv")},
}
GROUPS = {"face": [], "body": []}
for group_row in rows("groups.csv"):
    GROUPS[group_row["object"]].append([int(word) for word in group_row["members"].split()])


class Bits:
    def __init__(self, data):
        self.data = data
        self.position = 0

    def bit(self):
        position = self.position
        self.position += 1
        if position >> 3 >= len(self.data):
            return 0
        return self.data[position >> 3] >> (7 - (position & 7)) & 1

    def number(self, width):
        value = 0
        for _ in range(width):
            value = 2 * value + self.bit()
        return value

    def marker(self):
        assert self.bit() == 1

    def take_code(self, *last_bytes):
        start = self.position
        width = 8 - start % 8
        if self.number(width) == 2 ** (width - 1) - 1 and self.number(32) - 256 in last_bytes:
            return True
        self.position = start
        return False


class Model:
    def __init__(self, lowest, highest):
        self.zero = -lowest
        self.counts = [1] * (highest - lowest + 1)
        self.total = len(self.counts)
        self.from_zero_up = highest + 1

    def find(self, quotient):
        """The symbol, and the sum of the counts from it upward."""
        symbol, upward = self.zero, self.from_zero_up
        while quotient >= upward:
            symbol -= 1
            upward += self.counts[symbol]
        while quotient < upward - self.counts[symbol]:
            upward -= self.counts[symbol]
            symbol += 1
        return symbol, upward

    def count(self, symbol):
        if self.total == 16383:
            self.counts = [(count + 1) // 2 for count in self.counts]
            self.total = sum(self.counts)
            self.from_zero_up = sum(self.counts[self.zero :])
        self.counts[symbol] += 1
        self.total += 1
        self.from_zero_up += symbol >= self.zero


def read_segment(bits, models, plane):
    after_each_bit = []
    zeros = 0

    def code_bit():
        nonlocal zeros
        if zeros == 22:
            bits.bit()
            zeros = 0
        bit = bits.bit()
        zeros = 0 if bit else zeros + 1
        after_each_bit.append((bits.position, zeros))
        return bit

    low, high, value = 0, 65535, 0
    for _ in range(16):
        value = 2 * value + code_bit()
    levels = []
    for model in models:
        width = high - low + 1
        symbol, upward = model.find(((value - low + 1) * model.total - 1) // width)
        high = low + width * upward // model.total - 1
        low = low + width * (upward - model.counts[symbol]) // model.total
        while True:
            if high < 32768:
                offset = 0
            elif low >= 32768:
                offset = 32768
            elif low >= 16384 and high < 49152:
                offset = 16384
            else:
                break
            low, high = 2 * (low - offset), 2 * (high - offset) + 1
            value = 2 * (value - offset) + code_bit()
        model.count(symbol)
        levels.append(symbol - model.zero)
    end, closing_zeros = after_each_bit[-15]
    bits.position = end
    if closing_zeros >= 9 and bits.number(22 - closing_zeros) == 0:
        plane.faults.append("zeros run on")
    bits.position = end
    return levels


class Object:
    def __init__(self, name):
        self.name = name
        self.parameters = PARAMETERS[name]
        self.bounds = {}
        self.values = {}

    def read_setup(self, bits, plane):
        quant = plane.quants[self.name] = bits.number(5)
        scale = quant if self.name == "face" else BODY_SCALES[quant]
        divisor = max(scale, 1)
        if not self.bounds:
            for number, row in self.parameters.items():
                for table in TABLE_ORDER:
                    self.bounds[number, table] = 60 * ((abs(int(row[table])) + 59) // 60) // divisor
        sent = []
        for group in GROUPS[self.name]:
            bits.marker()
            mask_type = bits.number(2)
            assert mask_type != 2 or self.name == "face"
            for number in group:
                if mask_type == 3 or (mask_type in (1, 2) and bits.bit()):
                    sent.append(number)
        bits.bit()
        assert bits.bit() == 0
        for table in [table for table in TABLE_ORDER if bits.bit()]:
            plane.tables += 1
            for group in GROUPS[self.name][self.name == "face" :]:
                for place, number in enumerate(group):
                    if place % 4 == 0:
                        bits.marker()
                    if number in sent:
                        self.bounds[number, table] = 60 * bits.number(5) // divisor

        self.segments = []
        for fap in (1, 2):
            if self.name == "face" and fap in sent:
                sent.remove(fap)
                symbols = []
                for name, top in SYMBOLS[fap]:
                    step, top = (1, top) if top else (divisor, (63 + quant // 2) // divisor)
                    symbols.append((name, step, Model(0, top), Model(-top, top)))
                self.segments.append((symbols, PLAIN_BITS[fap]))
        symbols = []
        for number in sent:
            row = self.parameters[number]
            i_max, i_min, p_max, p_min = (self.bounds[number, table] for table in TABLE_ORDER)
            step = int(row["step"]) * scale if scale else 1
            symbols.append((row["name"], step, Model(-i_min, i_max), Model(-p_min, p_max)))
        self.segments.append((symbols, []))

    def read_values(self, bits, plane):
        for symbols, plain_bits in self.segments:
            models = [symbol[2 if plane.intra else 3] for symbol in symbols]
            levels = read_segment(bits, models, plane)
            for (name, step, _, _), level in zip(symbols, levels, strict=True):
                before = 0 if plane.intra else self.values[name]
                plane.values[name] = self.values[name] = before + level * step
            for name in plain_bits:
                plane.values[name] = bits.bit()


def decode_planes(data):
    bits = Bits(data)
    assert bits.number(32) in (0x1BA, 0x101)
    objects = {1: Object("face"), 2: Object("body")}
    planes, frame, fps, size_bits = [], 0, 30, 8
    while True:
        is_end = bits.take_code(0xB1)
        has_code = is_end or bits.take_code(0xBB, 0x03)
        if has_code and size_bits < 8:
            planes[-1].faults.append("hides in the padding")
        if is_end:
            return planes
        assert bits.position < 8 * len(data), "no end code"
        start = bits.position
        plane = SimpleNamespace(frame=frame, has_code=has_code, values={}, quants={}, faults=[])
        plane.intra, plane.objects, plane.tables = bits.bit(), bits.number(2), 0
        assert plane.objects
        if plane.intra and bits.bit():
            fps = bits.number(8) + bits.number(4) / 16
            if bits.bit():
                fps *= 1000 / 1001
                plane.faults.append("NTSC flag")
        if plane.intra and bits.bit():
            bits.number(18)
            plane.faults.append("time code")
        plane.fps = fps
        frame += 1
        if bits.bit():
            while (count := bits.number(4)) == 15:
                frame += 15
            frame += count
        for flag, part in objects.items():
            if plane.objects & flag:
                if plane.intra:
                    part.read_setup(bits, plane)
                part.read_values(bits, plane)
        size_bits = bits.position - start
        planes.append(plane)

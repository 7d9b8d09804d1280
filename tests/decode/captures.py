"""Makes captures from the protocol's rules alone, with none of canbound's code."""
import io
import zipfile

TAIL = "1011111111" + "111"  # CRC delimiter, ACK, its delimiter, EOF; intermission
FD_SIZES = [0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 20, 24, 32, 48, 64]


def crc(bits, width, polynomial, register):
    for bit in bits:
        register = register << 1 ^ (polynomial if register >> width - 1 != int(bit) else 0)
        register &= (1 << width) - 1
    return f"{register:0{width}b}"


def stuffed(bits):
    out = ""
    for bit in bits:
        out += bit
        out += {"00000": "1", "11111": "0"}.get(out[-5:], "")
    return out


def encode(text):
    """From SOF through the CRC, with an S in place of a recessive BRS bit."""
    name, _, rest = text.partition("#")
    ident = f"{int(name, 16):029b}"
    header = "0" + (ident[:11] + "11" + ident[11:] if len(name) == 8 else ident[18:])
    if rest.startswith("R"):
        plain = header + "100" + f"{int(rest[1:] or 0):04b}"
        return stuffed(plain + crc(plain, 15, 0x4599, 0))
    data = bytes.fromhex(rest[2:] if rest.startswith("#") else rest)
    body = f"{FD_SIZES.index(len(data)):04b}" + "".join(f"{byte:08b}" for byte in data)
    if not rest.startswith("#"):
        return stuffed(header + "000" + body + crc(header + "000" + body, 15, 0x4599, 0))
    flags = int(rest[1])
    header += "010" if len(name) == 8 else "0010"
    plain = header + str(flags & 1) + str(flags >> 1 & 1) + body
    bits = stuffed(plain[:-1]) + plain[-1]
    gray = (len(bits) - len(plain)) % 8
    count = f"{gray ^ gray >> 1:03b}{gray & 1}"
    width, polynomial = (17, 0x1685B) if len(data) <= 16 else (21, 0x102899)
    trailer = count + crc(bits + count, width, polynomial, 1 << width - 1)
    for at in range(0, len(trailer), 4):
        bits += str(1 - int(bits[-1])) + trailer[at:at + 4]
    at = len(stuffed(header))
    return bits[:at] + "S" + bits[at + 1:] if flags & 1 else bits


def on_the_bus(text):
    bits = encode(text)
    return bits + ("E" + TAIL[1:] if "S" in bits else TAIL)


def traffic(*frames, lead=12):
    return "1" * lead + "".join(map(on_the_bus, frames))


def edges(bits, bit_ns=2000, data_ns=500, points=(0.8, 0.75), stretch_ns=0):
    """Pairs of time and level, and the end. S starts the data phase and E ends it."""
    changes, now, length = [], 0, bit_ns
    for bit in bits:
        level = int(bit != "0")
        if not changes or changes[-1][1] != level:
            changes.append((round(now + (stretch_ns if level and changes else 0)), level))
        if bit == "S":
            now, length = now + points[0] * bit_ns + (1 - points[1]) * data_ns, data_ns
        elif bit == "E":
            now, length = now + points[1] * data_ns + (1 - points[0]) * bit_ns, bit_ns
        else:
            now += length
    return changes, round(now)


def vcd(**signals):
    codes = {name: chr(ord("!") + i) for i, name in enumerate(signals)}
    changes = [(time, level, codes[name]) for name, (pairs, _) in signals.items()
               for time, level in pairs]
    return ("$timescale 1 ns $end\n$scope module top $end\n"
            + "".join(f"$var wire 1 {code} {name} $end\n" for name, code in codes.items())
            + "$upscope $end\n$enddefinitions $end\n"
            + "".join(f"#{time}\n{level}{code}\n" for time, level, code in sorted(changes))
            + f"#{max(end for _, end in signals.values())}\n")


def session(signal, sample_ns=100, unit=1, probe=3, chunk=1 << 22, method=zipfile.ZIP_DEFLATED,
            stream=io.BytesIO):
    """A sigrok session whose probe `rx` carries the signal."""
    changes, end = signal
    samples = b"".join(
        (level << probe - 1).to_bytes(unit, "little") * (until // sample_ns - time // sample_ns)
        for (time, level), (until, _) in zip(changes, changes[1:] + [(end, 1)]))
    out = stream()
    members = {"version": "2",
               "metadata": f"[device 1]\ncapturefile=logic-1\ntotal probes={8 * unit}\n"
                           f"samplerate={1000 / sample_ns:g} MHz\nprobe1=D0\nprobe{probe}=rx\n"
                           f"unitsize={unit}\n"}
    members.update((f"logic-1-{at // chunk + 1}", samples[at:at + chunk])
                   for at in range(0, len(samples), chunk))
    with zipfile.ZipFile(out, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return out.getvalue()


def random_frame(random, fd=True):
    name = random.choice([f"{random.getrandbits(11):03X}", f"{random.getrandbits(29):08X}"])
    if fd and random.random() < 0.6:
        data = random.randbytes(random.choice(FD_SIZES))
        return f"{name}##{random.randrange(4)}{data.hex().upper()}"
    if random.random() < 0.1:
        return f"{name}#R{random.randrange(9) or ''}"
    return f"{name}#{random.randbytes(random.randrange(9)).hex().upper()}"


def frames_of(log):
    return [line.split()[2] for line in log.splitlines()]

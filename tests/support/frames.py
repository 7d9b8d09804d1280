"""Frame lengths from the standard's rules, by code that the program does not share."""


def frame_bits(can_id, data):
    """A classical frame with an 11-bit id, stuffed bit by bit, and its intermission."""
    bits = f"0{can_id:011b}000{len(data):04b}" + "".join(f"{byte:08b}" for byte in data)
    crc = 0
    for bit in bits:
        crc = (crc << 1 & 0x7FFF) ^ (0x4599 if int(bit) != crc >> 14 else 0)
    wire = ""
    for bit in bits + f"{crc:015b}":
        wire += bit
        if wire.endswith(("00000", "11111")):
            wire += "1" if bit == "0" else "0"
    return len(wire) + 13

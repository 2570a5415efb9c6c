#!/usr/bin/env python3
"""Draws the schematic from the netlist.

usage: draw.py [NETLIST] >schematic.svg
"""
import sys
from collections.abc import Sequence
from pathlib import Path

sys.dont_write_bytecode = True
from sheet import Sheet, read_netlist

WIDTH, HEIGHT = 1260, 2030
DRIVER_PINS = [(1, 2), (3, 4), (5, 6), (9, 8), (11, 10), (13, 12)]
RECEIVER_PINS = [(1, 6), (3, 4)]


def section(sheet: Sheet, y: int, title: str, remark: str) -> None:
    sheet.path(20, y, f"h{WIDTH - 40}", "rule")
    sheet.text(20, y + 26, title, style="title")
    sheet.text(WIDTH - 20, y + 24, remark, "end")


def pull_up(sheet: Sheet, reference: str, x: int, y: int) -> None:
    sheet.two_pins(reference, x, y - 50)
    sheet.label(x, y - 50, "up")


def to_ground(sheet: Sheet, reference: str, x: int, y: int, reverse: bool = False) -> None:
    sheet.two_pins(reference, x, y, reverse=reverse)
    sheet.label(x, y + 50, "down")


def capacitor(sheet: Sheet, reference: str, x: int, y: int) -> None:
    to_ground(sheet, reference, x, y)
    sheet.label(x, y, "up")


def supplies(sheet: Sheet, x: int, y: int, chips: list[tuple[str, Sequence[int], Sequence[int]]]) -> None:
    """Each chip's power pins and spare gates, and its capacitor."""
    for chip, left, right in chips:
        sheet.box(chip, x, y, left, right)
        capacitor(sheet, "C" + chip[1:], x + 130, y)
        x += 245


def in_series(sheet: Sheet, reference: str, x: int, y: int) -> None:
    sheet.two_pins(reference, x, y, across=True)
    sheet.label(x, y, "left")
    sheet.label(x + 50, y, "right")


def receiver(sheet: Sheet, x: int, y: int, chip: str, gate: int, resistor: str) -> None:
    sheet.gate(chip, *RECEIVER_PINS[gate], x + 80, y, -1)
    sheet.label(x, y, "left")
    sheet.wire((x + 80, y), (x + 110, y), (x + 150, y))
    pull_up(sheet, resistor, x + 110, y)
    sheet.label(x + 150, y, "right")


def shifter(sheet: Sheet, x: int, y: int, transistor: str, low_side: str) -> None:
    """Ends at x + 140, for the caller to go on from."""
    sheet.label(x, y, "left")
    sheet.wire((x, y), (x + 15, y), (x + 65, y))
    pull_up(sheet, low_side, x + 15, y)
    sheet.transistor(transistor, x + 65, y)
    sheet.label(x + 95, y - 40, "up")
    sheet.wire((x + 125, y), (x + 140, y))


def sender(sheet: Sheet, x: int, y: int, transistor: str, low_side: str, high_side: str) -> None:
    shifter(sheet, x, y, transistor, low_side)
    pull_up(sheet, high_side, x + 140, y)
    sheet.wire((x + 140, y), (x + 180, y))
    sheet.label(x + 180, y, "right")


def bus_line(sheet: Sheet, x: int, y: int, index: int) -> None:
    sheet.label(x, y, "left")
    sheet.wire((x, y), (x + 15, y), (x + 70, y), (x + 70, y + 45))
    pull_up(sheet, f"R{101 + index}", x + 15, y)
    for twin in (0, 1):
        sheet.gate(f"U{101 + index // 3}", *DRIVER_PINS[2 * (index % 3) + twin], x + 70, y + 45 * twin)
    sheet.gate(f"U{103 + index // 2}", *RECEIVER_PINS[index % 2], x + 150, y + 90, -1)
    sheet.wire((x + 70, y + 90), (x, y + 90))
    sheet.label(x, y + 90, "left")
    sheet.wire((x + 150, y + 90), (x + 150, y + 45), (x + 150, y), (x + 180, y), (x + 220, y))
    pull_up(sheet, f"R{111 + index}", x + 180, y)
    sheet.label(x + 220, y, "right")


def board(sheet: Sheet, y: int) -> None:
    section(sheet, y, "The iCEBreaker", "cbmbridge adapter. Equal names are joined; × goes nowhere.")
    sheet.box("J1", 160, y + 75, range(1, 7), range(7, 13))
    sheet.box("J2", 540, y + 75, range(1, 7), range(7, 13))
    sheet.box("J4", 880, y + 75, [1, 2])
    capacitor(sheet, "C1", 1030, y + 85)
    capacitor(sheet, "C2", 1130, y + 85)


def serial_bus(sheet: Sheet, y: int) -> None:
    section(sheet, y, "Serial bus", "Open-drain drivers, two for each line, and Schmitt-trigger receivers. Nothing inverts.")
    for index in range(5):
        bus_line(sheet, 110 + 410 * (index % 3), y + 125 + 200 * (index // 3), index)
    sheet.box("J101", 940, y + 290, range(1, 7))
    sheet.box("D102", 1120, y + 290, [1, 3, 4, 5, 6], [2])
    in_series(sheet, "D101", 1115, y + 450)
    supplies(sheet, 70, y + 510, [("U101", [14, 7], []), ("U102", [14, 7, 11, 13], [10, 12]), ("U103", [5, 2], []),
                                  ("U104", [5, 2], []), ("U105", [5, 2, 3], [4])])


def motor_supply(sheet: Sheet, x: int, y: int) -> None:
    sheet.box("J202", x, y - 15, [], [1, 2])
    sheet.label(x + 190, y, "left")
    sheet.two_pins("F202", x + 190, y, across=True)
    sheet.wire((x + 240, y), (x + 260, y))
    sheet.two_pins("D201", x + 260, y, across=True)
    sheet.wire((x + 310, y), (x + 340, y), (x + 400, y))
    to_ground(sheet, "C202", x + 340, y)
    sheet.path(x + 400, y, "h15v-15h70v45h-70v-30m70 0h15m-50 30v20")
    sheet.name("U202", x + 450, y - 34, "middle")
    for number, place, text in ((1, (400, 0), (425, 4)), (2, (450, 50), (450, 25)), (3, (500, 0), (475, 4))):
        sheet.pin("U202", number, x + place[0], y + place[1])
        sheet.text(x + text[0], y + text[1], number, "middle", "pin")
    sheet.label(x + 450, y + 50, "down")
    sheet.wire((x + 500, y), (x + 530, y), (x + 690, y), (x + 760, y))
    to_ground(sheet, "C203", x + 530, y)
    sheet.label(x + 530, y, "up")

    sheet.transistor("Q203", x + 760, y, 1)
    sheet.two_pins("R206", x + 690, y)
    shifter(sheet, x + 550, y + 160, "Q202", "R205")
    sheet.wire((x + 690, y + 160), (x + 690, y + 70), (x + 690, y + 50))
    sheet.wire((x + 690, y + 70), (x + 790, y + 70), (x + 790, y + 40))
    sheet.wire((x + 820, y), (x + 870, y), (x + 960, y), (x + 1030, y))
    to_ground(sheet, "D202", x + 870, y, reverse=True)
    to_ground(sheet, "R207", x + 960, y)
    sheet.label(x + 1030, y, "right")


def cassette_port(sheet: Sheet, y: int) -> None:
    section(sheet, y, "Cassette port", "The motor has its own supply. It is off unless the FPGA is powered and holds its pin low.")
    receiver(sheet, 150, y + 125, "U201", 0, "R201")
    receiver(sheet, 540, y + 125, "U201", 1, "R202")
    sender(sheet, 950, y + 125, "Q201", "R203", "R204")
    motor_supply(sheet, 70, y + 235)
    supplies(sheet, 70, y + 350, [("U201", [5, 2], [])])
    in_series(sheet, "F201", 340, y + 370)
    sheet.box("J201", 1150, y + 320, range(1, 7), names=["1 A", "2 B", "3 C", "4 D", "5 E", "6 F"])


def user_port(sheet: Sheet, y: int) -> None:
    section(sheet, y, "User port", "We are the computer. TXD and RXD work without J3. There is no 9 V AC.")
    for index in range(3):
        sender(sheet, 110 + 410 * index, y + 125, f"Q{301 + index}", f"R{301 + index}", f"R{311 + index}")
    for index in range(5):
        receiver(sheet, 110 + 300 * (index % 3), y + 255 + 115 * (index // 3), f"U{301 + index // 2}", index % 2,
                 f"R{321 + index}")
    in_series(sheet, "F301", 720, y + 370)
    sheet.box("J301", 1090, y + 215, range(1, 13), range(13, 25), [*range(1, 13), *"ABCDEFHJKLMN"])
    sheet.box("J3", 1090, y + 530, range(1, 7), range(7, 13))
    supplies(sheet, 70, y + 480, [("U301", [5, 2], []), ("U302", [5, 2], []), ("U303", [5, 2, 3], [4])])


def main() -> None:
    netlist = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("adapter.cir")
    sheet = Sheet(read_netlist(netlist.read_text()))
    board(sheet, 10)
    serial_bus(sheet, 240)
    cassette_port(sheet, 870)
    user_port(sheet, 1350)
    try:
        sys.stdout.buffer.write(sheet.svg(WIDTH, HEIGHT).encode())
    except ValueError as error:
        sys.exit(f"draw.py: {error}")


if __name__ == "__main__":
    main()

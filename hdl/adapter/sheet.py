"""A schematic sheet that cannot disagree with its netlist.

The caller places parts and wires on a grid. Values and net names come from the netlist, and `svg` refuses
a drawing in which a pin is missing, two nets touch, or the pieces of one net are not joined by labels.
"""
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

Place = tuple[int, int]
Parts = dict[str, tuple[str, list[str]]]  # reference: (value, nets)

RAILS = {"v3v3": "3.3 V", "v5": "5 V", "v6": "6 V"}
STYLE = """path,rect,circle{fill:none;stroke:#222;stroke-width:1.4;stroke-linejoin:round}
text{font:12px sans-serif;fill:#222}.wire{stroke:#06633b}.dot{fill:#06633b;stroke:none}.paper{fill:#fff;stroke:none}
.net{fill:#0b4fa8}.pin{font-size:10px;fill:#a12a14}.title{font-size:18px;font-weight:bold}.rule{stroke:#aaa}"""


def read_netlist(text: str) -> Parts:
    parts = {}
    for line in text.replace("\n+", " ").splitlines():
        if line and line[0] != "*":
            reference, *nets, value = line.split()
            parts[reference.removeprefix("X")] = (value, nets)
    return parts


class Sheet:
    def __init__(self, parts: Parts) -> None:
        self.parts = parts
        self.shapes: list[str] = []
        self.pins: dict[tuple[str, int], list[Place]] = defaultdict(list)  # (reference, pin number): places
        self.segments: list[tuple[Place, Place]] = []
        self.labels: list[tuple[Place, str]] = []

    def text(self, x: int, y: int, words: str | int, anchor: str = "start", style: str = "") -> None:
        kind = f' class="{style}"' if style else ""
        self.shapes.append(f'<text x="{x}" y="{y}" text-anchor="{anchor}"{kind}>{words}</text>')

    def path(self, x: int, y: int, steps: str, style: str = "") -> None:
        kind = f' class="{style}"' if style else ""
        self.shapes.append(f'<path d="M{x} {y}{steps}"{kind}/>')

    def pin(self, reference: str, number: int, x: int, y: int) -> None:
        self.pins[reference, number].append((x, y))

    def wire(self, *places: Place) -> None:
        self.segments += zip(places, places[1:])
        self.path(*places[0], "".join(f"L{x} {y}" for x, y in places[1:]), "wire")

    def label(self, x: int, y: int, side: str) -> None:
        """Names the net at this place. `side` is left, right, up or down."""
        self.labels.append(((x, y), side))

    def name(self, reference: str, x: int, y: int, anchor: str = "start") -> None:
        value = re.sub(r"^MFR", "MF-R", self.parts[reference][0])
        if reference[0] == "C":
            value = value.replace("u", " µF").replace("n", " nF")
        self.text(x, y, reference, anchor)
        self.text(x, y + 13, value, anchor)

    def two_pins(self, reference: str, x: int, y: int, across: bool = False, reverse: bool = False) -> None:
        """A resistor, capacitor, diode or fuse, 50 long, down or across from its first pin (or its second)."""
        body = {
            "R": "v10m-5 0h10v30h-10zm5 30v10",
            "F": "v50m-5 -40h10v30h-10z",
            "C": "v21m-10 0h20m-20 8h20m-10 0v21",
            "D": "v18m-8 0h16l-8 14zm0 14h16m-8 0v18",
        }[reference[0]]
        ends = [(x, y), (x + 50, y) if across else (x, y + 50)][:: -1 if reverse else 1]
        turn = (-90 if across else 0) + (180 if reverse else 0)
        self.shapes.append(f'<path d="M0 0{body}" transform="translate{ends[0]} rotate({turn})"/>')
        for number, end in enumerate(ends, 1):
            self.pin(reference, number, *end)
        self.name(reference, *((x + 25, y - 27, "middle") if across else (x + 13, y + 22, "start")))

    def gate(self, reference: str, a: int, out: int, x: int, y: int, way: int = 1) -> None:
        """A buffer, 80 long, from its input at x. `way` is -1 if it points left."""
        mark = f"m{-30 * way} 0" + ("m-4 3h6v-6h4h-7v6" if "17" in self.parts[reference][0] else "l3 -4l3 4l-3 4zm0 5h6")
        self.path(x, y, f"h{20 * way}v-14l{38 * way} 14l{-38 * way} 14v-14m{38 * way} 0h{22 * way}m{-20 * way} 0{mark}")
        self.text(x + 40 * way, y - 17, reference, "middle")
        for number, pin_x, text_x in ((a, x, x + 11 * way), (out, x + 80 * way, x + 68 * way)):
            self.pin(reference, number, pin_x, y)
            self.text(text_x, y - 3, number, "middle", "pin")

    def transistor(self, reference: str, x: int, y: int, gate_way: int = -1) -> None:
        """A MOSFET, 60 across from its source, with its gate 40 above the middle (or below, if `gate_way` is 1)."""
        up = gate_way
        tip, tail = (3, -6) if "BSS" not in self.parts[reference][0] else (13, 6)
        self.path(x, y, f"h18v{14 * up}m-4 0h8m4 0h8m4 0h8m-4 0v{-14 * up}h18")
        self.path(x + 18, y, f"h12v{14 * up}m-14 {5 * up}h28m-14 0v{21 * up}")
        self.path(x + 30, y + tip * up, f"m-3 {-tail * up}l3 {tail * up}l3 {-tail * up}")
        places = ((x + 30, y + 40 * up), (x, y), (x + 60, y))
        for number, (place, offset) in enumerate(zip(places, ((7, -10 * up + 4), (8, -3), (-8, -3))), 1):
            self.pin(reference, number, *place)
            self.text(place[0] + offset[0], place[1] + offset[1], number, "middle", "pin")
        self.name(reference, x + 30, y + (17 if up < 0 else -30), "middle")

    def box(self, reference: str, x: int, y: int, left: Sequence[int], right: Sequence[int] = (), names: Sequence[str] = ()) -> None:
        """A connector or chip, 60 wide, with these pin numbers down each side and their nets' labels."""
        self.shapes.append(f'<rect x="{x}" y="{y}" width="60" height="{20 * max(len(left), len(right)) + 10}"/>')
        self.name(reference, x + 30, y - 19, "middle")
        for numbers, edge, way, side in ((left, x, -1, "left"), (right, x + 60, 1, "right")):
            for row, number in enumerate(numbers):
                pin_y = y + 15 + 20 * row
                self.path(edge, pin_y, f"h{12 * way}")
                self.text(edge - 11 * way, pin_y + 4, names[number - 1] if names else number, "middle", "pin")
                self.pin(reference, number, edge + 12 * way, pin_y)
                self.label(edge + 12 * way, pin_y, side)

    def _pieces(self) -> Callable[[Place], Place]:
        """Returns a function from a place to the piece of copper that it is on."""
        leader: dict[Place, Place] = {}

        def find(place: Place) -> Place:
            return find(leader[place]) if place in leader else place

        for a, b in self.segments:
            if find(a) != find(b):
                leader[find(a)] = find(b)
        return find

    def _nets(self, piece_of: Callable[[Place], Place]) -> dict[Place, str]:
        nets: dict[Place, str] = {}
        for reference, (_, pin_nets) in self.parts.items():
            for number, net in enumerate(pin_nets, 1):
                if (reference, number) not in self.pins:
                    raise ValueError(f"pin {number} of {reference} is not drawn")
                for place in self.pins[reference, number]:
                    if nets.setdefault(piece_of(place), net) != net:
                        raise ValueError(f"the drawing joins {net} to {nets[piece_of(place)]} at {reference}")
        labelled = {piece_of(place) for place, _ in self.labels}
        for piece, net in nets.items():
            if piece not in labelled and list(nets.values()).count(net) > 1:
                raise ValueError(f"the piece of {net} at {piece} is not joined to the rest")
        return nets

    def _draw_label(self, x: int, y: int, side: str, net: str) -> None:
        if net.startswith("nc_"):
            self.path(x - 4, y - 4, "l8 8m0 -8l-8 8")
        elif side == "down" and net == "gnd":
            self.path(x, y, "v6m-9 0h18m-15 4h12m-8 4h4")
        elif side == "up":
            self.path(x, y, "v-6m-8 0h16")
            self.text(x, y - 10, RAILS.get(net, net.upper()), "middle", "net")
        else:
            way, anchor = (-1, "end") if side == "left" else (1, "start")
            self.text(x + 4 * way, y + 4, RAILS.get(net, net.upper()), anchor, "net")

    def svg(self, width: int, height: int) -> str:
        piece_of = self._pieces()
        nets = self._nets(piece_of)
        for place, side in self.labels:
            self._draw_label(*place, side, nets[piece_of(place)])
        meetings = Counter(place for ends in [*self.segments, *self.pins.values()] for place in ends)
        dots = [f'<circle cx="{x}" cy="{y}" r="3" class="dot"/>' for (x, y), count in meetings.items() if count > 2]
        head = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" height="{height}">'
        paper = f'<rect width="{width}" height="{height}" class="paper"/>'
        return "\n".join([head, f"<style>{STYLE}</style>", paper, *self.shapes, *dots, "</svg>\n"])

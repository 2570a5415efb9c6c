# Follows each signal of a netlist from its PMOD pin, through gates and transistors, to a port.
# Prints "SIGNAL PLUG PIN FPGA_PIN PORT PORT_PINS".
BEGIN {
    # From the iCEBreaker's schematic; "-" is power.
    fpga_pins["PMOD1A"] = "4 2 47 45 - - 3 48 46 44 - -"
    fpga_pins["PMOD1B"] = "43 38 34 31 - - 42 36 32 28 - -"
    fpga_pins["PMOD2"] = "27 25 21 19 - - 26 23 20 18 - -"
    ports["DIN6"] = "serial"
    ports["CASSETTE"] = "cassette"
    ports["USERPORT"] = "user"
    split("1 2 3 4 5 6 7 8 9 10 11 12 A B C D E F H J K L M N", pin_names)

    # Pairs of pin numbers: the FPGA's side, then the port's.
    paths["74LVC07A"] = "1 2 3 4 5 6 9 8 11 10 13 12"
    paths["74LVC2G17"] = "6 1 4 3"
    paths["BSS138"] = "2 3"
    paths["IRLML6402"] = "1 3"
}

/^\+/ { $0 = before substr($0, 2) }
{ before = $0 }
/^\*/ { next }

$NF in fpga_pins {
    split(fpga_pins[$NF], numbers)
    for (pin = 1; pin <= 12; pin++)
        if ($(pin + 1) ~ /_(in|out)$/)
            signals[$(pin + 1)] = $NF " " pin " " numbers[pin]
}

$NF in ports {
    for (pin = 1; pin < NF - 1; pin++) {
        net = $(pin + 1)
        ends[net] = (ends[net] ? ends[net] : ports[$NF]) " " pin_names[pin]
    }
}

$NF in paths {
    for (count = split(paths[$NF], pair); count; count -= 2) {
        from = $(pair[count - 1] + 1)
        to = from in leads && leads[from] != $(pair[count] + 1) ? "two_nets" : $(pair[count] + 1)
        leads[from] = to
    }
}

END {
    for (signal in signals) {
        for (net = signal; net in leads;)
            net = leads[net]
        print signal, signals[signal], ends[net]
    }
}

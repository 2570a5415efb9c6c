# The adapter's circuit: its files agree with each other and with the FPGA's pins, and it works in ngspice.
load ../../support/cli

ADAPTER=$SOURCE_DIR/hdl/adapter
PINS=$SOURCE_DIR/hdl/icebreaker/icebreaker.pcf
PAGE=$SOURCE_DIR/docs/hardware.md

need() {
    command -v "$1" >/dev/null || skip "$1 is not installed"
}

# Prints "SIGNAL PLUG PIN FPGA_PIN PORT PORT_PINS" for each signal of a netlist.
pins_of_netlist() {
    awk -f "$BATS_TEST_DIRNAME/pins.awk" "$1" | sort
}

pins_of_page() {
    awk -F ' *[|] *' '$3 ~ /^PMOD/ { gsub(/`/, ""); print $2, $3, $4, $5, $6, $7 }' "$PAGE" | sort
}

@test "the_netlist_the_pin_file_and_the_page_agree" {
    pins_of_netlist "$ADAPTER/adapter.cir" >netlist
    [[ $(wc -l <netlist) == 22 ]]
    diff netlist <(pins_of_page)
    diff <(cut -d ' ' -f 1,4 netlist) <(awk '$1 == "set_io" && $(NF - 1) ~ /_(in|out)$/ { print $(NF - 1), $NF }' "$PINS" | sort)
}

@test "crossed_wires_in_the_netlist_would_be_noticed" {
    local mistake
    for mistake in 's/^XJ1 atn_out clk_out/XJ1 clk_out atn_out/' 's/atn clk data reset DIN6/atn data clk reset DIN6/' \
        's/clk_in v3v3 atn_in/atn_in v3v3 clk_in/' 's/^XU101 atn_out atn atn_out atn/XU101 atn_out atn atn_out clk/'; do
        sed "$mistake" "$ADAPTER/adapter.cir" >wrong.cir
        run -1 diff <(pins_of_netlist wrong.cir) <(pins_of_page)
    done
}

@test "the_parts_list_has_each_part_once_with_its_value" {
    diff <(sed -z 's/\n+//g' "$ADAPTER/adapter.cir" | awk '/^[A-Z]/ { sub(/^X/, ""); print $1, $1 ~ /^J[1-4]$/ ? "" : $NF }' | sort) \
        <(awk -F , 'NR > 1 { for (n = split($1, part, " "); n; n--) print part[n], part[n] ~ /^J[1-4]$/ ? "" : $2 }' "$ADAPTER/parts.csv" | sort)
}

@test "the_schematic_is_the_netlists" {
    need python3
    "$ADAPTER/draw.py" | cmp - "$ADAPTER/schematic.svg"
    sed 's/^D202 gnd motor/D202 motor gnd/' "$ADAPTER/adapter.cir" >wrong.cir
    run -1 "$ADAPTER/draw.py" wrong.cir
    output_has 'joins'
}

@test "every_simulated_measure_is_within_its_limits" {
    need ngspice
    run -0 "$ADAPTER/simulate.sh"

    local figure figures
    mapfile -t figures < <(awk '$4 == "sink_ma" { printf "%.1f\n", $5 }
        /devices=[15] +(low_volts|rise_us)|cassette .* motor_(highest_)?volts|bus_lowest/ { print $5 }' <<<"$output")
    ((${#figures[@]} == 9))
    for figure in "${figures[@]}"; do
        grep -qF " $figure " "$PAGE" || fail "docs/hardware.md does not have the figure $figure"
    done
}

@test "the_simulation_fails_a_circuit_with_mistakes" {
    need ngspice
    sed -e 's/^XU101 \(.*\) data data_out v3v3/XU101 \1 nc_0 data_out v3v3/' -e 's/^D101 v5 vpull .*/RD101 v5 vpull 1/' \
        -e 's/^R206 v6 gate/R206 gnd gate/' "$ADAPTER/adapter.cir" >wrong.cir
    run -1 "$ADAPTER/simulate.sh" wrong.cir
    grep -q '^FAIL bus devices=5 *gate_ma' <<<"$output"
    grep -q '^FAIL power_off.*back_feed_ma' <<<"$output"
    grep -q '^FAIL power_off.*motor_highest_volts' <<<"$output"
}

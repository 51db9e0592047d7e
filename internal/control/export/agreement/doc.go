// Package agreement has only tests, under the build tag "hardware". They compile and run exported controllers with gcc,
// Verilator and Icarus, compare them with the simulation bit for bit, and synthesise them with Yosys and nextpnr.
package agreement

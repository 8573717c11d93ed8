"""A resistor network in ngspice."""

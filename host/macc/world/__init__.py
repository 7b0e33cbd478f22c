"""The railway, simulated in floats. It meets the firmware only at pins and bytes."""

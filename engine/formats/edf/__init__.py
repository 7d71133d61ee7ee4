"""EDF, EDF+ and BDF, and the devices that write them."""

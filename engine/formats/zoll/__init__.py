"""ZOLL's exports: X Series, E Series and AED Pro."""

"""Where a reviewer should look next."""

"""From the bytes of a V2X radio to a leader and a road. Needs the extra `v2x`."""

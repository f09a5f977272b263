"""What the benchmarks share: made-up drives and roads, a vehicle stack and a gauge of memory."""

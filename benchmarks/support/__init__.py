"""Made-up drives and roads, which the benchmarks and the tests share."""

"""What tests, benchmarks and training share: reference data, R, made-up data and test sites."""

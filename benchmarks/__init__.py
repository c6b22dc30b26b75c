"""Speed beside JAGS and R, and detection quality. Run one as `python -m benchmarks.NAME`."""
